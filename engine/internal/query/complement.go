package query

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// isPlainProbability reports whether f is S=? or P=? with nothing added.
func (f *Formula) isPlainProbability() bool {
	return f.Threshold == nil && (f.Kind == Steady || f.Kind == Probability) && f.isBasic()
}

// Complement returns 1 − f as a probability, or a sum of two, so that a small value keeps its digits. It returns nil
// if f has no such form.
func Complement(f *Formula) *Formula {
	if !f.isPlainProbability() {
		return nil
	}
	if f.Kind == Steady {
		return &Formula{Kind: Steady, Args: []*Formula{Negate(f.Args[0])}, Text: f.Text}
	}
	p, always := f.Path, True()
	probability := func(kind PathKind, hold, goal *Formula) *Formula {
		return &Formula{Kind: Probability, Path: &Path{Kind: kind, Hold: hold, Goal: goal, From: p.From, To: p.To, Variable: p.Variable}, Text: f.Text}
	}
	switch {
	case p.Kind == Next && p.From == 0 && math.IsInf(p.To, 1) && !p.Variable:
		return probability(Next, nil, Negate(p.Goal))
	case p.Kind == Globally:
		return probability(Until, always, Negate(p.Hold))
	case p.Kind == Until && p.Hold.IsTrue() && p.From == p.To && p.From > 0:
		return probability(Until, always, Negate(p.Goal))
	case p.Kind == Until && p.Hold.IsTrue():
		return probability(Globally, Negate(p.Goal), nil)
	case p.Kind == Until && p.From == 0:
		// The path breaks off before the goal, or waits to the end.
		waiting := join(And, p.Hold, Negate(p.Goal))
		sum := Apply(expr.Add, probability(Until, Negate(p.Goal), join(And, Negate(p.Hold), Negate(p.Goal))), probability(Globally, waiting, nil))
		sum.Text = f.Text
		return sum
	}
	return nil
}

// OneMinus returns 1 − f, as its Complement if it has one.
func OneMinus(f *Formula) *Formula {
	if complement := Complement(f); complement != nil {
		return complement
	}
	return Apply(expr.Sub, Constant(1), f)
}

// IsTrue reports whether f is the constant true.
func (f *Formula) IsTrue() bool {
	return f.Kind == Atom && f.Func.Expr.Op == expr.Bool && f.Func.Expr.Value == 1
}
