package integrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct/chaintest"
)

const tolerance = 2e-7

func newProblem(m *csr.Matrix, forward bool, floor float64) Problem {
	exits := m.RowSums()
	if forward {
		m = m.Transpose()
	}
	return Problem{Op: csr.NewOperator(m, exits), Rate: 1.02 * slices.Max(exits), Forward: forward, Relative: tolerance, Floor: floor}
}

// expectMeans runs to the times, and compares each mean within the error that the run claims, which must be near the tolerance.
func expectMeans(t *testing.T, p Problem, x, times []float64, want func(time float64) float64) *Integrator {
	t.Helper()
	in, k := New(job.Unlimited(), p, x), 0
	err := in.Run(times, func(mean float64) {
		exact := want(times[k])
		if claimed := in.RelativeError*exact + in.AbsoluteError; !(math.Abs(mean-exact) <= claimed+1e-13*exact) {
			t.Errorf("at %g: got %v, want %v within %.2g (%v)", times[k], mean, exact, claimed, in.Methods)
		}
		k++
	})
	if err != nil {
		t.Fatal(err)
	}
	if k != len(times) || in.RelativeError > 2*tolerance || in.AbsoluteError > 2*p.Floor {
		t.Errorf("%d means, with errors of %.2g and %.2g", k, in.RelativeError, in.AbsoluteError)
	}
	return in
}

// units are independent and start up. Bit k of a state says that unit k is down.
type units []struct{ failure, repair float64 }

func (u units) chain() *csr.Matrix {
	return chaintest.Build(1<<len(u), func(state int, move chaintest.Move) {
		for k, unit := range u {
			move(state^1<<k, [...]float64{unit.failure, unit.repair}[state>>k&1])
		}
	})
}

func (u units) probability(state int, time float64) float64 {
	product := 1.0
	for k, unit := range u {
		sum := unit.failure + unit.repair
		down, up := -unit.failure/sum*math.Expm1(-sum*time), (unit.repair+unit.failure*math.Exp(-sum*time))/sum
		product *= [...]float64{up, down}[state>>k&1]
	}
	return product
}

func unitVector(n, state int) []float64 {
	x := make([]float64, n)
	x[state] = 1
	return x
}

func TestRandomStiffUnitsInBothDirections(t *testing.T) {
	used := map[string]bool{}
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
		u := make(units, 3+random.IntN(4))
		for k := range u {
			u[k].failure, u[k].repair = between(1e-6, 1e-1), between(1e-4, 1e3)
		}
		n, forward := 1<<len(u), seed%2 == 0
		state, end := random.IntN(n), between(1, 1e5)
		times := []float64{end / 50, end / 3, end}
		p, from, to := newProblem(u.chain(), forward, 1e-9*u.probability(state, end)), state, 0
		if forward {
			from, to = to, from
		}
		p.Observed = []chain.Entry{{State: to, Value: 1}}
		in := expectMeans(t, p, unitVector(n, from), times, func(time float64) float64 { return u.probability(state, time) })
		for _, method := range in.Methods {
			used[method] = true
		}
	}
	if len(used) != 3 {
		t.Errorf("only %v were used", used)
	}
}

func TestTenTimesTheTimeCostsAboutTheSame(t *testing.T) {
	u := units{{1e-4, 60}, {2e-4, 0.2}, {3e-5, 0.05}, {1e-3, 180}}
	products := func(time float64) float64 {
		p := newProblem(u.chain(), false, 1e-25)
		// The integral of the first unit's unavailability.
		p.Source, p.Observed = make([]float64, 16), []chain.Entry{{State: 0, Value: 1}}
		for state := range p.Source {
			p.Source[state] = float64(state & 1)
		}
		sum := u[0].failure + u[0].repair
		want := func(time float64) float64 { return u[0].failure / sum * (time + math.Expm1(-sum*time)/sum) }
		return expectMeans(t, p, make([]float64, 16), []float64{time}, want).Products
	}
	if year, decade := products(8760), products(87600); decade > 1.5*year || year > 3000 {
		t.Errorf("%v products for a year, and %v for ten", year, decade)
	}
}

// besideFastUnit puts a chain beside a unit that switches at a rate of 1e4, in the lowest bit.
func besideFastUnit(n int, next func(state int) (to int, rate float64)) *csr.Matrix {
	return chaintest.Build(2*n, func(state int, move chaintest.Move) {
		to, rate := next(state / 2)
		move(2*to+state%2, rate)
		move(state^1, [...]float64{1e-3, 1e4}[state%2])
	})
}

// A ring of many phases is nearly periodic. A long implicit step would average its oscillation away.
func TestSlowlyDampedCycleKeepsItsOscillation(t *testing.T) {
	const phases = 100
	m := besideFastUnit(phases, func(state int) (int, float64) { return (state + 1) % phases, phases })
	for _, floor := range []float64{1e-9, 1e-20} {
		p, x := newProblem(m, false, floor), make([]float64, 2*phases)
		x[0], x[1], p.Observed = 1, 1, []chain.Entry{{State: 0, Value: 1}}
		expectMeans(t, p, x, []float64{20, 20.5, 45.25}, func(time float64) (sum float64) {
			for laps := 0.0; laps < 2*time; laps++ {
				sum += distuv.Poisson{Lambda: phases * time}.Prob(laps * phases)
			}
			return sum
		})
	}
}

// The end of the line is further away than a Chebyshev series is long, so the start alone would never show it.
func TestDistantTargetIsNotMissed(t *testing.T) {
	const length = 600
	m := besideFastUnit(length, func(state int) (int, float64) { return min(state+1, length-1), 5000 })
	p, x := newProblem(m, false, 1e-9), make([]float64, 2*length)
	floats.AddConst(1e-3, x)
	x[2*length-2], x[2*length-1], p.Observed = 1, 1, []chain.Entry{{State: 0, Value: 1}}
	expectMeans(t, p, x, []float64{0.125}, func(time float64) float64 {
		return 1e-3 + (1-1e-3)*distuv.Gamma{Alpha: length - 1, Beta: 5000}.CDF(time)
	})
}

func TestSurvivalOfOneInAGoogolTakesFewSteps(t *testing.T) {
	const failure, time = 0.1, 2500
	m := besideFastUnit(2, func(state int) (int, float64) { return 1, failure })
	p := newProblem(m, false, 1e-130)
	p.Frozen, p.Observed = chain.NewSet(4), []chain.Entry{{State: 0, Value: 1}}
	p.Frozen.Add(2)
	p.Frozen.Add(3)
	in := expectMeans(t, p, []float64{1, 1, 0, 0}, []float64{time / 2, time}, func(time float64) float64 { return math.Exp(-failure * time) })
	if in.Products > 1000 {
		t.Errorf("it took %v products", in.Products)
	}
}
