package check

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// bounds encloses a formula's value in every state.
type bounds struct {
	at   func(state int) (low, high float64)
	free func()
}

// boundAll encloses the value of a numerical formula in every state. The caller frees the bounds.
func (c *Checker) boundAll(f *query.Formula, precision solve.Precision) (bounds, error) {
	if f.Kind == query.Probability {
		p, err := c.pathProblem(f.Path, precision)
		if err != nil {
			return bounds{}, err
		}
		return c.bound(p, precision, f.Threshold)
	}
	if hasNestedRate(f) {
		return c.boundNestedMean(f, precision)
	}
	if f.Kind == query.Variance {
		return c.boundVariance(f, precision)
	}
	terms, err := c.rates(f)
	if err != nil {
		return bounds{}, err
	}
	return c.boundMean(f, terms, precision, f.Threshold)
}

// boundMean encloses the mean of terms over the horizon of f, from every state. Positive and negative parts are solved
// apart.
func (c *Checker) boundMean(f *query.Formula, terms []term, precision solve.Precision, threshold *query.Threshold) (bounds, error) {
	gains, losses, err := c.split(terms)
	if err != nil {
		return bounds{}, err
	}
	part := func(rates []float64, threshold *query.Threshold) (bounds, error) {
		p, err := c.rewardProblem(f, rates)
		if err != nil {
			return bounds{}, err
		}
		return c.bound(p, precision, threshold)
	}
	if losses == nil {
		return part(gains, threshold)
	}
	gained, err := part(gains, nil)
	if err != nil {
		return bounds{}, err
	}
	lost, err := part(losses, nil)
	return difference(gained, lost, f.Horizon.Kind == query.UntilGoal), err
}

// difference is the interval difference a − b. For a reward until a goal, a is infinite where the goal may be missed,
// and so is the result.
func difference(a, b bounds, untilGoal bool) bounds {
	at := func(state int) (float64, float64) {
		low, high := a.at(state)
		if untilGoal && math.IsInf(low, 1) {
			return low, high
		}
		least, most := b.at(state)
		return low - most, high - least
	}
	return bounds{at, func() { a.free(); b.free() }}
}

// bound solves a problem for every state, and widens each value by its error. With a threshold, the bounds need only be
// good enough to decide it.
func (c *Checker) bound(p *problem, precision solve.Precision, threshold *query.Threshold) (bounds, error) {
	// Against 0, what matters is whether anything can be earned at all, and the graph knows.
	var earning chain.Set
	if threshold != nil && threshold.Bound == 0 && p.method == timed && p.horizon.To > p.horizon.From {
		earning = c.earning(p)
	}
	values, err := c.solveAll(p, precision, threshold)
	if err != nil {
		return bounds{}, err
	}
	c.effort.Add(values.Effort)
	c.unproven = c.unproven || !values.Proven
	at := func(state int) (low, high float64) {
		value := values.X[state]
		switch {
		case p.within != nil && !p.within.Has(state) && (p.weights == nil || !p.ones.Has(state)):
			return value, value
		case earning.Has(state):
			return math.SmallestNonzeroFloat64, math.Inf(1)
		case earning != nil:
			return 0, 0
		}
		// A run that is cut short only leaves something out.
		return max(0, value*(1-values.Relative)-p.earlier.Absolute), value*(1+values.Relative) + values.Absolute
	}
	return bounds{at, func() { c.solver.Free(values.X) }}, c.explicit.err()
}

// earning has the states that can reach one where a reward's problem has a positive rate.
func (c *Checker) earning(p *problem) chain.Set {
	positive := chain.NewSet(len(p.rates))
	for state, rate := range p.rates {
		if rate > 0 {
			positive.Add(state)
		}
	}
	return c.explicit.Reaching(positive, c.explicit.All())
}
