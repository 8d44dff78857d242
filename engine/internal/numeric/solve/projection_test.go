package solve

import (
	"math"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

func TestBirthsOfAYuleProcess(t *testing.T) {
	// With the rates 1, 2, 3, … the number of steps at time t is geometric, with the parameter exp(−t).
	const time = 1.5
	b, stay := births{cut: 1e-40}, math.Exp(-time)
	for k := range 100 {
		rate := float64(k + 1)
		if rate > b.rate {
			b.setRate(1.5*rate, time, math.Inf(1))
		}
		b.add(rate)
		weight, later := b.weigh(newWeights(Horizon{To: time}, b.rate))
		expect(t, weight, 1e-11, stay*math.Pow(1-stay, float64(k)))
		expect(t, later, 1e-11, math.Pow(1-stay, rate))
		spent, _ := b.weigh(newWeights(Horizon{To: time, Accumulate: true}, b.rate))
		expect(t, spent, 1e-11, later/rate)
	}
}

func TestProjectionFollowsAWave(t *testing.T) {
	// Each token moves on at its own rate. The fast transition waits for a marking that is all but impossible.
	const wave = `place A; place FA = 400; place FB = 400
		a: FA -> A [servers inf]; b: FB -> B [rate 0.5] [servers inf]; fast: 400*B -> 400*FB [rate 1e7]`
	for _, certify := range []bool{false, true} {
		f := setUp(t, wave, certify)
		tokens := make([]float64, f.chain.Size())
		m := make([]int64, 4)
		for state := range tokens {
			f.chain.(chain.Chain).Marking(state, m)
			tokens[state] = float64(m[0])
		}
		d := must.Get(f.projectDistribution(Horizon{To: 0.2}, Precision{Relative: tolerance, Floor: 1e-12}))
		expect(t, Dot(d.X, tokens), d.Relative+400*d.Absolute, -400*math.Expm1(-0.2))

		horizons := []Horizon{{0, 0, false}, {0, 0.1, false}, {0, 2, false}, {1, 2, true}}
		want := []float64{0, -400 * math.Expm1(-0.1), -400 * math.Expm1(-2), 400 * (1 + math.Exp(-2) - math.Exp(-1))}
		for i, e := range must.Get(f.projectSeries(Transient{Start: tokens}, horizons, 2, tolerance)) {
			if math.Abs(e.Value-want[i]) > e.Error+1e-12*want[i] || e.Error > tolerance*want[i] {
				t.Errorf("%v: got %v ± %g, want %v", horizons[i], e.Value, e.Error, want[i])
			}
		}
	}
}
