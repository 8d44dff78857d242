package query

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// path reads a path formula, which may have time bounds only if timed is set.
func (p *parser) path(timed bool) *Path {
	first, path := p.Peek(0), &Path{Kind: Until}
	if isAny(first, "F", "G", "X") && (!p.isName(first) || !p.untilFollows()) {
		p.Next()
	} else {
		hold := p.expression()
		if !p.Accept("U") {
			p.Unexpected("U, or F, G or X at the start of the path formula")
		}
		path.Hold = p.lower(hold)
	}
	if !timed && p.boundFollows() {
		p.Failf(p.Peek(0).Column, "E and A take no time bounds; use P>0 or P>=1")
	}
	path.From, path.To = p.times()
	switch operand := p.formula(); {
	case path.Hold != nil:
		path.Goal = operand
	case first.Is("F"):
		path.Hold, path.Goal = atom(expr.Truth(true), "true"), operand
	case first.Is("G"):
		path.Kind, path.Hold = Globally, operand
	default:
		path.Kind, path.Goal = Next, operand
	}
	return path
}

func (p *parser) boundFollows() bool { return isRelation(p.Peek(0)) || p.Peek(0).Is("[") }

// times reads a time bound, if one comes next. Strict bounds are read as closed
// ones, which have the same probability everywhere but at time 0.
func (p *parser) times() (from, to float64) {
	if !p.boundFollows() {
		return 0, math.Inf(1)
	}
	sign := p.Next()
	t := p.time()
	switch {
	case sign.Is("["):
		p.Expect(",")
		to = p.time()
		p.Expect("]")
		if to < t {
			p.Failf(sign.Column, "the interval [%g,%g] ends before it starts", t, to)
		}
		return t, to
	case t == 0 && isAny(sign, "<", ">"):
		p.Failf(sign.Column, "a strict bound at time 0 is not supported; write %s=0 or a later time", sign.Text)
	case sign.Is("="):
		return t, t
	case isAny(sign, ">", ">="):
		return t, math.Inf(1)
	}
	return 0, t
}

// time reads a constant expression that must not be negative.
func (p *parser) time() float64 {
	column := p.Peek(0).Column
	t := p.number("a time")
	if t < 0 {
		p.Failf(column, "a time must not be negative, but this one is %g", t)
	}
	return t
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
