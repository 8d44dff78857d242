package query

import (
	"errors"
	"math"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const noLTL = "full LTL is not supported: path operators do not nest, except as in F (φ & F ψ), and stand only in the brackets of P, E or A"

func (p *parser) refuseLTL(column int) { p.Failf(column, noLTL) }

// namingLTL rewords the fault of a U, W or R that stands where the grammar has no place for it.
func namingLTL(err error) error {
	if fault, ok := errors.AsType[*diag.Error](err); ok {
		for _, word := range []string{"U", "W", "R"} {
			if strings.HasSuffix(fault.Message, `, found "`+word+`"`) {
				fault.Message += "; " + noLTL
			}
		}
	}
	return err
}

// innerEventually reads the second F of F (φ & F ψ), with its operand.
func (p *parser) innerEventually() *Path {
	first := p.Next()
	if p.boundFollows() {
		p.refuseLTL(first.Column)
	}
	path := &Path{Kind: Until, Hold: True(), To: math.Inf(1)}
	path.Goal, path.Then = p.goal()
	return path
}

// goal reads the right side of F or U. If that is φ & F ψ, it returns φ and the probability of F ψ. Only the first
// φ on a path matters, since a ψ that follows a later one follows the first too.
func (p *parser) goal() (goal, then *Formula) {
	e := p.expression()
	var conditions []*expr.Expr
	expr.Walk(e, func(node *expr.Expr) bool {
		switch {
		case node.Op == expr.And && p.hasHole[node]:
			return true
		case node.Op == expr.Hole && p.holes[node.Index].path != nil && then == nil:
			then = &Formula{Kind: Probability, Path: p.holes[node.Index].path, Text: p.Slice(node.Column, node.End)}
		default:
			conditions = append(conditions, node)
		}
		return false
	})
	if then == nil {
		return p.lower(e), nil
	}
	return AllOf(append(p.lowerAll(conditions), True())...), then
}

// withoutSequence writes E, A or a comparison with 0 or 1 over a U (φ & F ψ) as one such operator within another.
func withoutSequence(f *Formula) *Formula {
	p := f.Path
	if p.Then == nil {
		return f
	}
	inner := &Formula{Kind: f.Kind, Path: p.Then.Path, Text: p.Then.Text}
	switch t := f.Threshold; {
	case t == nil:
	case t.Bound == 0:
		inner.Threshold = &Threshold{Op: expr.Gt, Bound: 0}
	default:
		inner.Threshold = &Threshold{Op: expr.Ge, Bound: 1}
	}
	g := *f
	g.Path = &Path{Kind: Until, Hold: AllOf(p.Hold, Negate(p.Goal)), Goal: AllOf(p.Goal, withoutSequence(inner)), To: p.To}
	return &g
}
