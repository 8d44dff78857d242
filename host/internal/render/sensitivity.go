package render

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/host"
)

// SensitivityHeadings returns what follows a result's name in the heads of its two columns for a constant.
func SensitivityHeadings(constant string) (derivative, elasticity string) {
	return "derivative by " + constant, "elasticity by " + constant
}

// sensitivities has a line for each number and constant, in the plugin's order.
func (a Analysis) sensitivities() table {
	t := newTable("Sensitivity of", "Constant", "Derivative", "Elasticity")
	shown := func(number float64) string {
		if math.IsNaN(number) {
			return "undefined"
		}
		return rounded(number, a.Epsilon)
	}
	for _, result := range a.Results {
		for _, d := range result.Derivatives {
			t.add(heading(result), d.Constant, shown(d.Value), shown(d.Elasticity))
		}
	}
	return t
}

// derivativeColumns returns two columns for each constant. They are sorted by name and the same in every row, though
// the constants' ranks may change.
func (r *Rows) derivativeColumns(row host.Row) []column {
	if r.derivatives != nil {
		return r.derivatives
	}
	var constants []string
	for _, result := range row.Results {
		for _, d := range result.Derivatives {
			constants = append(constants, d.Constant)
		}
	}
	slices.Sort(constants)
	r.derivatives = []column{}
	for _, constant := range slices.Compact(constants) {
		derivative, elasticity := SensitivityHeadings(constant)
		r.derivatives = append(r.derivatives,
			derivativeColumn(derivative, constant, func(d host.Derivative) float64 { return d.Value }),
			derivativeColumn(elasticity, constant, func(d host.Derivative) float64 { return d.Elasticity }))
	}
	return r.derivatives
}

// derivativeColumn applies to every number. Its cell is empty where the part of the derivative is not defined.
func derivativeColumn(heading, constant string, part func(host.Derivative) float64) column {
	return column{
		heading: heading,
		has:     func(_ Analysis, r host.Result) bool { return r.Kind == host.NumberValue },
		number: func(r host.Result) *float64 {
			for _, d := range r.Derivatives {
				if d.Constant == constant && !math.IsNaN(part(d)) {
					return new(part(d))
				}
			}
			return nil
		},
		round: rounded,
	}
}

// byConstant is a JSON object that keeps the order of its members, which may be a ranking.
type byConstant []constantNumber

type constantNumber struct {
	constant string
	number   float64
}

// with adds a member, unless its number is not defined.
func (b byConstant) with(constant string, number float64) byConstant {
	if math.IsNaN(number) {
		return b
	}
	return append(b, constantNumber{constant, number})
}

// MarshalJSON implements json.Marshaler.
func (b byConstant) MarshalJSON() ([]byte, error) {
	encoded := []byte("{")
	for i, member := range b {
		object, err := json.Marshal(map[string]any{member.constant: numberJSON(member.number)})
		if err != nil {
			return nil, err
		}
		if i > 0 {
			encoded = append(encoded, ',')
		}
		encoded = append(encoded, object[1:len(object)-1]...)
	}
	return append(encoded, '}'), nil
}
