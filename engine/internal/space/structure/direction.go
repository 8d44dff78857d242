package structure

import "github.com/kronet-pn/kronet/engine/internal/model"

// Descending says, by place, whether states with more tokens there should be numbered first,
// so that most transitions lead to later states, which Gauss-Seidel likes. A transition's
// direction is decided at the first place in the order that it changes.
func Descending(net *model.Net, order []int) []bool {
	position, gains := positions(order), make([]int, len(order))
	for i := range net.Transitions {
		var first *model.Arc
		for k, a := range net.Transitions[i].Arcs {
			if a.In != a.Out && (first == nil || position[a.Place] < position[first.Place]) {
				first = &net.Transitions[i].Arcs[k]
			}
		}
		switch {
		case first == nil:
		case first.In.Varying == nil && (first.Out.Varying != nil || first.Out.Fixed > first.In.Fixed):
			gains[first.Place]++
		default:
			gains[first.Place]--
		}
	}
	descending := make([]bool, len(gains))
	for place, gain := range gains {
		descending[place] = gain <= 0
	}
	return descending
}
