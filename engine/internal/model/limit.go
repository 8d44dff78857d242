package model

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// At the end of an interval, huge stands for values that pass every bound, and tiny for
// positive ones that tend to 0. The operations below take them to the limit of the result.
const (
	huge = math.MaxFloat64
	tiny = math.SmallestNonzeroFloat64
)

func isLimit(x float64) bool { return math.Abs(x) == huge || math.Abs(x) == tiny }

// limitOf returns the infinity or the signed zero that x stands for, or else x.
func limitOf(x float64) float64 {
	switch math.Abs(x) {
	case huge:
		return math.Copysign(math.Inf(1), x)
	case tiny:
		return math.Copysign(0, x)
	}
	return x
}

// asEnd undoes limitOf. A zero stays one unless the values that tend to it are known not to be 0.
func asEnd(x float64, nonzero bool) float64 {
	if x == 0 && nonzero {
		return math.Copysign(tiny, x)
	}
	return max(-huge, min(x, huge))
}

// unaryLimit is unary, with huge and tiny taken to the limit.
func unaryLimit(op expr.Op) func(float64) float64 {
	f := unary(op)
	if op != expr.Log && op != expr.Exp && op != expr.Sqrt {
		return f
	}
	return func(x float64) float64 {
		if !isLimit(x) || math.IsNaN(f(x)) {
			return f(x)
		}
		return asEnd(f(limitOf(x)), true)
	}
}

// binaryLimit is binary, with huge and tiny taken to the limit.
func binaryLimit(op expr.Op) func(x, y float64) float64 {
	f := binary(op)
	additive, multiplicative := op == expr.Add || op == expr.Sub, op == expr.Mul || op == expr.Div || op == expr.Pow
	if !additive && !multiplicative && op != expr.Log {
		return f
	}
	return func(x, y float64) float64 {
		plain := f(x, y)
		if !isLimit(x) && !isLimit(y) || math.IsNaN(plain) {
			return plain
		}
		switch limit := f(limitOf(x), limitOf(y)); {
		case math.IsNaN(limit) && op == expr.Log:
			return 0 // The base tends to 0, or passes every bound.
		case math.IsNaN(limit):
			return plain // An indeterminate form, such as huge/huge, lies between the other corners of its box.
		case additive && limit == 0:
			return max(-tiny, min(plain, tiny))
		default:
			return asEnd(limit, multiplicative && x != 0 && y != 0)
		}
	}
}
