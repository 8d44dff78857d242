package structure

import "slices"

// profile is an order with the cost of each of its cuts. Swapping two neighbours changes just the cut
// between them, in nearly constant time. The cost of the order is
//
//	Σ over cuts of width · (1 + weight of the events that cross the cut)
//
// where the logarithm of the width is the sum over the layers of weight · rank.
type profile struct {
	events *graph
	// order lists the places from the top, and position is its inverse.
	order, position []int
	// bases has one entry for each layer.
	bases []*spanBasis
	// ends holds each event's top and bottom place.
	ends [][2]int
	// opened is the weight of the events that start at a place, less those that end there.
	opened []float64
	// cuts[i] lies just above level i.
	cuts []cut
	// change adds up what swaps have done to the cost.
	change float64
	// effort is the work that is left.
	effort int
}

// cut is the boundary between two levels: the logarithm of its predicted width, the weight of the events
// that cross it, and its cost.
type cut struct{ logWidth, events, cost float64 }

// newProfile returns nil if it would take more than effort.
func newProfile(events *graph, layers []layer, order []int, effort int) *profile {
	p := &profile{
		events: events, order: slices.Clone(order), position: positions(order), effort: effort,
		ends: make([][2]int, len(events.edges)), opened: make([]float64, len(order)), cuts: make([]cut, len(order)+1),
	}
	for _, l := range layers {
		t := newSpanBasis(l, p.position, &p.effort)
		if t == nil {
			return nil
		}
		p.bases = append(p.bases, t)
	}
	for e, event := range events.edges {
		first, last := event.ends(p.position)
		p.ends[e] = [2]int{first, last}
		p.opened[first] += event.weight
		p.opened[last] -= event.weight
	}
	for level := range len(order) - 1 {
		p.measure(level)
	}
	return p
}

// measure works out the cut below a level from the one above it.
func (p *profile) measure(level int) {
	place, c := p.order[level], p.cuts[level]
	for _, t := range p.bases {
		c.logWidth += t.step(place)
	}
	c.events += p.opened[place]
	// (1 + x/8)^8 follows e^x at first and then falls behind, as real widths do
	// when many flows compete for the same tokens.
	width := 1 + c.logWidth/8
	width *= width
	width *= width
	width *= width
	c.cost = width * (1 + c.events)
	p.change += c.cost - p.cuts[level+1].cost
	p.cuts[level+1] = c
}

// cost estimates the work of saturation, up to a factor. It is the same for the reverse order.
func (p *profile) cost() float64 {
	total := 0.0
	for _, c := range p.cuts {
		total += c.cost
	}
	return total
}

// swap exchanges the places at level and level+1.
func (p *profile) swap(level int) {
	upper, lower := p.order[level], p.order[level+1]
	for _, t := range p.bases {
		t.updateAfterSwap(top, upper, lower)
	}
	p.order[level], p.order[level+1] = lower, upper
	p.position[upper], p.position[lower] = level+1, level
	for _, t := range p.bases {
		t.updateAfterSwap(bottom, lower, upper)
	}
	shifted := p.moveEnds(top, upper, lower) + p.moveEnds(bottom, lower, upper)
	p.opened[upper] -= shifted
	p.opened[lower] += shifted
	p.effort -= swapEffort + len(p.events.incident[upper]) + len(p.events.incident[lower])
	p.measure(level)
}

// moveEnds hands to inner the ends that outer held of their common events, and returns those events' weight.
func (p *profile) moveEnds(side, outer, inner int) float64 {
	weight := 0.0
	for _, e := range p.events.incident[inner] {
		if p.ends[e][side] == outer {
			p.ends[e][side] = inner
			weight += p.events.edges[e].weight
		}
	}
	return weight
}

// exchange lets the levels [from, middle) and [middle, to) change places.
func (p *profile) exchange(from, middle, to int) {
	for next := middle; next < to; next++ {
		for level := next - 1; level >= from+next-middle; level-- {
			p.swap(level)
		}
	}
}

// arrange puts places, which fill the levels starting at from, in the order given.
func (p *profile) arrange(from int, places []int) {
	for i, place := range places {
		p.exchange(from+i, p.position[place], p.position[place]+1)
	}
}

// noise is the least change of cost near a level that is not just rounding.
func (p *profile) noise(level int) float64 {
	return 1e-7 * (1 + p.cuts[level].cost + p.cuts[level+1].cost)
}
