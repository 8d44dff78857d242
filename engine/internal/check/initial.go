package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// estimate returns the value of a numerical formula for the initial distribution. Neither it nor its error is NaN.
func (c *Checker) estimate(f *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	if err := c.open(); err != nil {
		return solve.Estimate{}, err
	}
	e, err := c.solveFormula(f, precision)
	if err == nil && (math.IsNaN(e.Value) || math.IsNaN(e.Error) || math.IsInf(e.Error, 0)) {
		err = outOfRange(f)
	}
	return e, err
}

func outOfRange(f *query.Formula) error {
	return diag.Errorf(diag.NoConvergence, "%s: the numbers on the way to its value are beyond the range of a double", f.Text)
}

// solveFormula picks the numerical problem for f, and solves it once.
func (c *Checker) solveFormula(f *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	switch expanded := expand(f); {
	case expanded != nil:
		return c.estimateExpanded(f, expanded, precision)
	case f.Kind == query.Filter:
		x, err := c.filter(f, precision)
		return solve.Estimate{Value: x.Value, Error: x.Radius(), Proven: !c.unproven}, err
	case hasNestedRate(f):
		return c.nestedMean(f, precision)
	case f.Kind == query.Variance:
		return c.variance(f, precision)
	}
	if inSeries(f) && !c.prefersDistribution(f) {
		return c.fromSeries(f, precision)
	}
	if f.Kind == query.Probability {
		p, err := c.pathProblem(f.Path, precision)
		if err != nil {
			return solve.Estimate{}, err
		}
		return c.solveInitially(p, precision)
	}
	terms, err := c.rates(f)
	if err != nil {
		return solve.Estimate{}, err
	}
	return c.mean(f, terms, precision)
}

// mean returns the mean of terms over the horizon of f.
func (c *Checker) mean(f *query.Formula, terms []term, precision solve.Precision) (solve.Estimate, error) {
	if f.Kind == query.Steady || f.Horizon.Kind != query.UntilGoal && f.Horizon.Kind != query.Total {
		distribution, err := c.distribution(f, precision)
		if err != nil {
			return solve.Estimate{}, err
		}
		if !c.Certify || inSeries(f) {
			return expectation(distribution, terms)
		}
		if distribution.Proven && distribution.Relative <= precision.Relative {
			// A value as small as what the distribution leaves out needs a proof of its own.
			if e, err := expectation(distribution, terms); err != nil || distribution.Absolute == 0 || c.precise(e) {
				return e, err
			}
		}
	}
	estimates, err := c.solveSigned(f, terms, func(p *problem) ([]solve.Estimate, error) {
		e, err := c.solveInitially(p, precision)
		return []solve.Estimate{e}, err
	})
	if err != nil {
		return solve.Estimate{}, err
	}
	return estimates[0], nil
}

// solveSigned solves for the gains and the losses of a reward apart, and subtracts.
func (c *Checker) solveSigned(f *query.Formula, terms []term, solveFor func(*problem) ([]solve.Estimate, error)) ([]solve.Estimate, error) {
	gains, losses, err := c.split(terms)
	if err != nil {
		return nil, err
	}
	part := func(rates []float64) ([]solve.Estimate, error) {
		p, err := c.rewardProblem(f, rates)
		if err != nil {
			return nil, err
		}
		return solveFor(p)
	}
	estimates, err := part(gains)
	if err != nil || losses == nil {
		return estimates, err
	}
	lost, err := part(losses)
	for i, loss := range lost {
		if f.Horizon.Kind == query.Total && math.IsInf(loss.Value, 1) {
			if math.IsInf(estimates[i].Value, 1) {
				return nil, diag.Errorf(diag.BadQuery, "%s has no value: both the gains and the losses go on for ever", f.Text)
			}
			estimates[i].Error = 0
		}
		if e := &estimates[i]; !math.IsInf(e.Value, 1) {
			e.Value, e.Error, e.Proven = e.Value-loss.Value, e.Error+loss.Error, e.Proven && loss.Proven
			e.Add(loss.Effort)
		}
	}
	return estimates, err
}

