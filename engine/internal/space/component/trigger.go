package component

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// triggers says which immediate transitions a change in a place can enable.
type triggers struct {
	net *model.Net
	// onGain and onLoss list them by place, for a rise and for a fall in its tokens.
	onGain, onLoss [][]int
}

// newTriggers reads the arcs of the immediate transitions. An input place can enable by a gain, an
// inhibitor or a capacity by a loss, and a place that an expression reads by either.
func newTriggers(net *model.Net) *triggers {
	g := &triggers{net, make([][]int, len(net.Places)), make([][]int, len(net.Places))}
	for i := range net.Transitions {
		t := &net.Transitions[i]
		if !t.Immediate() {
			continue
		}
		for _, p := range functionPlaces(t) {
			g.onGain[p], g.onLoss[p] = append(g.onGain[p], i), append(g.onLoss[p], i)
		}
		for _, a := range t.Arcs {
			if a.In.Fixed > 0 || a.In.Varying != nil {
				g.onGain[a.Place] = append(g.onGain[a.Place], i)
			}
			if a.Inhibit.Fixed != model.Unlimited || a.Inhibit.Varying != nil || net.Places[a.Place].Capacity != model.Unlimited {
				g.onLoss[a.Place] = append(g.onLoss[a.Place], i)
			}
		}
	}
	return g
}

// functionPlaces lists the places that t's expressions read, perhaps more than once.
func functionPlaces(t *model.Transition) []int {
	places := placesOf(t.Rate, t.Guard)
	for _, a := range t.Arcs {
		places = append(places, arcPlaces(a)...)
	}
	return places
}

// arcPlaces lists the places that the multiplicities of an arc read.
func arcPlaces(a model.Arc) []int { return placesOf(a.In.Varying, a.Out.Varying, a.Inhibit.Varying) }

// placesOf lists the places that some functions read, skipping those that are nil.
func placesOf(functions ...*model.Func) []int {
	var places []int
	for _, f := range functions {
		if f != nil {
			places = append(places, f.Places...)
		}
	}
	return places
}

// after returns the immediate transitions that can fire between a firing of t and the next tangible
// marking. All were disabled before, so each needs a change in its favour. The result is a transitive
// closure over the arcs, and may include some that never do fire.
func (g *triggers) after(t int) []int {
	found := map[int]bool{}
	queue := []int{t}
	add := func(transitions []int) {
		for _, i := range transitions {
			if !found[i] {
				found[i] = true
				queue = append(queue, i)
			}
		}
	}
	for next := 0; next < len(queue); next++ {
		for _, a := range g.net.Transitions[queue[next]].Arcs {
			either := a.In.Varying != nil || a.Out.Varying != nil
			if either || a.Out.Fixed > a.In.Fixed {
				add(g.onGain[a.Place])
			}
			if either || a.Out.Fixed < a.In.Fixed {
				add(g.onLoss[a.Place])
			}
		}
	}
	slices.Sort(queue[1:])
	return queue[1:]
}
