package growth

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// fold replaces the parts of e that keep their value along the box's ray by that value.
// Intervals alone cannot see that of mod(#A, 2), or of #A - #B where both grow.
func (b box) fold(e *expr.Expr) *expr.Expr {
	if b.gain == nil || len(e.Args) == 0 {
		return e
	}
	if b.constant(e) {
		return expr.Num(b.atCorner(e))
	}
	folded := *e
	folded.Args = make([]*expr.Expr, len(e.Args))
	for i, arg := range e.Args {
		folded.Args[i] = b.fold(arg)
	}
	return &folded
}

// atCorner evaluates e in the least marking of the box.
func (b box) atCorner(e *expr.Expr) float64 { return model.Compile(e).Eval(b.corner) }

// constant reports whether e is a linear form, or a remainder or comparison of such, that has one value on the ray.
func (b box) constant(e *expr.Expr) bool {
	if b.linear(e).slope == 0 {
		return true
	}
	if len(e.Args) != 2 {
		return false
	}
	x, y := b.linear(e.Args[0]), b.linear(e.Args[1])
	// The difference of the two sides is gap at the corner, and changes by drift with each repetition.
	gap, drift := x.value-y.value, x.slope-y.slope
	switch e.Op {
	case expr.Mod:
		return y.slope == 0 && math.Mod(x.slope, y.value) == 0
	case expr.Eq, expr.Ne, expr.Lt, expr.Le, expr.Gt, expr.Ge:
		return drift == 0 || gap*drift > 0
	default:
		return false
	}
}

// line is a whole number that is value + k*slope after k repetitions. Both are NaN if there is no such form.
type line struct{ value, slope float64 }

// linear returns e along the ray, if it is a linear form in whole numbers that a float64 holds exactly.
func (b box) linear(e *expr.Expr) line {
	none := line{math.NaN(), math.NaN()}
	exact := func(l line) line {
		if math.Abs(l.value) < exactTokens && math.Abs(l.slope) < exactTokens && l.value == math.Trunc(l.value) {
			return l
		}
		return none
	}
	switch e.Op {
	case expr.Number:
		return exact(line{e.Value, 0})
	case expr.Place:
		return exact(line{float64(b.corner[e.Index]), float64(b.gain(e.Index))})
	case expr.Neg:
		x := b.linear(e.Args[0])
		return line{-x.value, -x.slope}
	case expr.Add, expr.Sub, expr.Mul:
	default:
		return none
	}
	x := b.linear(e.Args[0])
	for _, arg := range e.Args[1:] {
		switch y := b.linear(arg); {
		case e.Op == expr.Add:
			x = exact(line{x.value + y.value, x.slope + y.slope})
		case e.Op == expr.Sub:
			x = exact(line{x.value - y.value, x.slope - y.slope})
		case x.slope == 0 || y.slope == 0:
			x = exact(line{x.value * y.value, x.value*y.slope + x.slope*y.value})
		default:
			return none
		}
	}
	return x
}
