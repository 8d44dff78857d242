package plain

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Value evaluates an expression of numbers and the net's constants.
// A truth value counts as 0 or 1. The error is a *diag.Error.
func Value(net *petri.Net, e *expr.Expr) (float64, error) {
	if e != nil && model.IsLiteral(e) {
		return e.Value, nil
	}
	declared := &petri.Net{Constants: net.Constants}
	if uses(e, expr.Label) || uses(e, expr.Place) {
		declared.Labels, declared.Places = net.Labels, bare(net.Places)
	}
	_, scope, _, err := model.Bind(declared, nil, true)
	if err != nil {
		return 0, err
	}
	folded, err := scope.Bind(e)
	if err != nil {
		return 0, err
	}
	if !model.IsLiteral(folded) {
		return 0, diag.Errorf(diag.Unsupported, "%.60s depends on the marking, but a constant is needed", e.String())
	}
	return folded.Value, nil
}

// uses reports whether e has a node with that operator.
func uses(e *expr.Expr, op expr.Op) (found bool) {
	expr.Walk(e, func(part *expr.Expr) bool {
		found = found || part.Op == op
		return !found
	})
	return found
}

// bare returns places without their tokens and capacities.
func bare(places []petri.Place) []petri.Place {
	result := make([]petri.Place, len(places))
	for i := range places {
		result[i].Node = places[i].Node
	}
	return result
}

// WithConstants returns the net with some constants given other values, each an expression of
// numbers and earlier constants. The rest stays symbolic. The error is a *diag.Error.
func WithConstants(net *petri.Net, values map[string]string) (*petri.Net, error) {
	if len(values) == 0 {
		return net, nil
	}
	if _, err := model.BindConstants(net, values); err != nil {
		return nil, err
	}
	result := *net
	result.Constants = slices.Clone(net.Constants)
	for i, c := range net.Constants {
		if text, given := values[c.Name]; given {
			value, err := expr.Parse(text)
			if err != nil {
				return nil, err
			}
			result.Constants[i].Value = value
		}
	}
	return &result, nil
}

// boundConstants returns the constants that have a value, each as a number.
func boundConstants(net *petri.Net) ([]petri.Constant, error) {
	all, err := model.BindConstants(net, nil)
	var bound []petri.Constant
	for _, c := range all {
		if c.Value != nil {
			bound = append(bound, petri.Constant{Name: c.Name, Integer: c.Integer, Value: c.Value})
		}
	}
	return bound, err
}
