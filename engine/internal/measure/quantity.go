package measure

import (
	"fmt"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/numeric/interval"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// quantity is one query, as an expression whose holes number its leaves.
type quantity struct {
	formula *query.Formula
	expr    *expr.Expr
	leaves  []*leaf
}

// number encloses the answer to a leaf.
func (l *leaf) number() interval.Number {
	switch {
	case l.IsTruth:
		return interval.Truth(l.Truth)
	case l.Count != nil:
		return interval.Whole(l.Count)
	case l.formula.Kind == query.Probability || l.formula.Kind == query.Steady:
		return interval.Around(l.Value, l.Error).Clip(0, 1)
	}
	return interval.Around(l.Value, l.Error)
}

// evaluate encloses the value of q, from the answers that its leaves have so far. All arithmetic goes through here.
func (q *quantity) evaluate(breakTies bool) (interval.Number, *interval.Evaluator) {
	v := &interval.Evaluator{BreakTies: breakTies, Operand: func(i int) interval.Number { return q.leaves[i].number() }}
	return v.Evaluate(q.expr), v
}

// isLeaf reports whether q is just the method's answer to its formula.
func (q *quantity) isLeaf() bool { return !isComposite(q.formula) }

// answer is the result once the leaves are as precise as they need to be, or can be.
func (q *quantity) answer(epsilon float64) (check.Answer, error) {
	if q.isLeaf() {
		return q.leaves[0].Answer, nil
	}
	a, text := q.report(), q.formula.Text
	x, v := q.evaluate(false)
	if !x.Within(epsilon) {
		x, v = q.evaluate(true)
	}
	if v.Tied {
		a.Undecided, a.Proven = true, false
		a.Warnings = append(a.Warnings, text+": two values are too close to tell apart; they were taken as equal")
	}
	switch {
	case x.IsUndefined():
		return a, diag.Errorf(diag.BadQuery, "%s: %s", text, v.Fault())
	case !q.formula.IsNumber():
		a.IsTruth, a.Truth = true, x.Value != 0
	case x.Within(epsilon):
		a.Value, a.Error = x.Value, x.Radius()
	case x.Has(0) && !x.IsUnknown():
		a.Error = max(-x.Lo, x.Hi)
		a.Warnings = append(a.Warnings, fmt.Sprintf("%s cannot be told from 0: it lies within %.2g of it", text, a.Error))
	default:
		return a, diag.Errorf(diag.NoConvergence, "%s: the relative error could not be brought below %.2g, and %g was asked for",
			text, x.Radius()/math.Abs(x.Value), epsilon)
	}
	if x.IsUnknown() {
		return a, diag.Errorf(diag.NoConvergence, "%s: its parts could not be solved precisely enough to decide it", text)
	}
	return a, nil
}

// report gathers the effort and the warnings of the leaves.
func (q *quantity) report() (a check.Answer) {
	a.Proven = true
	for _, l := range q.leaves {
		merge(&a, l.Answer)
	}
	return a
}

// merge adds to an answer what is to be said about a part of it.
func merge(whole *check.Answer, part check.Answer) {
	whole.Add(part.Effort)
	whole.Proven = whole.Proven && (part.Proven || part.Error == 0 && (part.IsTruth || part.Count != nil))
	whole.Undecided = whole.Undecided || part.Undecided
	for _, warning := range part.Warnings {
		if !slices.Contains(whole.Warnings, warning) {
			whole.Warnings = append(whole.Warnings, warning)
		}
	}
}
