package growth

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// invariantSteps is how many transitions one attempt at an invariant may look at.
const invariantSteps = 256

// drawGoal returns a random place that may be unbounded, or noPlace if none is
// left. On the way it strikes off the places that it can show to be bounded.
func (w *walker) drawGoal() int {
	for len(w.fed) > 0 {
		i, last := w.random.IntN(len(w.fed)), len(w.fed)-1
		goal := w.fed[i]
		if !w.bounded[goal] && !w.cover(goal) && !w.cover(goal) {
			return goal
		}
		w.fed[i], w.fed = w.fed[last], w.fed[:last]
	}
	return noPlace
}

// cover tries at random for a weighted sum of places, starting from one, that
// no firing raises. If it finds one, it marks those places as bounded.
func (w *walker) cover(place int) bool {
	weights, pending := map[int]int64{place: 1}, slices.Clone(w.feeders[place])
	for steps := 0; len(pending) > 0; steps++ {
		w.credit--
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
		pending = append(pending, w.feeders[source]...)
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
