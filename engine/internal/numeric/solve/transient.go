package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// Estimate is a number and its absolute error.
type Estimate struct {
	Value, Error float64
	// Proven marks a method whose error is a bound if the Solver certifies.
	Proven bool
	Effort
}

// Mean returns the mean of x under a distribution, and the distribution's total weight.
func Mean(x []float64, distribution []chain.Entry) (mean, weight float64) {
	var sum Sum
	for _, e := range distribution {
		sum.Add(e.Value * x[e.State])
		weight += e.Value
	}
	return sum.Value(), weight
}

// Series returns the mean of a reward from the initial distribution for each horizon.
// It works on the likely states alone if they are few, and else carries the reward backwards once.
func (s *Solver) Series(t Transient, horizons []Horizon, precision Precision) ([]Estimate, error) {
	longest := 0.0
	for _, h := range horizons {
		longest = max(longest, h.To)
	}
	if estimates, err := s.projectSeries(t, horizons, longest, precision.Relative); !canFallBack(err) {
		s.Free(t.Start)
		return estimates, err
	}
	if estimates, err := s.truncatedSeries(t, horizons, longest, precision); !canFallBack(err) {
		s.Free(t.Start)
		return estimates, err
	}
	return s.backwardSeries(t, horizons, longest, precision)
}

// backwardSeries sums w_k α Pᵏ r for each horizon, and ends it once the bounds on the remaining terms are close enough.
func (s *Solver) backwardSeries(t Transient, horizons []Horizon, longest float64, precision Precision) ([]Estimate, error) {
	p, err := s.newPowers(t, longest, precision.Relative)
	if err != nil {
		return nil, err
	}
	defer p.release()
	stiff := p.newStiffProblem(longest, precision.Relative)
	defer stiff.release()
	estimates, pending := make([]Estimate, len(horizons)), make([]*openHorizon, len(horizons))
	for i, h := range horizons {
		pending[i] = &openHorizon{weights: newWeights(h, p.rate), at: i}
	}
	saving, err := p.resumeSteps(seriesState{stepState{p: p}, estimates, &pending}, horizons, precision)
	if err != nil {
		return nil, err
	}
	defer saving.end()
	for freshBounds := false; ; {
		saving.saveIfDue()
		mean, weight := Mean(p.x, s.chain.Initial())
		pending = slices.DeleteFunc(pending, func(o *openHorizon) bool {
			low, high := p.tailBounds(o.weights, freshBounds).bounds(mean, weight)
			value := o.sum.Value() + (low+high)/2
			if high-low > precision.Relative*value && high > rounding.Negligible {
				o.sum.Add(o.weights.at(p.k) * mean)
				return false
			}
			if o.sum.Value()+low == 0 {
				value, high = 0, 0
			}
			estimates[o.at] = Estimate{value, (high-low)/2 + value*p.rounding()*horizons[o.at].cancellation(), true, p.effort()}
			return true
		})
		if len(pending) == 0 {
			return estimates, nil
		}
		if p.k == p.squareAt {
			return p.squareSeries(horizons)
		}
		if stiff.takesOver(p) {
			if err := stiff.finish(estimates, horizons, pending, precision); !stiff.canGoOn(err) {
				return estimates, err
			}
		}
		freshBounds, err = p.advance(longest)
		if err != nil {
			return nil, err
		}
	}
}

// squareSeries answers all horizons by scaling and squaring, from the start vector.
func (p *powers) squareSeries(horizons []Horizon) ([]Estimate, error) {
	vectors, relative, err := p.square(horizons)
	estimates := make([]Estimate, len(vectors))
	for i, x := range vectors {
		mean, _ := Mean(x, p.chain.Initial())
		estimates[i] = Estimate{mean, mean * (relative + 4*rounding.Unit), true, squaringEffort(p.k)}
	}
	return estimates, err
}

func (p *powers) squareInto(x []float64, h Horizon) (*Solution, error) {
	vectors, relative, err := p.square([]Horizon{h})
	if err != nil {
		return nil, err
	}
	copy(x, vectors[0])
	return &Solution{x, relative, 0, true, squaringEffort(p.k)}, nil
}

// Evolve returns the whole vector over one horizon. If decided is given, it is now and
// then shown a partial result, to which up to slack may yet be added in each state, and can end the run.
func (s *Solver) Evolve(t Transient, h Horizon, precision Precision, decided func(partial []float64, slack float64) bool) (*Solution, error) {
	p, err := s.newPowers(t, h.To, precision.Relative)
	if err != nil {
		return nil, err
	}
	defer p.release()
	stiff := p.newStiffProblem(h.To, precision.Relative)
	defer stiff.release()
	sum, err := s.Vector()
	if err != nil {
		return nil, err
	}
	solution := &Solution{X: sum, Proven: true}
	w := newWeights(h, p.rate)
	saving, err := p.resumeSteps(stepState{p, sum}, []Horizon{h}, precision)
	if err != nil {
		return nil, err
	}
	defer saving.end()
	for freshBounds := false; ; {
		saving.saveIfDue()
		o := p.tailBounds(w, freshBounds)
		if o.most <= max(precision.Floor, rounding.Negligible) || (freshBounds && decided != nil && decided(sum, o.most)) {
			solution.Absolute = o.most
			break
		}
		if spread := min(1-o.low/o.high, 1-o.least/o.most); spread <= precision.Relative {
			for i, value := range p.x {
				low, high := o.bounds(value, 1)
				sum[i] += (low + high) / 2
			}
			solution.Relative = math.Abs(spread) / 2
			break
		}
		if stiff.takesOver(p) {
			if !stiff.mayGiveUp {
				s.Free(sum)
				sum, solution.X = nil, nil
			}
			if solution, err := stiff.vector(h, precision); !stiff.canGoOn(err) {
				s.Free(sum)
				return solution, err
			}
		}
		if p.k == p.squareAt {
			return p.squareInto(sum, h)
		}
		if weight := w.at(p.k); weight > 0 {
			floats.AddScaled(sum, weight, p.x)
		}
		freshBounds, err = p.advance(h.To)
		if err != nil {
			return nil, err
		}
	}
	solution.Relative += p.rounding() * h.cancellation()
	solution.Effort = p.effort()
	return solution, nil
}

// Distribution returns the probability of each state at an instant, or the time spent in it over an interval.
func (s *Solver) Distribution(h Horizon, precision Precision) (*Solution, error) {
	if solution, err := s.projectDistribution(h, precision); !canFallBack(err) {
		return solution, err
	}
	start, err := s.Vector()
	if err != nil {
		return nil, err
	}
	addEntries(start, s.chain.Initial())
	return s.Evolve(Transient{Start: start, Forward: true}, h, precision, nil)
}
