package check

import (
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// maxCentres limits how often one variance is centred anew.
// It is a round figure; each centre costs two solves.
const maxCentres = 64

// centred is a reward r less one of its own values c. If c is the value nearest to the mean, then
// (E[r] - c)² ≤ Var[r], so relative errors in the moments of r - c are relative errors in the variance.
type centred struct {
	reward chain.Field
	centre float64
	// rounding is the distance from centre that the evaluation of r cannot tell from 0.
	rounding float64
	// merged is set once such a distance has been taken as 0.
	merged bool
}

// centreNear centres the reward of f on its value nearest to origin + offset.
func (c *Checker) centreNear(f *query.Formula, origin, offset float64) (*centred, error) {
	r := &centred{reward: c.finite(f.Reward), centre: math.Inf(1)}
	state, least := 0, math.Inf(1)
	err := r.reward(func(first int, values []float64) {
		for i, value := range values {
			if distance := math.Abs(value - origin - offset); distance < least || distance == least && value < r.centre {
				r.centre, state, least = value, first+i, distance
			}
		}
	})
	if err != nil {
		return nil, err
	}
	m := make(model.Marking, len(c.Net.Places))
	c.chain.Marking(state, m)
	r.rounding = 2 * model.RoundingError(f.Reward.Rate.Expr, m)
	return r, nil
}

// deviation is r - c.
func (r *centred) deviation() []term {
	return r.mapped(func(deviation float64) float64 { return deviation })
}

// squaredDistance is (r - c - offset)².
func (r *centred) squaredDistance(offset float64) []term {
	return r.mapped(func(deviation float64) float64 { return (deviation - offset) * (deviation - offset) })
}

// mapped applies a function to r − c in every state.
func (r *centred) mapped(of func(deviation float64) float64) []term {
	return []term{{1, func(visit func(first int, values []float64)) error {
		var results []float64
		return r.reward(func(first int, values []float64) {
			results = results[:0]
			for _, value := range values {
				deviation := value - r.centre
				if deviation != 0 && math.Abs(deviation) <= r.rounding {
					deviation, r.merged = 0, true
				}
				results = append(results, of(deviation))
			}
			visit(first, results)
		})
	}}}
}

// warnIfMerged adds a warning if the values that r took as equal could matter to a variance of this size.
func (c *Checker) warnIfMerged(f *query.Formula, r *centred, size float64) {
	if !r.merged || r.rounding*r.rounding <= c.Epsilon*size {
		return
	}
	c.warn(fmt.Sprintf("%s: values of the reward that differ only by rounding were taken as equal", f.Text))
}

// variance is the mean squared distance from an estimate of the mean, which subtracts nothing, and exceeds
// the variance by the square of that estimate's error. While that matters, the centre moves towards the mean.
func (c *Checker) variance(f *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	r, err := c.centreNear(f, 0, math.Inf(-1))
	for round := 1; err == nil; round++ {
		var mean, variance solve.Estimate
		mean, err = c.mean(f, r.deviation(), precision)
		if err != nil {
			break
		}
		variance, err = c.mean(f, r.squaredDistance(mean.Value), precision)
		if err != nil {
			break
		}
		// The second term is for the rounding of r - c.
		excess := min(variance.Value, mean.Error*mean.Error) + sumRoundoff*math.Abs(mean.Value)*math.Sqrt(variance.Value)
		variance.Error += excess
		variance.Proven = variance.Proven && mean.Proven
		next := r
		// Where the variance is small beside the offset, a nearer value exists.
		if round < maxCentres && mean.Value*mean.Value > variance.Value && excess >= precision.Relative*variance.Value/8 {
			next, err = c.centreNear(f, r.centre, mean.Value)
		}
		if err == nil && next.centre == r.centre {
			c.warnIfMerged(f, r, variance.Value)
			return variance, nil
		}
		r = next
	}
	return solve.Estimate{}, err
}

// boundVariance encloses E[(r - c)²] - E[r - c]² in every state. States differ in their means, so it
// takes one centre after another, as long as the subtraction leaves some state's threshold undecided.
func (c *Checker) boundVariance(f *query.Formula, precision solve.Precision) (bounds, error) {
	lows, err := c.solver.Vector()
	if err != nil {
		return bounds{}, err
	}
	highs, err := c.solver.Vector()
	if err != nil {
		c.solver.Free(lows)
		return bounds{}, err
	}
	for state := range highs {
		highs[state] = math.Inf(1)
	}
	e := enclosure{lows: lows, highs: highs, open: chain.FullSet(len(lows))}
	origin, offset := 0.0, math.Inf(-1)
	for round := 0; round < maxCentres && offset != 0; round++ {
		r, err := c.centreNear(f, origin, offset)
		if err == nil {
			origin = r.centre
			offset, err = c.narrow(&e, f, r, precision)
		}
		if err != nil {
			c.solver.Free(lows, highs)
			return bounds{}, err
		}
	}
	return bounds{func(state int) (float64, float64) { return lows[state], highs[state] }, func() { c.solver.Free(lows, highs) }}, nil
}

// enclosure has bounds on the variance in each state.
type enclosure struct {
	lows, highs []float64
	// open has the states whose bounds another centre may improve.
	open chain.Set
}

// narrow bounds the open states by the moments of r. It returns the mean of r in the first that stays open, or 0 if none does.
func (c *Checker) narrow(e *enclosure, f *query.Formula, r *centred, precision solve.Precision) (offset float64, err error) {
	mean, err := c.boundMean(f, r.deviation(), precision, nil)
	if err != nil {
		return 0, err
	}
	defer mean.free()
	square, err := c.boundMean(f, r.squaredDistance(0), precision, nil)
	if err != nil {
		return 0, err
	}
	defer square.free()
	open := chain.NewSet(len(e.lows))
	for state := range e.open.All() {
		low, high := mean.at(state)
		least, most := max(0, low, -high), max(high, -low)
		squareLow, squareHigh := square.at(state)
		e.lows[state] = max(e.lows[state], squareLow*(1-sumRoundoff)-most*most)
		e.highs[state] = max(e.lows[state], min(e.highs[state], squareHigh*(1+sumRoundoff)-least*least))
		decided := false
		if f.Threshold != nil {
			_, decided = verdict(e.lows[state], e.highs[state], f.Threshold)
		}
		// About the nearest value, the squared mean is at most half the mean square.
		if !decided && least*least > 0.75*squareHigh {
			open.Add(state)
			if offset == 0 {
				offset = (low + high) / 2
			}
		}
	}
	e.open = open
	if f.Threshold != nil {
		c.warnIfMerged(f, r, math.Abs(f.Threshold.Bound))
	}
	return offset, nil
}
