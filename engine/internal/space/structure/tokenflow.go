package structure

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// tokenFlow tells for each place where its tokens go next.
type tokenFlow struct {
	initial model.Marking
	next    [][]int
}

// newTokenFlow links each place that an effect takes from to those that it adds to. It skips wide effects,
// whose links would be quadratic in number.
func newTokenFlow(initial model.Marking, effects []vector) tokenFlow {
	f := tokenFlow{initial, make([][]int, len(initial))}
	for _, effect := range effects {
		if len(effect) > 2*wideEdge {
			continue
		}
		for _, from := range effect {
			for _, to := range effect {
				if from.value < 0 && to.value > 0 {
					f.next[from.index] = append(f.next[from.index], to.index)
				}
			}
		}
	}
	return f
}

// sorted returns a few places in the order in which tokens reach them, starting from the fullest. It is
// the reverse postorder of a depth-first search.
func (f tokenFlow) sorted(places []int) []int {
	roots := slices.Clone(places)
	slices.SortStableFunc(roots, func(a, b int) int { return cmp.Compare(f.initial[b], f.initial[a]) })
	left, order := slices.Clone(places), make([]int, 0, len(places))
	var visit func(place int)
	visit = func(place int) {
		if i := slices.Index(left, place); i >= 0 {
			left = slices.Delete(left, i, i+1)
			for _, next := range f.next[place] {
				visit(next)
			}
			order = append(order, place)
		}
	}
	for _, root := range roots {
		done := len(order)
		visit(root)
		slices.Reverse(order[done:])
	}
	return order
}
