package trace

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const floor = 1e-280

// iterates returns two vectors of all magnitudes that differ by up to change, some entries across a power of two.
func iterates(change float64) (before, after []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 1003 {
		value := math.Pow(10, -200*random.Float64())
		if i%5 == 0 {
			value = math.Ldexp(1, -i/2)
		}
		before = append(before, value*(1+change*(random.Float64()-0.5)))
		after = append(after, value*(1+change*(random.Float64()-0.5)))
	}
	return before, after
}

func traceOf(width Width, x []float64, change float64) Trace {
	update := Update{Keep: New(width, len(x)).For(change), Floor: floor}
	update.Apply(slices.Clone(x), 0, len(x))
	return update.Keep
}

func TestAnUpdateOfOneLeadsBack(t *testing.T) {
	for width, precision := range map[Width]float64{Narrow: 2e-3, Full: 1e-5} {
		for _, change := range []float64{0.2, 1e-3, 1e-6, 1e-9} {
			before, x := iterates(change)
			old := traceOf(width, before, change)
			if old.Reach() < change {
				t.Errorf("width %d: a change of %g is out of reach", width, change)
			}
			(&Update{Terms: []Term{{old, 1}}, Keep: old, Floor: floor}).Apply(x, 0, len(x))
			for i, want := range before {
				if !(math.Abs(x[i]-want) <= precision*change*want) {
					t.Fatalf("width %d, change %g: entry %d is %v, want %v", width, change, i, x[i], want)
				}
			}
		}
	}
}

func TestEntriesAtRestStayAndNoneChangesSign(t *testing.T) {
	for _, width := range []Width{Narrow, Full} {
		old := traceOf(width, []float64{0, 0.3, 1.25, 3, 0, 0.3, 1.25, 3}, 1)
		x := []float64{0, 0.3, 1, 1, 0, 0.3, 1, 1}
		update := Update{Terms: []Term{{old, -100}}, Keep: old, Floor: floor}
		update.Apply(x, 0, 5)
		update.Apply(x, 5, 8)
		if want := []float64{0, 0.3, MaxDistance, 1, 0, 0.3, MaxDistance, 1}; !slices.Equal(x, want) {
			t.Errorf("width %d: got %v, want %v", width, x, want)
		}
	}
}

func TestLanesAgreeWithGo(t *testing.T) {
	for _, change := range []float64{1.5, 1e-2, 1e-13} {
		before, x := iterates(change)
		terms := []Term{{traceOf(Full, before, change), -7}, {traceOf(Full, before, change/1e5), 2.5}}
		fast, plain := Update{terms, New(Full, len(x)).For(change), floor}, Update{terms, New(Full, len(x)).For(change), floor}
		want := slices.Clone(x)
		fast.Apply(x, 1, len(x))
		updateGo(&plain, want, 1, len(x), func(t Trace) []int32 { return t.full })
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-14*b }
		if !slices.EqualFunc(x, want, near) || !slices.Equal(fast.Keep.full, plain.Keep.full) {
			t.Errorf("change %g: the results differ", change)
		}
	}
}
