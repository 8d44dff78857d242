package model

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// unary returns the function of an operator with one operand. Any other operator gives NaN.
func unary(op expr.Op) func(float64) float64 {
	switch op {
	case expr.Neg:
		return func(x float64) float64 { return 0 - x } // Never -0, so 1/-#P has one value at 0.
	case expr.Not:
		return not
	case expr.Floor:
		return math.Floor
	case expr.Ceil:
		return math.Ceil
	case expr.Abs:
		return math.Abs
	case expr.Log:
		return math.Log
	case expr.Exp:
		return math.Exp
	case expr.Sqrt:
		return math.Sqrt
	default:
		return func(float64) float64 { return math.NaN() }
	}
}

// binary returns the function of an arithmetic operator or a comparison.
func binary(op expr.Op) func(x, y float64) float64 {
	switch op {
	case expr.Add:
		return func(x, y float64) float64 { return x + y }
	case expr.Sub:
		return func(x, y float64) float64 { return x - y }
	case expr.Mul:
		return func(x, y float64) float64 { return x * y }
	case expr.Div:
		return func(x, y float64) float64 { return x / y }
	case expr.Min:
		return func(x, y float64) float64 { return min(x, y) }
	case expr.Max:
		return func(x, y float64) float64 { return max(x, y) }
	case expr.Pow:
		return power
	case expr.Mod:
		return modulo
	case expr.Log:
		return logarithm
	default:
		return comparison(op)
	}
}

// comparison returns a function that gives 1 or 0, or NaN if an operand is NaN.
func comparison(op expr.Op) func(x, y float64) float64 {
	switch op {
	case expr.Eq:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x == y)) }
	case expr.Ne:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x != y)) }
	case expr.Lt:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x < y)) }
	case expr.Le:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x <= y)) }
	case expr.Gt:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x > y)) }
	case expr.Ge:
		return func(x, y float64) float64 { return ifDefined(x, y, truth(x >= y)) }
	default:
		return func(_, _ float64) float64 { return math.NaN() }
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// ifDefined returns result, or NaN if x or y is NaN.
func ifDefined(x, y, result float64) float64 {
	if math.IsNaN(x) || math.IsNaN(y) {
		return math.NaN()
	}
	return result
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func not(x float64) float64 { return ifDefined(x, x, truth(x == 0)) }

// power differs from math.Pow in that NaN^0 and 1^NaN are undefined.
func power(x, y float64) float64 { return ifDefined(x, y, math.Pow(x, y)) }

// modulo is never negative.
func modulo(x, y float64) float64 {
	rest := math.Mod(x, y)
	if rest < 0 {
		return rest + math.Abs(y)
	}
	return math.Abs(rest)
}

// logarithm is exact at whole powers of the base, so that floor(log(1000, 10)) is 3.
func logarithm(x, base float64) float64 {
	if base <= 0 || base == 1 {
		return math.NaN()
	}
	y := math.Log(x) / math.Log(base)
	if whole := math.Round(y); math.Pow(base, whole) == x {
		return whole
	}
	return y
}

// Unary returns the function of an operator with one operand, as compiled expressions apply it.
func Unary(op expr.Op) func(float64) float64 { return unary(op) }

// Binary is Unary for an arithmetic operator or a comparison.
func Binary(op expr.Op) func(x, y float64) float64 { return binary(op) }
