// Package interval evaluates expressions over numbers that are known only within bounds.
//
// This is interval arithmetic (Moore, Interval Analysis, 1966) with outward rounding, so the bounds of a result are
// proven if those of its operands are. Infinite values are allowed, and truth values are 0 and 1.
package interval

import (
	"math"
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// Number is a best Value for something that lies from Lo to Hi.
type Number struct{ Value, Lo, Hi float64 }

// Exact returns a number without error.
func Exact(value float64) Number { return Number{value, value, value} }

// Truth returns 1 or 0.
func Truth(holds bool) Number {
	if holds {
		return Exact(1)
	}
	return Exact(0)
}

// Around returns value ± radius.
func Around(value, radius float64) Number {
	if radius == 0 || math.IsInf(value, 0) {
		return Exact(value)
	}
	return Number{value, down(value - radius), up(value + radius)}
}

// Whole encloses an integer. It is Undefined beyond the largest double.
func Whole(n *big.Int) Number {
	value, accuracy := new(big.Float).SetInt(n).Float64()
	switch {
	case accuracy == big.Exact:
		return Exact(value)
	case math.IsInf(value, 0):
		return Undefined()
	}
	return Number{value, down(value), up(value)}
}

// Between returns the number in the middle of two bounds, or 0 if that lies between them.
func Between(lo, hi float64) Number {
	switch {
	case lo == hi:
		return Exact(lo)
	case math.IsInf(lo, 0) || math.IsInf(hi, 0):
		return Unknown()
	case lo <= 0 && 0 <= hi:
		return Number{0, lo, hi}
	}
	return Number{lo/2 + hi/2, lo, hi}
}

// Unknown is the result of operands that are too imprecise to say anything, as for a divisor that may be 0.
func Unknown() Number { return Number{0, math.Inf(-1), math.Inf(1)} }

// Undefined is the result of an operation that has no value, such as 1/0.
func Undefined() Number { return Exact(math.NaN()) }

// IsUnknown reports whether x is Unknown.
func (x Number) IsUnknown() bool { return math.IsInf(x.Lo, -1) && math.IsInf(x.Hi, 1) }

// IsUndefined reports whether x is Undefined.
func (x Number) IsUndefined() bool { return math.IsNaN(x.Value) }

// IsExact reports whether x has no error.
func (x Number) IsExact() bool { return x.Lo == x.Hi }

// Has reports whether a value lies within the bounds.
func (x Number) Has(value float64) bool { return x.Lo <= value && value <= x.Hi }

// Radius is the absolute error of the Value.
func (x Number) Radius() float64 {
	if x.IsExact() {
		return 0
	}
	return up(max(x.Hi-x.Value, x.Value-x.Lo))
}

// Within reports whether the error is at most epsilon times the least magnitude that x can have.
func (x Number) Within(epsilon float64) bool {
	radius, size := x.Radius(), math.Abs(x.Value)
	return radius == 0 || radius <= epsilon*(size-radius) || size+radius < rounding.Unreported
}

// Clip cuts x to a range that it is known to lie in.
func (x Number) Clip(least, most float64) Number {
	clip := func(value float64) float64 { return max(least, min(most, value)) }
	return Number{clip(x.Value), clip(x.Lo), clip(x.Hi)}
}

func down(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

func up(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }
