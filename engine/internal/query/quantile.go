package query

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/lex"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// quantile reads quantile(T, P>=p [ F<=T φ ]). Any number that can only grow with T may stand for the probability,
// or with <= any that can only shrink.
func (p *parser) quantile() *Formula {
	first := p.Next()
	p.Expect("(")
	if p.Peek(0).Is("min") && p.Peek(1).Kind == lex.Word {
		p.Next()
	}
	switch {
	case p.variable != "":
		p.Failf(first.Column, "one quantile within another is not supported")
	case p.Peek(0).Kind != lex.Word:
		p.Unexpected("the name of a time, as in quantile(T, P>=0.95 [ F<=T #Done = 1 ])")
	}
	name := p.Next().Text
	p.variable = name
	p.Expect(",")
	column := p.Peek(0).Column
	f := p.formula()
	p.variable = ""
	p.Expect(")")
	if p.Err() != nil {
		return Constant(0)
	}
	number, t := sides(f)
	if t == nil || trendOf(number) != map[expr.Op]trend{expr.Gt: rising, expr.Ge: rising, expr.Lt: falling, expr.Le: falling}[t.Op] {
		p.Failf(column, "a quantile needs a probability that grows with %s, and a level that it must reach, as in P>=0.95 [ F<=%[1]s #Done = 1 ]", name)
		return Constant(0)
	}
	return &Formula{Kind: Quantile, Args: []*Formula{number}, Threshold: t}
}

// sides splits a formula into a number and the constant that it is compared with. The Threshold is nil if there is none.
func sides(f *Formula) (*Formula, *Threshold) {
	number := *f
	if f.Kind != Comparison {
		number.Threshold = nil
		return &number, f.Threshold
	}
	if f.Expr.Op < expr.Lt || f.Expr.Op > expr.Ge || !model.IsLiteral(f.Expr.Args[1]) {
		return nil, nil
	}
	t := &Threshold{Op: f.Expr.Op, Bound: f.Expr.Args[1].Value}
	number.Kind, number.Expr = Arithmetic, f.Expr.Args[0]
	if number.Expr.Op == expr.Hole {
		return f.Args[number.Expr.Index], t
	}
	return &number, t
}

// At returns the operand of a quantile with a time in place of its variable.
func (f *Formula) At(time float64) *Formula {
	g := f.MapOperands(func(operand *Formula) *Formula { return operand.At(time) })
	if g.Path != nil && g.Path.Variable {
		g.Path.To, g.Path.Variable = time, false
	}
	return g
}

// trend says which ways a number may move as the variable of a quantile grows.
type trend uint8

const (
	constant trend = 0
	rising   trend = 1
	falling  trend = 2
	anyTrend       = rising | falling
)

func (t trend) reversed() trend { return t&rising<<1 | t&falling>>1 }

// unlessConstant is the trend of a function, which need not be monotonic, of a number with trend t.
func (t trend) unlessConstant() trend { return t | t.reversed() }

// trendOf proves from its structure that f is monotonic, or else returns anyTrend.
func trendOf(f *Formula) (t trend) {
	if f.Expr != nil {
		return trendOfExpr(f.Expr, f.Args)
	}
	var linear *Formula
	switch {
	case f.Kind == Filter && f.IsNumber():
		linear = f.Args[0]
	case f.Kind == Expectation:
		linear = f.Reward.Nested
	case f.Path != nil && f.Path.Variable && f.Path.Kind == Globally:
		t = falling
	case f.Path != nil && f.Path.Variable:
		t = rising
	}
	for _, operand := range f.Operands() {
		if operand == linear {
			t |= trendOf(operand)
		} else {
			t |= trendOf(operand).unlessConstant()
		}
	}
	if !f.IsNumber() {
		return t.unlessConstant()
	}
	return t
}

// trendOfExpr is trendOf for an expression whose holes stand for the operands.
func trendOfExpr(e *expr.Expr, operands []*Formula) (t trend) {
	if e.Op == expr.Hole {
		return trendOf(operands[e.Index])
	}
	for i, arg := range e.Args {
		own := trendOfExpr(arg, operands)
		scaled := own != constant && (e.Op == expr.Mul || e.Op == expr.Div && i == 0) &&
			!slices.ContainsFunc(slices.Delete(slices.Clone(e.Args), i, i+1), func(other *expr.Expr) bool { return mayBeNegative(other, operands) })
		switch {
		case scaled, e.Op == expr.Add, e.Op == expr.Min, e.Op == expr.Max, e.Op == expr.Sub && i == 0, e.Op == expr.If && i > 0:
			t |= own
		case e.Op == expr.Neg, e.Op == expr.Sub:
			t |= own.reversed()
		default:
			t |= own.unlessConstant()
		}
	}
	return t
}

// mayBeNegative is false only if the structure of e shows that it is never negative.
func mayBeNegative(e *expr.Expr, operands []*Formula) bool {
	switch e.Op {
	case expr.Number, expr.Bool:
		return !(e.Value >= 0)
	case expr.Add, expr.Mul, expr.Div, expr.Min, expr.Max, expr.If:
		return slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return mayBeNegative(arg, operands) })
	case expr.Hole:
	default:
		return true
	}
	switch f := operands[e.Index]; {
	case !f.IsNumber() || f.Kind == Steady || f.Kind == Probability || f.Kind == Count:
		return false
	case f.Kind == Value:
		return MayBeNegative(f.Func)
	case f.Kind == Expectation && f.Reward.Nested == nil:
		return f.Reward.Rate != nil && MayBeNegative(f.Reward.Rate) || slices.ContainsFunc(f.Reward.Impulses, func(i Impulse) bool { return i.Amount < 0 })
	}
	return true
}

// MayBeNegative is false only if a function of the marking is sure never to be negative.
func MayBeNegative(f *model.Func) bool {
	return !(model.Range(f.Expr, func(int) model.Interval { return model.Interval{Hi: math.Inf(1)} }).Lo >= 0)
}
