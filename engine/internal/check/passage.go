package check

import (
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/interval"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// expand writes a conditional value, or a variance that has no method of its own, as arithmetic over simpler formulas.
// That holds in each state, and for the means over any distribution of states. It returns nil for other formulas.
func expand(f *query.Formula) *query.Formula {
	b := builder{f.Text}
	switch {
	case f.Given != nil && f.Kind == query.Probability:
		return query.Apply(expr.Div, b.jointly(f.Path, f.Given), b.eventually(f.Given))
	case f.Given != nil:
		return b.conditionalReward(f)
	case f.Kind == query.Variance && f.Horizon.Kind == query.UntilGoal:
		return b.passageVariance(f)
	case f.Kind == query.Variance && hasNestedRate(f):
		mean, rate := b.earned(f.Reward.Nested, f.Horizon), f.Reward.Nested
		return query.Apply(expr.Sub, b.earned(query.Apply(expr.Mul, rate, rate), f.Horizon), query.Apply(expr.Mul, mean, mean))
	}
	return nil
}

// builder makes the parts of a formula, which keep its text for messages.
type builder struct{ text string }

func (b builder) probability(p query.Path) *query.Formula {
	return &query.Formula{Kind: query.Probability, Path: &p, Text: b.text}
}

// until is P=? [ hold U goal ], with each path weighted by the value of then where it meets the goal. That may be nil.
func (b builder) until(hold, goal, then *query.Formula) *query.Formula {
	return b.probability(query.Path{Kind: query.Until, Hold: hold, Goal: goal, To: math.Inf(1), Then: then})
}

func (b builder) eventually(goal *query.Formula) *query.Formula {
	return b.until(query.True(), goal, nil)
}

func compared(f *query.Formula, op expr.Op, bound float64) *query.Formula {
	f.Threshold = &query.Threshold{Op: op, Bound: bound}
	return f
}

// earned is the mean of a rate that is any number.
func (b builder) earned(rate *query.Formula, h query.Horizon) *query.Formula {
	nested := *rate
	nested.Text = b.text
	return &query.Formula{Kind: query.Expectation, Reward: &query.Reward{Nested: &nested}, Horizon: h, Text: b.text}
}

// rateOf is the rate of a reward, as a number.
func rateOf(r *query.Reward) *query.Formula {
	if r.Nested != nil {
		return r.Nested
	}
	return query.Of(r.Rate.Expr)
}

// jointly is the probability that a path satisfies p and also reaches given.
func (b builder) jointly(p *query.Path, given *query.Formula) *query.Formula {
	notYet := query.Negate(given)
	switch {
	case p.Kind == query.Globally:
		broken := &query.Path{Kind: query.Until, Hold: query.True(), Goal: query.Negate(p.Hold), From: p.From, To: p.To}
		return query.Apply(expr.Sub, b.eventually(given), b.jointly(broken, given))
	case p.From == 0 && math.IsInf(p.To, 1):
		// Either the goal comes first, or the condition does.
		open := query.Negate(p.Goal)
		return query.Apply(expr.Add,
			b.until(query.AllOf(p.Hold, notYet), p.Goal, b.eventually(given)),
			b.until(query.AllOf(p.Hold, open), query.AllOf(given, open), b.probability(*p)))
	}
	// Take away the paths that satisfy p and never meet the condition.
	never := b.probability(query.Path{Kind: query.Globally, Hold: notYet, To: math.Inf(1)})
	without := query.Path{Kind: query.Until, Hold: query.AllOf(p.Hold, notYet), Goal: query.AllOf(p.Goal, notYet), From: p.From, To: p.To, Then: never}
	return query.Apply(expr.Sub, b.probability(*p), b.probability(without))
}

// conditionalReward is R{r}=? [ F goal || F given ]. Until the condition is met, a state earns r times its chance of
// meeting it. From then on, all that is earned counts.
func (b builder) conditionalReward(f *query.Formula) *query.Formula {
	goal, given := f.Horizon.Goal, f.Given
	open, chance := query.Negate(goal), b.eventually(given)
	settled := query.Negate(query.AllOf(open, query.Negate(given), compared(b.eventually(given), expr.Gt, 0)))
	before := b.earned(query.Apply(expr.Mul, rateOf(f.Reward), chance), query.Horizon{Kind: query.UntilGoal, Goal: settled})
	after := func(rate *expr.Expr) *query.Formula {
		positive := &query.Reward{Rate: model.Compile(model.Fold(expr.Max, rate, expr.Int(0)))}
		return b.until(open, query.AllOf(given, open), &query.Formula{Kind: query.Expectation, Reward: positive, Horizon: f.Horizon, Text: b.text})
	}
	total := query.Apply(expr.Add, before, after(f.Reward.Rate.Expr))
	if query.MayBeNegative(f.Reward.Rate) {
		total = query.Apply(expr.Sub, total, after(model.Fold(expr.Neg, f.Reward.Rate.Expr)))
	}
	mayMiss := compared(b.until(open, query.AllOf(given, compared(b.eventually(goal), expr.Lt, 1)), nil), expr.Gt, 0)
	return query.Apply(expr.If, mayMiss, query.Constant(math.Inf(1)), query.Apply(expr.Div, total, chance))
}

// passageVariance is the variance of what is earned at the rate r until a goal. If m is the mean of that from each
// state, its second moment is the mean of what is earned at the rate 2 r m.
func (b builder) passageVariance(f *query.Formula) *query.Formula {
	mean := &query.Formula{Kind: query.Expectation, Reward: f.Reward, Horizon: f.Horizon, Text: b.text}
	sure := compared(b.eventually(f.Horizon.Goal), expr.Ge, 1)
	rate := query.Apply(expr.If, sure, query.Apply(expr.Mul, query.Constant(2), rateOf(f.Reward), mean), query.Constant(0))
	variance := query.Apply(expr.Sub, b.earned(rate, f.Horizon), query.Apply(expr.Mul, mean, mean))
	return query.Apply(expr.If, sure, variance, query.Constant(math.Inf(1)))
}

// estimateExpanded is estimate for a formula that expand has turned into arithmetic. It solves only the operands that count.
func (c *Checker) estimateExpanded(f, expanded *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	precision.Relative = max(solve.Finest, precision.Relative/4)
	whole, known := solve.Estimate{Proven: true}, map[int]interval.Number{}
	var err error
	v := &interval.Evaluator{Operand: func(i int) interval.Number {
		if _, solved := known[i]; !solved && err == nil {
			known[i], err = c.operandInitially(expanded.Args[i], precision, &whole)
		}
		return known[i]
	}}
	x := v.Evaluate(expanded.Expr)
	if err == nil && x.IsUndefined() {
		err = diag.Errorf(diag.BadQuery, "%s has no value: %s", f.Text, explain(f, v))
	}
	whole.Value, whole.Error = x.Value, x.Radius()
	return whole, err
}

// operandInitially encloses a formula for the initial distribution, and adds its effort to that of the whole.
func (c *Checker) operandInitially(f *query.Formula, precision solve.Precision, whole *solve.Estimate) (interval.Number, error) {
	if !f.IsNumber() {
		holds, err := c.holdsInitially(f)
		return interval.Truth(holds), err
	}
	e, err := c.estimate(f, precision)
	whole.Add(e.Effort)
	whole.Proven = whole.Proven && e.Proven
	return withinRange(f, interval.Around(e.Value, e.Error)), err
}

// weightedUntil is fromNow for an Until whose paths count by the value of then in the state where they meet the goal.
func (c *Checker) weightedUntil(p path[chain.Set], then *query.Formula, precision solve.Precision) (*problem, error) {
	weights, err := c.weights(then, precision)
	if err != nil {
		return nil, err
	}
	counting := chain.NewSet(len(weights.X))
	for state, weight := range weights.X {
		if p.goal.Has(state) && weight > 0 && !math.IsInf(weight, 1) {
			counting.Add(state)
		}
	}
	solve.Keep(weights.X, counting)
	within := c.explicit.Reaching(counting, p.hold.Minus(p.goal)).Minus(p.goal)
	until := &problem{method: absorbing, ones: counting, weights: weights.X, within: within, earlier: *weights}
	if span := p.to - p.from; !math.IsInf(span, 1) {
		until.method, until.horizon = timed, solve.Horizon{To: span, Accumulate: true}
	}
	outgoing, err := c.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	until.rates, err = c.solver.Flux(outgoing, weights.X)
	if err != nil {
		return nil, err
	}
	solve.Keep(until.rates, within)
	return until, c.explicit.err()
}

// weights solves a probability, or a reward that is never negative, for every state.
func (c *Checker) weights(f *query.Formula, precision solve.Precision) (*solve.Solution, error) {
	var p *problem
	var err error
	if f.Kind == query.Probability {
		p, err = c.pathProblem(f.Path, precision)
	} else {
		var rates []float64
		rates, err = c.collect([]term{{1, c.finite(f.Reward)}})
		if err == nil {
			p, err = c.rewardProblem(f, rates)
		}
	}
	if err != nil {
		return nil, err
	}
	return c.solveAll(p, precision, nil)
}
