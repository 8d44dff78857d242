package interval

import (
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Evaluator works out expressions that consist of literals, holes and operators.
type Evaluator struct {
	// Operand gives the value of the hole with an index. It is not called in a branch that is not taken.
	Operand func(index int) Number
	// BreakTies takes numbers that cannot be told apart as equal, where the result would otherwise be Unknown.
	BreakTies bool

	// Tied is set once a tie has been broken.
	Tied bool
	// fault is the last operation that had no value.
	fault fault
}

// fault is an operator with the values of its operands.
type fault struct {
	op     expr.Op
	x, y   Number
	binary bool
}

// Fault says why the last result was Undefined, with the values that made it so.
func (v *Evaluator) Fault() string {
	switch f := v.fault; {
	case f.op == expr.Div && f.y.IsExact() && f.y.Value == 0:
		return fmt.Sprintf("division by 0: %.6g / 0", f.x.Value)
	case f.op == expr.Div && f.y.Has(0):
		return fmt.Sprintf("division by a value that cannot be told from 0: %.6g / (%.2g ± %.2g)", f.x.Value, f.y.Value, f.y.Radius())
	case f.op == expr.Number:
		return "a part of it is undefined or beyond the range of a double"
	case !f.binary:
		return fmt.Sprintf("%s(%.6g) has no value that a double can hold", f.op, f.x.Value)
	case f.op >= expr.Min:
		return fmt.Sprintf("%s(%.6g, %.6g) has no value that a double can hold", f.op, f.x.Value, f.y.Value)
	default:
		return fmt.Sprintf("%.6g %s %.6g has no value that a double can hold", f.x.Value, f.op, f.y.Value)
	}
}

// Evaluate encloses the value of e.
func (v *Evaluator) Evaluate(e *expr.Expr) Number {
	switch e.Op {
	case expr.Number, expr.Bool:
		return Exact(e.Value)
	case expr.Hole:
		return v.Operand(e.Index)
	case expr.And, expr.Or, expr.Implies:
		return v.junction(e)
	default:
	}
	x := v.Evaluate(e.Args[0])
	switch {
	case e.Op == expr.If && x == Exact(1):
		return v.Evaluate(e.Args[1])
	case e.Op == expr.If && x == Exact(0):
		return v.Evaluate(e.Args[2])
	case e.Op == expr.If:
		return x
	case len(e.Args) == 1:
		return v.Unary(e.Op, x)
	}
	for _, arg := range e.Args[1:] {
		x = v.Binary(e.Op, x, v.Evaluate(arg))
	}
	return x
}

// junction evaluates &, | or =>. One operand may decide it, even if another has no value.
func (v *Evaluator) junction(e *expr.Expr) Number {
	decisive := Truth(e.Op != expr.And)
	result := Truth(e.Op == expr.And)
	for i, arg := range e.Args {
		x := v.Evaluate(arg)
		if e.Op == expr.Implies && i == 0 {
			x = v.Unary(expr.Not, x)
		}
		switch {
		case x == decisive:
			return x
		case x.IsUnknown(), x.IsUndefined() && !result.IsUnknown():
			result = x
		}
	}
	return result
}

// Unary applies an operator with one operand.
func (v *Evaluator) Unary(op expr.Op, x Number) Number {
	if x.IsUndefined() || x.IsUnknown() {
		return x
	}
	result := v.unary(op, x)
	if result.IsUndefined() {
		v.fault = fault{op: op, x: x}
	}
	return result
}

// unary takes the values at the ends of x, once it has dealt with the points where op jumps, turns or ends.
func (v *Evaluator) unary(op expr.Op, x Number) Number {
	f := model.Unary(op)
	switch {
	case x.IsExact():
	case op == expr.Abs && x.Has(0):
		return Number{f(x.Value), 0, max(-x.Lo, x.Hi)}
	case op == expr.Log && x.Has(0), op == expr.Sqrt && x.Lo < 0 && x.Has(0):
		if !v.tie() {
			return Unknown()
		}
		x = Exact(0)
	case (op == expr.Floor || op == expr.Ceil) && math.Abs(f(x.Hi)-f(x.Lo)) == 1 && v.tie():
		x = Exact(math.Round(x.Value))
	}
	result := hull(f(x.Value), f(x.Lo), f(x.Hi))
	switch {
	case op == expr.Exp && math.IsInf(result.Hi, 1) && !math.IsInf(x.Hi, 1):
		return Undefined()
	case op == expr.Log || op == expr.Exp || op == expr.Sqrt:
		return widen(result, functionUlps)
	}
	return result
}

// Binary applies an arithmetic operator or a comparison.
func (v *Evaluator) Binary(op expr.Op, x, y Number) Number {
	switch {
	case x.IsUndefined() || y.IsUndefined():
		return Undefined()
	case x.IsUnknown() || y.IsUnknown():
		return Unknown()
	}
	result := v.binary(op, x, y)
	if result.IsUndefined() {
		v.fault = fault{op, x, y, true}
	}
	return result
}

// binary deals with the points where op jumps or has no value, and leaves the rest to corners.
func (v *Evaluator) binary(op expr.Op, x, y Number) Number {
	switch {
	case expr.Eq <= op && op <= expr.Ge:
		return v.compare(op, x, y)
	case (op == expr.Div || op == expr.Mod) && y.Has(0), op == expr.Log && (y.Has(1) || y.Has(0)):
		return v.undefinedAt(y)
	case op == expr.Mul && math.IsInf(x.Value, 0) && y.Has(0), op == expr.Pow && x.Has(0) && y.Lo < 0 && y.Has(0):
		return v.undefinedAt(y)
	case op == expr.Mul && math.IsInf(y.Value, 0) && x.Has(0), op == expr.Pow && x.Has(0) && y.Lo < 0:
		return v.undefinedAt(x)
	case x.IsExact() && y.IsExact():
	case op == expr.Mod:
		size := v.Unary(expr.Abs, y)
		return v.Binary(expr.Sub, x, v.Binary(expr.Mul, size, v.Unary(expr.Floor, v.Binary(expr.Div, x, size))))
	case op == expr.Log:
		return v.Binary(expr.Div, v.Unary(expr.Log, x), v.Unary(expr.Log, y))
	case op == expr.Pow && x.Lo < 0:
		return v.powerOfNegative(x, y)
	}
	return corners(op, x, y)
}

// undefinedAt is the result of an operand that may lie on a point where the operator has no value.
func (v *Evaluator) undefinedAt(x Number) Number {
	if x.IsExact() || v.BreakTies {
		return Undefined()
	}
	return Unknown()
}

// tie reports whether ties are broken, and records that one was.
func (v *Evaluator) tie() bool {
	v.Tied = v.Tied || v.BreakTies
	return v.BreakTies
}

// compare is decided if the answer is the same for all values of x and y.
func (v *Evaluator) compare(op expr.Op, x, y Number) Number {
	f := model.Binary(op)
	first, last := f(x.Lo, y.Hi), f(x.Hi, y.Lo)
	overlap := x.Lo <= y.Hi && y.Lo <= x.Hi
	switch {
	case first == last && (!overlap || first == f(0, 0)):
		return Exact(first)
	case v.tie():
		return Exact(f(0, 0))
	}
	return Unknown()
}

// powerOfNegative encloses x^y where x may be negative, which needs a whole exponent.
func (v *Evaluator) powerOfNegative(x, y Number) Number {
	switch whole := y.IsExact() && y.Value == math.Trunc(y.Value); {
	case whole && math.Mod(y.Value, 2) == 0:
		return corners(expr.Pow, v.Unary(expr.Abs, x), y)
	case whole:
		return corners(expr.Pow, x, y)
	case x.Hi < 0:
		return Undefined()
	case v.tie():
		return corners(expr.Pow, Exact(0), y)
	}
	return Unknown()
}

// functionUlps bounds the rounding of a logarithm, an exponential or a root, in units of the last place. It is a
// round figure above the one or two that they lose; a larger one only widens the bounds.
const functionUlps = 4

// corners encloses an operator that is monotonic in each operand by its values at the corners of x × y.
func corners(op expr.Op, x, y Number) Number {
	f := model.Binary(op)
	result := hull(f(x.Value, y.Value), f(x.Lo, y.Lo), f(x.Lo, y.Hi), f(x.Hi, y.Lo), f(x.Hi, y.Hi))
	infinite := math.IsInf(x.Value, 0) || math.IsInf(y.Value, 0)
	switch {
	case result.IsUndefined(), result.IsUnknown(), op == expr.Min, op == expr.Max, infinite && result.IsExact():
		return result
	case infinite:
		return Unknown()
	case op == expr.Log:
		return widen(result, 3*functionUlps)
	case math.IsInf(result.Lo, 0) || math.IsInf(result.Hi, 0):
		return Undefined()
	case op == expr.Pow:
		// Powers are taken by repeated squaring, whose error grows with the exponent.
		return widen(result, functionUlps+max(-y.Lo, y.Hi))
	case result.IsExact() && isExact(op, x, y, result.Value):
		return result
	}
	// A bound of 0 has not been rounded, unless it has underflowed, which is far below what is reported.
	return widen(result, 1)
}

// isExact reports whether a sum, difference, product or quotient was found without rounding.
func isExact(op expr.Op, x, y Number, result float64) bool {
	switch {
	case !x.IsExact() || !y.IsExact():
		return false
	case op == expr.Add:
		return result-x.Value == y.Value && result-y.Value == x.Value
	case op == expr.Sub:
		return result+y.Value == x.Value && x.Value-result == y.Value
	case op == expr.Mul:
		return math.FMA(x.Value, y.Value, -result) == 0
	case op == expr.Div:
		return math.FMA(result, y.Value, -x.Value) == 0
	}
	return true
}

// hull is the least interval around a best value and some others.
func hull(value float64, others ...float64) Number {
	x := Exact(value)
	for _, other := range others {
		x.Lo, x.Hi = min(x.Lo, other), max(x.Hi, other)
	}
	if math.IsNaN(x.Lo) {
		return Undefined()
	}
	return x
}

// widen moves finite bounds outwards by so many units in the last place.
func widen(x Number, ulps float64) Number {
	if math.IsInf(x.Value, 0) {
		return x
	}
	relative := 2 * rounding.Unit * ulps
	return Number{x.Value, x.Lo - relative*math.Abs(x.Lo), x.Hi + relative*math.Abs(x.Hi)}
}
