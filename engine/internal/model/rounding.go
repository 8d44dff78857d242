package model

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// RoundingError estimates the absolute error of evaluating a bound expression in a marking.
// It follows cancellation through sums and products. Whole numbers below 2^53 have none.
//
// It is a first-order running error analysis with the unit roundoff u: a sum of n terms adds (n−1)·u·Σ|term| to
// their absolute errors, and each factor of a product adds u to the sum of their relative errors. Any other
// operator counts as one rounding of its result.
func RoundingError(e *expr.Expr, m Marking) float64 {
	size := math.Abs(compile(e)(m))
	if !finite(size) || size < exactBelow && IsWhole(e) {
		return 0
	}
	fault := 0.0
	switch e.Op {
	case expr.Neg, expr.Add, expr.Sub:
		for _, term := range e.Args {
			fault += RoundingError(term, m) + float64(len(e.Args)-1)*rounding.Unit*math.Abs(compile(term)(m))
		}
	case expr.Mul, expr.Div:
		for _, factor := range e.Args {
			if value := math.Abs(compile(factor)(m)); value > 0 {
				fault += size * (RoundingError(factor, m)/value + rounding.Unit)
			}
		}
	default:
		fault = rounding.Unit * size
	}
	return fault
}
