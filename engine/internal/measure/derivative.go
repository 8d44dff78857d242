package measure

import (
	"context"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// AdjointSolves returns how many different leaves Gradients would solve for, and whether it can take each formula.
func AdjointSolves(formulas []*query.Formula) (leaves int, taken []bool) {
	pl := newPlan(&method.Problem{Rows: []method.Row{{Formulas: formulas}}})
	for _, q := range pl.rows[0] {
		taken = append(taken, q.hasAdjoint())
	}
	return len(pl.adjointLeaves()), taken
}

// hasAdjoint reports whether q is a smooth function of leaves that the adjoint method can take.
func (q *quantity) hasAdjoint() bool {
	for i, l := range q.leaves {
		if !check.HasAdjoint(l.formula) || partial(q.expr, i) == nil {
			return false
		}
	}
	return len(q.leaves) > 0
}

// adjointLeaves lists the leaves of the quantities that have an adjoint, each once.
func (pl *plan) adjointLeaves() (leaves []*leaf) {
	listed := map[*leaf]bool{}
	for _, q := range slices.Concat(pl.rows...) {
		if !q.hasAdjoint() {
			continue
		}
		for _, l := range q.leaves {
			if !listed[l] {
				listed[l], leaves = true, append(leaves, l)
			}
		}
	}
	return leaves
}

// Gradients implements method.Differentiator by the chain rule, if the method underneath is one.
func (m Method) Gradients(ctx context.Context, p *method.Problem, directions []check.Direction) ([]*check.Gradient, error) {
	pl := newPlan(p)
	quantities, leaves := slices.Concat(pl.rows...), pl.adjointLeaves()
	gradients := make([]*check.Gradient, len(quantities))
	inner, ok := m.Method.(method.Differentiator)
	if !ok || leaves == nil {
		return gradients, nil
	}
	found, err := inner.Gradients(ctx, &method.Problem{Net: p.Net, Rows: []method.Row{{Formulas: formulasOf(leaves)}}, Settings: p.Settings}, directions)
	if err != nil {
		return nil, err
	}
	byLeaf := map[*leaf]*check.Gradient{}
	for k, l := range leaves {
		if found[k] != nil {
			l.Estimate, byLeaf[l] = found[k].Estimate, found[k]
		}
	}
	for i, q := range quantities {
		if q.hasAdjoint() && !slices.ContainsFunc(q.leaves, func(l *leaf) bool { return byLeaf[l] == nil }) {
			gradients[i] = q.chainRule(byLeaf, len(directions))
		}
	}
	return gradients, nil
}

// chainRule adds up the gradients of the leaves, each times an enclosure of the partial derivative by that leaf.
func (q *quantity) chainRule(byLeaf map[*leaf]*check.Gradient, directions int) *check.Gradient {
	x, _ := q.evaluate(false)
	g := &check.Gradient{By: make([]richardson.Estimate, directions)}
	g.Value, g.Error = x.Value, x.Radius()
	for i, l := range q.leaves {
		factor, _ := (&quantity{expr: partial(q.expr, i), leaves: q.leaves}).evaluate(false)
		for d, e := range byLeaf[l].By {
			sum := g.By[d].Plus(factor.Value, e)
			sum.Noise += factor.Radius() * (math.Abs(e.Value) + e.Error())
			if !(sum.Error() < math.Inf(1)) {
				sum = richardson.Unknown()
			}
			g.By[d] = sum
		}
	}
	return g
}

// partial returns the derivative of e by one of its holes, or nil if the hole is under an operator with corners or jumps.
func partial(e *expr.Expr, hole int) *expr.Expr {
	if e.Op == expr.Hole && e.Index == hole {
		return expr.Int(1)
	}
	sum := zero
	for k, arg := range e.Args {
		inner := partial(arg, hole)
		if inner == zero {
			continue
		}
		outer := byOperand(e, k)
		if inner == nil || outer == nil {
			return nil
		}
		sum = expr.New(expr.Add, sum, expr.New(expr.Mul, outer, inner))
	}
	return sum
}

// zero is the derivative of an expression that lacks the hole.
var zero = expr.Int(0)

// byOperand returns the derivative of an operator by its k-th operand, or nil.
func byOperand(e *expr.Expr, k int) *expr.Expr {
	a, one := e.Args, expr.Int(1)
	switch {
	case e.Op == expr.Add || (e.Op == expr.Sub && k == 0):
		return one
	case e.Op == expr.Neg || e.Op == expr.Sub:
		return expr.Num(-1)
	case e.Op == expr.Mul:
		return expr.New(expr.Mul, slices.Concat(a[:k], []*expr.Expr{one}, a[k+1:])...)
	case e.Op == expr.Div && k == 0:
		return expr.New(expr.Div, one, a[1])
	case e.Op == expr.Div:
		return expr.New(expr.Neg, expr.New(expr.Div, e, a[1]))
	case e.Op == expr.Pow && k == 0:
		return expr.New(expr.Mul, a[1], expr.New(expr.Pow, a[0], expr.New(expr.Sub, a[1], one)))
	case e.Op == expr.Pow:
		return expr.New(expr.Mul, e, expr.New(expr.Log, a[0]))
	case e.Op == expr.Exp:
		return e
	case e.Op == expr.Sqrt:
		return expr.New(expr.Div, expr.Num(0.5), e)
	case e.Op == expr.Log && len(a) == 1:
		return expr.New(expr.Div, one, a[0])
	case e.Op == expr.Log && k == 0:
		return expr.New(expr.Div, one, expr.New(expr.Mul, a[0], expr.New(expr.Log, a[1])))
	}
	return nil
}
