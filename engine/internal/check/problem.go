package check

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// method says what becomes of a problem's rates.
type method uint8

const (
	// given: the rates are the values.
	given method = iota
	// timed: they are carried over a horizon, while the chain stays within the set.
	timed
	// absorbing: they are earned until the chain leaves the set, which it is sure to.
	absorbing
	// longRun: their mean in the long run.
	longRun
)

// problem is the last numerical step of a formula. Its value is non-negative in every state.
type problem struct {
	method method
	// rates is used up by solving. It is 0 outside within. A timed problem may leave it nil, for the rates into ones.
	rates []float64
	// within is nil for all states.
	within  chain.Set
	horizon solve.Horizon
	// ones and infinite have the states, outside within, whose values are 1 and infinity.
	ones, infinite chain.Set
	// weights, if set, has other values than 1 for the states in ones. It is used up by solving.
	weights []float64
	// earlier has the errors and the effort of the steps that gave the rates.
	earlier solve.Solution
}

// weight is the value of a state in ones.
func (p *problem) weight(state int) float64 {
	if p.weights == nil {
		return 1
	}
	return p.weights[state]
}

// pathProblem reduces a path probability to a problem. An interval [t, u] with t > 0 takes two steps (Baier, Haverkort,
// Hermanns and Katoen, 2003): the values for [0, u − t] are solved here, and the problem carries them back over the
// time t.
func (c *Checker) pathProblem(p *query.Path, precision solve.Precision) (*problem, error) {
	l := c.explicit
	evaluated := l.path(p)
	if err := l.err(); err != nil {
		return nil, err
	}
	if p.Kind == query.Next {
		return c.nextProblem(evaluated)
	}
	var last *problem
	var err error
	if p.Then != nil {
		last, err = c.weightedUntil(evaluated, p.Then, precision)
	} else {
		last, err = c.fromNow(evaluated)
	}
	if err != nil || p.From == 0 {
		return last, err
	}
	values, err := c.solveAll(last, precision, nil)
	if err != nil {
		return nil, err
	}
	waiting := &problem{method: timed, rates: values.X, horizon: solve.Horizon{To: p.From}, earlier: *values}
	if p.Kind == query.Until {
		waiting.within = evaluated.hold
		solve.Keep(waiting.rates, waiting.within)
	}
	return waiting, nil
}

// fromNow is the problem of an Until or Globally formula whose interval has begun.
func (c *Checker) fromNow(p path[chain.Set]) (*problem, error) {
	l, span := c.explicit, p.to-p.from
	if p.kind == query.Globally {
		if !math.IsInf(span, 1) {
			rates, err := c.solver.Collect(indicator(p.hold, c.chain.Size()))
			return &problem{method: timed, rates: rates, within: p.hold, horizon: solve.Horizon{To: span}, earlier: exact()}, err
		}
		p.goal = l.always(p.hold)
	}
	// The probability of entering the goal is the flow into it, accumulated.
	until := &problem{method: timed, ones: p.goal, within: p.hold.Minus(p.goal), earlier: exact()}
	until.horizon = solve.Horizon{To: span, Accumulate: true}
	if math.IsInf(span, 1) {
		possible := l.Reaching(p.goal, p.hold)
		until.method, until.ones = absorbing, l.probOneGiven(p, possible)
		until.within = possible.Minus(until.ones)
	}
	err := l.err()
	if err == nil && until.method == absorbing {
		until.rates, err = c.solver.RatesInto(until.ones)
		solve.Keep(until.rates, until.within)
	}
	return until, err
}

// exact is the earlier of a problem that has no earlier step.
func exact() solve.Solution { return solve.Solution{Proven: true} }

// nextProblem gives the probability of X[t, u] goal in closed form. With E the total rate of a state and R its rate
// into the goal, it is
//
//	R/E × (exp(−E t) − exp(−E u)).
//
// A firing that changes nothing counts as a step.
func (c *Checker) nextProblem(p path[chain.Set]) (*problem, error) {
	outgoing, err := c.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	values, err := c.solver.Collect(c.chain.SelfLoops())
	if err != nil {
		return nil, err
	}
	var row []chain.Entry
	for state, staying := range values {
		hits, all := 0.0, staying
		if p.goal.Has(state) {
			hits = staying
		}
		row = outgoing.Row(state, row[:0])
		for _, e := range row {
			all += e.Value
			if p.goal.Has(e.State) {
				hits += e.Value
			}
		}
		switch {
		case all > 0:
			values[state] = hits / all * math.Exp(-all*p.from) * -math.Expm1(-all*(p.to-p.from))
		case p.unbounded() && p.goal.Has(state):
			values[state] = 1
		}
	}
	// The exponential magnifies a rate's rounding by at most the logarithm of the smallest double.
	relative := sumRoundoff
	if p.from > 0 {
		relative *= 100
	}
	steps := solve.Effort{Methods: []string{"one step"}}
	return &problem{rates: values, earlier: solve.Solution{Relative: relative, Proven: true, Effort: steps}}, nil
}

