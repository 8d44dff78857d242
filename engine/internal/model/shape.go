package model

import (
	"reflect"
	"slices"
)

// SameShape reports whether two nets differ in nothing but rates and weights, with the same ones constantly 0.
// They then have the same markings, unless a rate that depends on the marking is 0 in different ones.
// The names of transitions do not count.
func SameShape(a, b *Net) bool {
	samePlace := func(p, q Place) bool { return p.Name == q.Name && p.Capacity == q.Capacity && p.Fluid == q.Fluid }
	return slices.Equal(a.Initial, b.Initial) && slices.EqualFunc(a.Places, b.Places, samePlace) &&
		slices.EqualFunc(a.Transitions, b.Transitions, sameTransition)
}

func sameTransition(t, u Transition) bool {
	sameMultiplicity := func(x, y Multiplicity) bool { return x.Fixed == y.Fixed && SameFunc(x.Varying, y.Varying) }
	sameArc := func(x, y Arc) bool {
		return x.Place == y.Place && sameMultiplicity(x.In, y.In) && sameMultiplicity(x.Out, y.Out) && sameMultiplicity(x.Inhibit, y.Inhibit)
	}
	if t.NeverFires() != u.NeverFires() || !SameFunc(t.Guard, u.Guard) || !slices.EqualFunc(t.Arcs, u.Arcs, sameArc) {
		return false
	}
	// All the other fields must be equal, also those that are newer than this function.
	u.Node, t.Rate, u.Rate, t.Guard, u.Guard, t.Arcs, u.Arcs = t.Node, nil, nil, nil, nil, nil, nil
	return reflect.DeepEqual(t, u)
}

// NeverFires reports whether the rate or weight of t is the constant 0.
func (t *Transition) NeverFires() bool {
	return t.Rate != nil && t.Rate.Expr != nil && IsLiteral(t.Rate.Expr) && t.Rate.Expr.Value == 0
}

// SameFunc reports whether two functions, which may be nil, have the same expression.
func SameFunc(f, g *Func) bool {
	if f == g {
		return true
	}
	return f != nil && g != nil && f.Expr != nil && g.Expr != nil && slices.Equal(f.Places, g.Places) && f.Expr.String() == g.Expr.String()
}