// solveInitially returns the mean of a problem's values under the initial distribution.
func (c *Checker) solveInitially(p *problem, precision solve.Precision) (solve.Estimate, error) {
	for _, e := range c.chain.Initial() {
		if p.infinite.Has(e.State) {
			c.solver.Free(p.rates)
			return solve.Estimate{Value: math.Inf(1), Proven: true, Effort: solve.Effort{Methods: []string{"graph search"}}}, nil
		}
	}
	if p.method == absorbing && !c.Certify {
		// Forwards, a rare exit does not slow the iteration.
		defer c.solver.Free(p.rates, p.weights)
		times, err := c.solver.Sojourn(p.within, precision.Relative)
		if err != nil {
			return solve.Estimate{}, err
		}
		defer c.solver.Free(times.X)
		for state, rate := range p.rates {
			if rate == 0 {
				times.X[state] = 0 // It may have overflowed, where a probability has not.
			}
		}
		value := solve.Dot(times.X, p.rates)
		return c.addKnownParts(p, solve.Estimate{Value: value, Error: value * (times.Relative + sumRoundoff), Effort: times.Effort}), checkFinite(value)
	}
	values, err := c.solveAll(p, precision, nil)
	if err != nil {
		return solve.Estimate{}, err
	}
	defer c.solver.Free(values.X)
	mean, _ := solve.Mean(values.X, c.chain.Initial())
	return solve.Estimate{Value: mean, Error: mean*(values.Relative+sumRoundoff) + values.Absolute, Proven: values.Proven, Effort: values.Effort}, checkFinite(mean)
}

// checkFinite fails for a value that is known to be finite, and has overflowed.
func checkFinite(value float64) error {
	if math.IsInf(value, 0) {
		return diag.Errorf(diag.NoConvergence, "the value is finite, but it or a time on the way to it is beyond the largest double, 1.8e308")
	}
	return nil
}

// addKnownParts adds to an estimate over a problem's rates what is known without solving, and the earlier errors.
func (c *Checker) addKnownParts(p *problem, e solve.Estimate) solve.Estimate {
	e.Error += (e.Value+e.Error)*p.earlier.Relative + p.earlier.Absolute
	for _, start := range c.chain.Initial() {
		if p.ones.Has(start.State) {
			known := start.Value * p.weight(start.State)
			e.Value += known
			e.Error += known * (sumRoundoff + p.earlier.Relative)
		}
	}
	e.Proven, e.Effort = e.Proven && p.earlier.Proven, joined(p.earlier.Effort, e.Effort)
	return e
}

// fromSeries answers f from one run, shared with every query that differs from it only in time.
func (c *Checker) fromSeries(f *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	s := c.seriesOf(f)
	at := slices.Index(s.horizons, horizonOf(f))
	if s.estimates != nil && s.precision.Relative <= precision.Relative && s.precision.Floor <= precision.Floor {
		return s.estimates[at], nil
	}
	run := func(p *problem) ([]solve.Estimate, error) {
		defer c.solver.Free(p.weights)
		estimates, err := c.solver.Series(c.transient(p), s.horizons, precision)
		for i, e := range estimates {
			estimates[i] = c.addKnownParts(p, e)
		}
		return estimates, err
	}
	var err error
	if f.Kind == query.Probability {
		var p *problem
		p, err = c.pathProblem(f.Path, precision)
		if err == nil {
			s.estimates, err = run(p)
		}
	} else {
		var terms []term
		terms, err = c.rates(f)
		if err == nil {
			s.estimates, err = c.solveSigned(f, terms, run)
		}
	}
	if err != nil {
		s.estimates = nil
		return solve.Estimate{}, err
	}
	s.precision = precision
	return s.estimates[at], nil
}
