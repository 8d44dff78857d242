package observe

import (
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// condition returns an expression that agrees with a state formula in every reachable marking, vanishing or not.
func (o *observer) condition(f *query.Formula) *expr.Expr {
	switch {
	case f.Kind == query.Atom:
		return f.Func.Expr
	case f.Kind == query.Deadlock:
		return noneEnabledAbove(o.net, -1)
	case isConnective(f):
		var args []*expr.Expr
		for _, operand := range f.Args {
			args = append(args, o.condition(operand))
		}
		return model.Fold(map[query.Kind]expr.Op{query.Not: expr.Not, query.And: expr.And, query.Or: expr.Or}[f.Kind], args...)
	}
	e, err := o.tabulate(f)
	if err != nil {
		o.err = err
		return expr.Truth(false)
	}
	return e
}

// tabulate decides f in every marking, and returns the result as a decision tree over the token counts.
func (o *observer) tabulate(f *query.Formula) (*expr.Expr, error) {
	t := newTable(o.job, o.net)
	defer t.memory.Release()
	classify := o.classifyAllTimed
	if dependsOnTime(f) {
		classify = o.classifyPaused
	}
	report, err := classify(f, t.add)
	if err != nil {
		return nil, err
	}
	mergeReport(&o.nested, report)
	return t.tree(t.rows)
}

// classifyAllTimed gives visit the truth of f in each marking, for an f that does not depend on time.
func (o *observer) classifyAllTimed(f *query.Formula, visit check.Verdicts) (check.Answer, error) {
	lowered := o.lower(f)
	c, err := o.checker(o.allTimed())
	if err != nil {
		return check.Answer{}, err
	}
	return c.Classify(lowered, visit)
}

// classifyPaused gives visit the truth of f in each marking, by starting the real net from each of them.
func (o *observer) classifyPaused(f *query.Formula, visit check.Verdicts) (check.Answer, error) {
	running := task{net: o.net}
	if f.Path != nil {
		running = o.monitor(f)
	}
	net, waiting := paused(running.net, o.allTimed(), auxiliaryRate(f))
	if f.Path == nil {
		running.formula = f.MapOperands(func(operand *query.Formula) *query.Formula {
			return atom(model.Fold(expr.And, negated(waiting), o.condition(operand)))
		})
		running.formula.Reward = earnedIf(negated(waiting), f.Reward)
	}
	c, err := o.checker(net)
	if err != nil {
		return check.Answer{}, err
	}
	defer o.release(net)
	return c.ClassifyStarts(running.formula, atom(waiting), running.stale, visit)
}

// mergeReport adds the effort and the warnings of a part to an answer.
func mergeReport(whole *check.Answer, part check.Answer) {
	whole.Add(part.Effort)
	whole.Warnings = append(whole.Warnings, part.Warnings...)
	whole.Undecided = whole.Undecided || part.Undecided
}
