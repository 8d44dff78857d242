package check

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func isNumeric(f *query.Formula) bool { return f.Kind >= query.Steady && f.Kind <= query.Variance }

// isQualitative reports whether f compares a probability with 0 or 1, which the graph decides.
func isQualitative(f *query.Formula) bool {
	return (f.Kind == query.Probability || f.Kind == query.Steady) && f.Threshold != nil &&
		(f.Threshold.Bound == 0 || f.Threshold.Bound == 1)
}

func needsNumbers(f *query.Formula) bool {
	own := isNumeric(f) && !isQualitative(f) || f.Kind == query.Comparison || f.Kind == query.Filter && !isQuantified(f)
	return own || slices.ContainsFunc(f.Operands(), needsNumbers)
}

// isQuantified reports whether f is a filter that asks whether a condition holds in all, or in some, markings.
func isQuantified(f *query.Formula) bool {
	return f.Filter == query.FilterForAll || f.Filter == query.FilterExists
}

// satisfies compares a value with a threshold.
func satisfies(value float64, t *query.Threshold) bool {
	switch t.Op {
	case expr.Lt:
		return value < t.Bound
	case expr.Le:
		return value <= t.Bound
	case expr.Gt:
		return value > t.Bound
	default:
		return value >= t.Bound
	}
}
