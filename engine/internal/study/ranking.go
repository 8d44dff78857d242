package study

import (
	"cmp"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/method"
)

// Derivative says how a number changes with a constant. Package engine documents the fields.
type Derivative struct {
	Constant          string
	Value, Elasticity float64
}

// rankingDerivatives makes emit put the largest elasticity of each result first, if all constants were asked for.
func (s *study) rankingDerivatives(emit func(*Row) error) func(*Row) error {
	if !slices.Contains(s.Sensitivity, method.AllConstants) {
		return emit
	}
	return func(row *Row) error {
		for _, r := range row.Results {
			// Compare takes NaN as the least number, so an undefined elasticity comes last.
			slices.SortStableFunc(r.Derivatives, func(a, b Derivative) int {
				return cmp.Compare(math.Abs(b.Elasticity), math.Abs(a.Elasticity))
			})
		}
		return emit(row)
	}
}
