package query

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// isPlainProbability reports whether f is S=? or P=? with nothing added.
func (f *Formula) isPlainProbability() bool {
	return f.Threshold == nil && (f.Kind == Steady || f.Kind == Probability)
}

// Complement returns 1 − f as a probability, or a sum of two, so that a small value keeps its digits. It returns nil
// if f has no such form.
func Complement(f *Formula) *Formula {
	if !f.isPlainProbability() {
		return nil
	}
	if f.Kind == Steady {
		return &Formula{Kind: Steady, Args: []*Formula{negate(f.Args[0])}, Text: f.Text}
	}
	p, always := f.Path, atom(expr.Truth(true), "true")
	probability := func(kind PathKind, hold, goal *Formula) *Formula {
		return &Formula{Kind: Probability, Path: &Path{Kind: kind, Hold: hold, Goal: goal, From: p.From, To: p.To}, Text: f.Text}
	}
	switch {
	case p.Kind == Next && p.From == 0 && math.IsInf(p.To, 1):
		return probability(Next, nil, negate(p.Goal))
	case p.Kind == Globally:
		return probability(Until, always, negate(p.Hold))
	case p.Kind == Until && p.Hold.IsTrue() && p.From == p.To && p.From > 0:
		return probability(Until, always, negate(p.Goal))
	case p.Kind == Until && p.Hold.IsTrue():
		return probability(Globally, negate(p.Goal), nil)
	case p.Kind == Until && p.From == 0:
		// The path breaks off before the goal, or waits to the end.
		waiting := join(And, p.Hold, negate(p.Goal))
		sum := Apply(expr.Add, probability(Until, negate(p.Goal), join(And, negate(p.Hold), negate(p.Goal))), probability(Globally, waiting, nil))
		sum.Text = f.Text
		return sum
	}
	return nil
}

// IsTrue reports whether f is the constant true.
func (f *Formula) IsTrue() bool {
	return f.Kind == Atom && f.Func.Expr.Op == expr.Bool && f.Func.Expr.Value == 1
}
