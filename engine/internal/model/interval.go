package model

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Interval holds the values from Lo to Hi. Both are NaN if there may be an undefined one.
type Interval struct{ Lo, Hi float64 }

// slack is the relative error allowed for in powers and logarithms, which are not correctly rounded. It is a round
// figure far above their few units in the last place; a larger one only loosens the intervals.
const slack = 1e-9

// Range encloses the values that the compiled e takes while each place stays within
// its bounds. Truth values lie within [0,1]. The result is NaN unless e is sure to be
// defined and finite. If a Hi is +Inf, it also encloses the exact values at counts beyond 64 bits.
//
// This is interval arithmetic (Moore, Interval Analysis, 1966), in time linear in the size of e. Each use of a
// place varies on its own, so the range of #P - #P is wider than 0.
func Range(e *expr.Expr, bounds func(place int) Interval) Interval {
	unbounded := false
	upTo := func(most float64) func(int) Interval {
		return func(place int) Interval {
			b := bounds(place)
			unbounded = unbounded || math.IsInf(b.Hi, 1)
			return Interval{b.Lo, min(b.Hi, most)}
		}
	}
	r := arithmetic{unary, binary}.enclose(e, upTo(float64(Unlimited)))
	if !unbounded {
		return r
	}
	limit := arithmetic{unaryLimit, binaryLimit}.enclose(e, upTo(huge))
	r = hull(r.Lo, r.Hi, limit.Lo, limit.Hi)
	if r.Hi >= exactBelow {
		r.Hi = math.Inf(1)
	}
	if r.Lo <= -exactBelow {
		r.Lo = math.Inf(-1)
	}
	return r
}

// arithmetic gives the operations that are applied to the ends of intervals.
type arithmetic struct {
	unary  func(expr.Op) func(float64) float64
	binary func(expr.Op) func(x, y float64) float64
}

// anything is the interval of an expression that may be undefined.
func anything() Interval { return Interval{math.NaN(), math.NaN()} }

// hull is the least interval around some values.
func hull(first float64, rest ...float64) Interval {
	r := Interval{first, first}
	for _, x := range rest {
		r = Interval{min(r.Lo, x), max(r.Hi, x)}
	}
	if !r.defined() {
		return anything()
	}
	return r
}

func (r Interval) defined() bool   { return finite(r.Lo) && finite(r.Hi) }
func (r Interval) point() bool     { return r.Lo == r.Hi }
func (r Interval) spansZero() bool { return r.Lo <= 0 && 0 <= r.Hi }

// widened moves both ends outwards by slack.
func (r Interval) widened() Interval {
	return hull(max(-huge, r.Lo-slack*math.Abs(r.Lo)), min(huge, r.Hi+slack*math.Abs(r.Hi)))
}

// asTruth encloses x != 0.
func (r Interval) asTruth() Interval {
	if !r.defined() {
		return r
	}
	return Interval{truth(!r.spansZero()), truth(r.Lo != 0 || r.Hi != 0)}
}

// negation encloses x == 0.
func (r Interval) negation() Interval {
	t := r.asTruth()
	return Interval{1 - t.Hi, 1 - t.Lo}
}

// enclose returns an interval around the values of e, from those of its operands.
func (a arithmetic) enclose(e *expr.Expr, bounds func(int) Interval) Interval {
	switch {
	case IsLiteral(e):
		return hull(e.Value)
	case e.Op == expr.Place:
		b := bounds(e.Index)
		return hull(b.Lo, b.Hi)
	case len(e.Args) == 0:
		return anything()
	}
	r := a.enclose(e.Args[0], bounds)
	switch {
	case e.Op == expr.If:
		return a.encloseChoice(r.asTruth(), e.Args[1], e.Args[2], bounds)
	case len(e.Args) == 1 && !e.Op.Takes(3):
		return a.encloseUnary(e.Op, r)
	}
	for _, arg := range e.Args[1:] {
		r = a.encloseBinary(e.Op, r, a.enclose(arg, bounds))
	}
	return r
}

// encloseChoice looks only at the branches that the condition can select.
func (a arithmetic) encloseChoice(condition Interval, then, otherwise *expr.Expr, bounds func(int) Interval) Interval {
	switch {
	case !condition.defined():
		return condition
	case condition.Lo == 1:
		return a.enclose(then, bounds)
	case condition.Hi == 0:
		return a.enclose(otherwise, bounds)
	}
	x, y := a.enclose(then, bounds), a.enclose(otherwise, bounds)
	return hull(x.Lo, x.Hi, y.Lo, y.Hi)
}

// encloseUnary takes the values at the ends of x, and corrects them where op is not monotonic or not correctly
// rounded.
func (a arithmetic) encloseUnary(op expr.Op, x Interval) Interval {
	f := a.unary(op)
	ends := hull(f(x.Lo), f(x.Hi))
	switch {
	case op == expr.Not:
		return x.negation()
	case op == expr.Abs && x.spansZero():
		return hull(0, ends.Hi)
	case (op == expr.Log || op == expr.Exp) && !x.point():
		return ends.widened()
	}
	return ends
}

// encloseBinary takes the values at the four corners of x × y, and adds what op can do between them.
func (a arithmetic) encloseBinary(op expr.Op, x, y Interval) Interval {
	switch {
	case op == expr.And:
		return encloseAnd(x.asTruth(), y.asTruth())
	case op == expr.Or:
		return encloseAnd(x.negation(), y.negation()).negation()
	case op == expr.Implies:
		return encloseAnd(x.asTruth(), y.negation()).negation()
	case !x.defined() || !y.defined():
		return anything()
	}
	// Correctly rounded operations are monotonic, so the corners bound the computed values too.
	f := a.binary(op)
	corners := hull(f(x.Lo, y.Lo), f(x.Lo, y.Hi), f(x.Hi, y.Lo), f(x.Hi, y.Hi))
	if x.point() && y.point() {
		return corners
	}
	return beyondCorners(op, x, y, corners)
}

// beyondCorners adds what an operator can do inside the box of its operands.
func beyondCorners(op expr.Op, x, y, corners Interval) Interval {
	switch {
	case (op == expr.Eq || op == expr.Ne) && x.Lo <= y.Hi && y.Lo <= x.Hi:
		return Interval{0, 1}
	case (op == expr.Div || op == expr.Mod) && y.spansZero(), op == expr.Log && y.Lo <= 1 && 1 <= y.Hi:
		return anything()
	case op == expr.Mod:
		return Interval{0, max(-y.Lo, y.Hi)}
	case op == expr.Log:
		return corners.widened()
	case op == expr.Pow:
		return enclosePower(x, y, corners).widened()
	}
	return corners
}

// enclosePower encloses x^y. A negative base is defined only for one whole exponent.
func enclosePower(x, y, corners Interval) Interval {
	switch {
	case x.Lo >= 0:
		return corners
	case !y.point() || y.Lo != math.Trunc(y.Lo):
		return anything()
	case x.spansZero():
		return hull(corners.Lo, corners.Hi, power(0, y.Lo))
	}
	return corners
}

// encloseAnd takes intervals of truth values. A false operand decides, even if the other is undefined.
func encloseAnd(x, y Interval) Interval {
	if x.Hi == 0 || y.Hi == 0 {
		return Interval{}
	}
	return hull(min(x.Lo, y.Lo), min(x.Hi, y.Hi))
}
