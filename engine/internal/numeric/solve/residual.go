package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// residual is a number per state, in twice the usual precision and with a bound on its own rounding error.
// It is what the proofs rest on: the vectors that go into it may come from any method.
type residual struct {
	*Solver
	// states is nil for all of them.
	states []int
	// The number is high + low, and roundoff bounds its error.
	high, low, roundoff []float64
	// onDrift, if set, is told of each call of addDrift.
	onDrift func(sign float64, x []float64)
}

func (s *Solver) newResidual(states []int, start []float64) (r *residual, err error) {
	r = &residual{Solver: s, states: states}
	for _, vector := range []*[]float64{&r.high, &r.low, &r.roundoff} {
		*vector, err = s.Vector()
		if err != nil {
			r.release()
			return nil, err
		}
	}
	r.each(func(state int) { r.high[state] = start[state] })
	return r, nil
}

func (r *residual) release() { r.Free(r.high, r.low, r.roundoff) }

func (r *residual) size() int {
	if r.states == nil {
		return len(r.high)
	}
	return len(r.states)
}

func (r *residual) state(k int) int {
	if r.states == nil {
		return k
	}
	return r.states[k]
}

func (r *residual) each(visit func(state int)) {
	for k := range r.size() {
		visit(r.state(k))
	}
}

// add takes in the sum of some terms, whose magnitudes add up to size.
func (r *residual) add(state int, sum double, terms int, size float64) {
	r.roundoff[state] += float64(2*terms+1) * doubleRoundoff * (size + math.Abs(r.high[state]))
	sum = sum.plus(double{r.high[state], r.low[state]})
	r.high[state], r.low[state] = sum.high, sum.low
}

// addDrift adds sign times Q x, as rates times differences, so that a large common part of x costs no digits.
func (r *residual) addDrift(sign float64, x []float64) error {
	outgoing, err := r.chain.Outgoing()
	if err != nil {
		return err
	}
	if r.onDrift != nil {
		r.onDrift(sign, x)
	}
	r.job.Share(r.size(), func(from, to int) {
		var row []chain.Entry
		for k := from; k < to && (k%(1<<15) != 0 || r.job.Err() == nil); k++ {
			state, sum, size := r.state(k), double{}, 0.0
			row = outgoing.Row(state, row[:0])
			for _, e := range row {
				term := exactSum(x[e.State], -x[state]).times(double{high: sign * e.Value})
				sum, size = sum.plus(term), size+math.Abs(term.high)
			}
			r.add(state, sum, len(row), size)
		}
	})
	return r.job.Err()
}

// magnitude bounds the absolute value in a state, apart from the roundoff.
func (r *residual) magnitude(state int) float64 {
	return math.Abs(r.high[state]) * (1 + 4*rounding.Unit)
}