// rewardProblem reduces the mean of non-negative rates over the horizon of f.
func (c *Checker) rewardProblem(f *query.Formula, rates []float64) (*problem, error) {
	p := &problem{method: longRun, rates: rates, earlier: exact()}
	switch {
	case f.Kind == query.Steady || f.Horizon.Kind == query.LongRun:
	case f.Horizon.Kind == query.UntilGoal || f.Horizon.Kind == query.Total:
		l := c.explicit
		var goal chain.Set
		if f.Horizon.Kind == query.Total {
			// The total is what is earned until nothing more can be.
			goal = l.not(c.earning(p))
		} else {
			goal = l.states(f.Horizon.Goal)
		}
		sure := l.probOne(path[chain.Set]{query.Until, l.All(), goal, 0, math.Inf(1)})
		p.method, p.within, p.infinite = absorbing, sure.Minus(goal), l.not(sure)
		solve.Keep(rates, p.within)
	default:
		p.method, p.horizon = timed, horizonOf(f)
	}
	return p, c.explicit.err()
}

// horizonOf is the horizon of the last step of a formula over a finite time.
func horizonOf(f *query.Formula) solve.Horizon {
	switch p := f.Path; {
	case p == nil && f.Horizon.Kind == query.Accumulated:
		return solve.Horizon{From: f.Horizon.From, To: f.Horizon.To, Accumulate: true}
	case p == nil:
		return solve.Horizon{To: f.Horizon.To}
	case p.From > 0:
		return solve.Horizon{To: p.From}
	default:
		return solve.Horizon{To: p.To, Accumulate: p.Kind == query.Until}
	}
}

// transient is a timed problem as the solver takes it.
func (c *Checker) transient(p *problem) solve.Transient {
	t := solve.Transient{Start: p.rates}
	if p.weights == nil {
		t.Into = p.ones
	}
	if p.within != nil {
		t.Frozen = c.explicit.not(p.within)
	}
	return t
}

// solveAll returns the value of every state. With a threshold, it may stop once that is decided for all.
func (c *Checker) solveAll(p *problem, precision solve.Precision, threshold *query.Threshold) (values *solve.Solution, err error) {
	switch p.method {
	case given:
		values = &solve.Solution{X: p.rates, Proven: true}
	case timed:
		values, err = c.solver.Evolve(c.transient(p), p.horizon, precision, p.decides(threshold, precision))
	case absorbing:
		values, err = c.solver.Earnings(p.rates, p.within, precision.Relative)
		c.solver.Free(p.rates)
	case longRun:
		values, err = c.solver.Gains(p.rates, precision)
		c.solver.Free(p.rates)
	}
	if err != nil {
		return nil, err
	}
	for state := range p.ones.All() {
		values.X[state] = p.weight(state)
	}
	c.solver.Free(p.weights)
	for state := range p.infinite.All() {
		values.X[state] = math.Inf(1)
	}
	values.Relative, values.Absolute = compound(values.Relative, p.earlier.Relative), values.Absolute+p.earlier.Absolute
	values.Proven = values.Proven && p.earlier.Proven
	values.Effort = joined(p.earlier.Effort, values.Effort)
	return values, nil
}

// compound is the relative error of a product.
func compound(a, b float64) float64 { return a + b + a*b }

func joined(first, second solve.Effort) solve.Effort {
	first.Add(second)
	return first
}

// decides returns the test of whether a partial result leaves no state near the threshold.
func (p *problem) decides(threshold *query.Threshold, precision solve.Precision) func([]float64, float64) bool {
	if threshold == nil {
		return nil
	}
	margin := 2*precision.Relative*threshold.Bound + 2*p.earlier.Absolute
	return func(partial []float64, slack float64) bool {
		for state, value := range partial {
			if value-margin <= threshold.Bound && threshold.Bound <= value+slack+margin && (p.within == nil || p.within.Has(state)) {
				return false
			}
		}
		return true
	}
}
