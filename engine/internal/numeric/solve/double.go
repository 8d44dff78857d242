package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// double is a number held as the sum of two floats, with twice their precision (Dekker, 1971).
type double struct{ high, low float64 }

// doubleRoundoff bounds the error of an operation on doubles, relative to the size of its operands.
const doubleRoundoff = 8 * rounding.Unit * rounding.Unit

// exactSum is a + b with no rounding, by Knuth's two-sum.
func exactSum(a, b float64) double {
	high := a + b
	part := high - a
	return double{high, (a - (high - part)) + (b - part)}
}

func (a double) plus(b double) double {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+(a.low+b.low))
}

func (a double) times(b double) double {
	// The conversion keeps the compiler from fusing the product into a later sum.
	high := float64(a.high * b.high)
	return exactSum(high, math.FMA(a.high, b.high, -high)+(a.high*b.low+a.low*b.high))
}

func (a double) over(b float64) double {
	high := a.high / b
	return exactSum(high, (math.FMA(-high, b, a.high)+a.low)/b)
}

// Sum is a running total that keeps what rounding drops.
type Sum struct{ total double }

// Add adds x.
func (s *Sum) Add(x float64) { s.total = s.total.plus(double{high: x}) }

// Value is the total.
func (s Sum) Value() float64 { return s.total.high }
