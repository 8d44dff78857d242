package structure

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// Alternatives returns orders that rest on other evidence than the one that Analyze
// found, each both ways up: the net's declared units, its events alone, and the
// order in which it was written. They share that one's Bounds.
func Alternatives(j *job.Job, net *model.Net, couplings [][]int, primary *Layout) ([]*Layout, error) {
	events, places := eventGraph(net, couplings), len(net.Places)
	var orders [][]int
	for _, groups := range []*partition{unitPartition(net), singletons(places)} {
		if groups == nil {
			continue
		}
		s := search{job: j, events: events, groups: groups}
		var starts [][]int
		for _, order := range append(events.quotient(groups).candidates(), identity(len(groups.groups))) {
			starts = append(starts, groups.expand(order))
		}
		best, err := s.refineBest(starts, s.groupPass)
		if err != nil {
			return nil, err
		}
		if best != nil {
			orders = append(orders, best.order)
		}
	}
	all := []*Layout{primary, primary.Reversed()}
	for _, order := range append(orders, identity(places)) {
		if !slices.ContainsFunc(all, func(l *Layout) bool { return slices.Equal(l.Order, order) }) {
			l := &Layout{Order: order, Components: slices.Collect(slices.Chunk(order, 1)), Bounds: primary.Bounds}
			all = append(all, l, l.Reversed())
		}
	}
	return all[1:], nil
}

// singletons puts each place in a group of its own.
func singletons(places int) *partition {
	p := &partition{groupOf: make([]int, places)}
	for place := range places {
		p.add([]int{place})
	}
	return p
}

// unitPartition groups the places by their units, or returns nil if those group nothing.
func unitPartition(net *model.Net) *partition {
	p := &partition{groupOf: slices.Repeat([]int{-1}, len(net.Places))}
	for _, unit := range net.Units {
		if places := slices.DeleteFunc(slices.Clone(unit.Places), p.grouped); len(places) > 0 {
			p.add(places)
		}
	}
	for place := range net.Places {
		if !p.grouped(place) {
			p.add([]int{place})
		}
	}
	if len(p.groups) == len(net.Places) {
		return nil
	}
	return p
}
