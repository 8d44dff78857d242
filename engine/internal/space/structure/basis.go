package structure

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

const (
	// prime, 2^31-1, is the modulus of a spanBasis, where only rank matters and so nothing need overflow.
	prime = maxCoefficient
	// maxLayers is how many classes of token range are told apart. Each makes the predicted width finer,
	// and adds a basis to update at every swap. It is a round figure.
	maxLayers = 3
)

// layer holds the flows as seen on the places whose token range reaches some
// threshold. The other places count as constant. Each independent flow that
// crosses a cut adds weight to the logarithm of the cut's width.
type layer struct {
	flows  []vector
	weight float64
}

// logRanges guesses the logarithm of how many token counts each place takes.
func logRanges(initial model.Marking, bound []int64) []float64 {
	guess := max(1, slices.Max(initial))
	ranges := make([]float64, len(bound))
	for p, most := range bound {
		if most == model.Unlimited {
			most = guess
		}
		ranges[p] = math.Log1p(float64(most))
	}
	return ranges
}

// newLayers splits the ranges at their widest gaps.
func newLayers(flows []vector, ranges []float64) []layer {
	steps := slices.Compact(slices.Sorted(slices.Values(append([]float64{0}, ranges...))))
	for len(steps) > maxLayers+1 {
		closest := 2
		for i := 3; i < len(steps); i++ {
			if steps[i]-steps[i-1] < steps[closest]-steps[closest-1] {
				closest = i
			}
		}
		steps = slices.Delete(steps, closest, closest+1)
	}
	layers := make([]layer, len(steps)-1)
	for i := range layers {
		layers[i].weight = steps[i+1] - steps[i]
		for _, flow := range flows {
			seen := slices.DeleteFunc(slices.Clone(flow), func(t term) bool { return ranges[t.index] < steps[i+1] })
			layers[i].flows = append(layers[i].flows, seen.reduce())
		}
	}
	return layers
}

// reduce takes v modulo prime, in place.
func (v vector) reduce() vector {
	kept := v[:0]
	for _, t := range v {
		t.value %= prime
		if t.value != 0 {
			kept = append(kept, t)
		}
	}
	return kept
}

// The two ends of a span.
const (
	top = iota
	bottom
)

// span is a flow with the places at its two ends.
type span struct {
	terms vector
	end   [2]int
}

// spanBasis keeps a basis of flows in minimal-span form: no two share a top place, and no two a bottom
// place. No basis has fewer flows across any cut, so their number is the cut's rank. Coding theory knows
// this as the generator matrix of a minimal trellis (McEliece, 1996). Swapping two adjacent levels takes
// at most one row operation for each end.
type spanBasis struct {
	weight float64
	// position gives each place's index in the order, from the top.
	position []int
	// owner gives, for each end, the span that has it at a place.
	owner   [2][]*span
	scratch vector
	// effort is the work that is left, shared with the profile.
	effort *int
}

// newSpanBasis returns nil if the effort runs out. It shares position with the caller.
func newSpanBasis(l layer, position []int, effort *int) *spanBasis {
	t := &spanBasis{weight: l.weight, position: position, effort: effort}
	t.owner = [2][]*span{make([]*span, len(position)), make([]*span, len(position))}
	spans := make([]span, len(l.flows))
	for i, flow := range l.flows {
		spans[i].terms = slices.Clone(flow)
	}
	for side := range t.owner {
		for i := range spans {
			t.insert(&spans[i], side)
			if *effort < 0 {
				return nil
			}
		}
	}
	return t
}

// insert shortens s, or the spans in its way, until each has its own place on one side.
func (t *spanBasis) insert(s *span, side int) {
	for len(s.terms) > 0 && *t.effort >= 0 {
		t.findEnds(s)
		place := s.end[side]
		holder := t.owner[side][place]
		if holder == nil {
			t.owner[side][place] = s
			return
		}
		t.owner[side][place], s = t.eliminate(holder, s, side, place)
	}
}

// findEnds sets the top and bottom place of s.
func (t *spanBasis) findEnds(s *span) {
	first, last := s.terms[0].index, s.terms[0].index
	for _, place := range s.terms[1:] {
		if t.position[place.index] < t.position[first] {
			first = place.index
		} else if t.position[place.index] > t.position[last] {
			last = place.index
		}
	}
	s.end = [2]int{first, last}
}

// eliminate removes place from whichever of two spans reaches further away from
// side. That one's far end stays where it is, unless both have the same.
func (t *spanBasis) eliminate(a, b *span, side, place int) (kept, changed *span) {
	far := 1 - side
	if (t.position[a.end[far]] > t.position[b.end[far]]) == (far == bottom) {
		a, b = b, a
	}
	*t.effort -= len(a.terms) + len(b.terms)
	t.scratch = appendSum(t.scratch[:0], a.terms.at(place), b.terms, -b.terms.at(place), a.terms).reduce()
	b.terms = append(b.terms[:0], t.scratch...)
	return a, b
}

// updateAfterSwap restores one side after inner has moved outwards past its neighbour outer.
func (t *spanBasis) updateAfterSwap(side, outer, inner int) {
	owner := t.owner[side]
	s := owner[outer]
	if s == nil || s.terms.at(inner) == 0 {
		return
	}
	var rest *span
	if owner[inner] != nil {
		s, rest = t.eliminate(s, owner[inner], side, inner)
		rest.end[side] = outer
	}
	s.end[side] = inner
	owner[inner], owner[outer] = s, rest
}

// step is how much the logarithm of the width grows from above a place to below it.
func (t *spanBasis) step(place int) float64 {
	switch opens, closes := t.owner[top][place] != nil, t.owner[bottom][place] != nil; {
	case opens == closes:
		return 0
	case opens:
		return t.weight
	}
	return -t.weight
}
