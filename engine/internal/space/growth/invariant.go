package growth

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// invariantSteps is how many transitions one attempt at an invariant may look at. It is a round figure:
// more finds longer invariants, but wastes more where there is none.
const invariantSteps = 256

// drawGoal returns a random place that may be unbounded, or noPlace if none is
// left. On the way it strikes off the places that it can show to be bounded.
func (w *walker) drawGoal() int {
	for len(w.unproven) > 0 {
		i, last := w.random.IntN(len(w.unproven)), len(w.unproven)-1
		goal := w.unproven[i]
		if !w.bounded[goal] && !w.cover(goal) && !w.cover(goal) {
			return goal
		}
		w.unproven[i], w.unproven = w.unproven[last], w.unproven[:last]
	}
	return noPlace
}

// cover tries at random for a weighted sum of places, starting from one, that no firing raises. If it
// finds one, it marks those places as bounded. That is a vector y ≥ 0 with yᵀC ≤ 0, so y·m ≤ y·m₀ in every
// reachable marking m.
func (w *walker) cover(place int) bool {
	weights, pending := map[int]int64{place: 1}, slices.Clone(w.producers[place])
	for steps := 0; len(pending) > 0; steps++ {
		w.budget--
		t := &w.net.Transitions[pending[0]]
		gain, sources, known := balance(t, weights)
		if !known || steps == invariantSteps || gain > 0 && len(sources) == 0 {
			return false
		}
		if gain <= 0 {
			pending = pending[1:]
			continue
		}
		source := sources[w.random.IntN(len(sources))]
		weights[source]++
		pending = append(pending, w.producers[source]...)
	}
	for p := range weights {
		w.bounded[p] = true
	}
	return true
}

// balance returns the most that t adds to a weighted sum, if that is known, and the places that it always takes from.
func balance(t *model.Transition, weights map[int]int64) (gain int64, sources []int, known bool) {
	const largest = 1 << 32 // keeps the sum from overflowing
	for _, arc := range t.Arcs {
		change := arc.Out.Fixed
		if arc.In.Varying == nil {
			change -= arc.In.Fixed
		}
		if arc.Out.Varying != nil || change > largest {
			if weights[arc.Place] > 0 {
				return 0, nil, false
			}
			continue
		}
		gain += weights[arc.Place] * max(change, -largest)
		if change < 0 {
			sources = append(sources, arc.Place)
		}
	}
	return gain, sources, true
}
