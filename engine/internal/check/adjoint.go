package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// Direction is a net with one constant moved.
type Direction struct {
	// Nets has the constant at −Step and +Step from its value, then at half that distance, and so on.
	// All have the shape of the net itself. There are none if that could not be had.
	Nets []*model.Net
	Step float64
}

// Gradient is a formula's value, with its derivative in each direction. One that could not be found is richardson.Unknown.
type Gradient struct {
	solve.Estimate
	By []richardson.Estimate
}

// HasAdjoint reports whether Gradient can take f: a probability or a mean, in the long run or until absorption,
// with no number nested in it.
func HasAdjoint(f *query.Formula) bool {
	if !feature.CSL().Without(feature.Thresholds, feature.Variances).Covers(feature.Of(nil, f)) {
		return false
	}
	switch f.Kind {
	case query.Steady:
		return true
	case query.Probability:
		return (f.Path.Kind == query.Until || f.Path.Kind == query.Globally) && !inSeries(f)
	case query.Expectation:
		return f.Horizon.Kind == query.LongRun || f.Horizon.Kind == query.UntilGoal
	default:
		return false
	}
}

// Gradient differentiates a formula that HasAdjoint by the rates and weights of the net, as solve.Adjoint describes.
// It solves to the Checker's Epsilon, and the errors of the derivatives are what comes of that.
// The solves, and the one pass over the markings, serve all the directions. The result is nil if the method does not apply.
func (c *Checker) Gradient(f *query.Formula, directions []Direction) (*Gradient, error) {
	value, err := c.estimate(f, solve.Precision{Relative: c.Epsilon, Floor: rounding.Unreported})
	if err != nil || math.IsInf(value.Value, 0) {
		return nil, err
	}
	parts, err := c.adjoints(f)
	defer func() {
		for _, part := range parts {
			part.Release()
		}
	}()
	if err != nil || parts == nil {
		return nil, err
	}
	changes, err := c.newChanges(directions)
	if err != nil {
		return nil, err
	}
	defer changes.release()
	for _, part := range parts {
		if err := changes.add(part); err != nil {
			return nil, err
		}
	}
	return &Gradient{Estimate: value, By: changes.derivatives()}, nil
}

// adjointPart is one term of the change of a value.
type adjointPart struct {
	*solve.Adjoint
	// impulses are earned in the states that have weight.
	impulses []query.Impulse
	// initial says that the initial distribution counts.
	initial bool
}

// adjoints solves for the terms of the change of f.
func (c *Checker) adjoints(f *query.Formula) ([]adjointPart, error) {
	if f.Kind == query.Probability {
		return c.pathAdjoint(f.Path)
	}
	terms, err := c.rates(f)
	if err != nil {
		return nil, err
	}
	rates, err := c.collect(terms)
	defer c.solver.Free(rates)
	if err != nil {
		return nil, err
	}
	p, err := c.rewardProblem(f, rates)
	if err != nil {
		return nil, err
	}
	var impulses []query.Impulse
	if f.Reward != nil {
		impulses = f.Reward.Impulses
	}
	if p.method == absorbing {
		a, err := c.solver.AbsorptionAdjoint(rates, p.within, c.Epsilon)
		return []adjointPart{{a, impulses, true}}, err
	}
	within, between, err := c.solver.LongRunAdjoint(rates, solve.Precision{Relative: c.Epsilon, Floor: rounding.Unreported})
	parts := []adjointPart{{within, impulses, false}, {between, nil, true}}
	if within == nil {
		return nil, err
	}
	return slices.DeleteFunc(parts, func(part adjointPart) bool { return part.Adjoint == nil }), nil
}

// pathAdjoint is adjoints for the probability of a path without time bounds.
func (c *Checker) pathAdjoint(path *query.Path) ([]adjointPart, error) {
	p, err := c.pathProblem(path, solve.Precision{Relative: c.Epsilon})
	if err != nil {
		return nil, err
	}
	defer c.solver.Free(p.rates)
	final, err := c.solver.Collect(indicator(p.ones, c.chain.Size()))
	defer c.solver.Free(final)
	if err != nil {
		return nil, err
	}
	// The final values take the place of the rates into them, which are rounded.
	clear(p.rates)
	a, err := c.solver.AbsorptionAdjoint(p.rates, p.within, c.Epsilon, final)
	return []adjointPart{{a, nil, true}}, err
}
