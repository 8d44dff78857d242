package structure

import (
	"cmp"
	"slices"
)

// maxGroup is the most places in a semiflow that still makes a component. It is a round figure: larger
// groups leave fewer to order, but tie together places that have little in common.
const maxGroup = 12

// partition puts each place in one group.
type partition struct {
	groups  [][]int
	groupOf []int
}

// newPartition makes groups of the small semiflows.
// A remaining place joins its only user, or stays alone.
func newPartition(events *graph, semiflows []vector, ranges []float64) *partition {
	p := &partition{groupOf: slices.Repeat([]int{-1}, len(ranges))}
	ranked := rankSupports(events, semiflows, ranges)
	for len(ranked) > 0 {
		peers := 1
		for peers < len(ranked) && ranked[peers].cutCost == ranked[0].cutCost {
			peers++
		}
		p.claim(ranked[:peers])
		ranked = ranked[peers:]
	}
	for place := range ranges {
		if p.grouped(place) {
			continue
		}
		if group, ok := p.onlyUser(events, place); ok {
			p.groupOf[place], p.groups[group] = group, append(p.groups[group], place)
		} else {
			p.add([]int{place})
		}
	}
	return p
}

// grouped reports whether a place has a group yet.
func (p *partition) grouped(place int) bool { return p.groupOf[place] >= 0 }

// claim makes groups of the supports that are still whole, then of those that mostly are.
func (p *partition) claim(supports []support) {
	for _, s := range supports {
		if !slices.ContainsFunc(s.places, p.grouped) {
			p.add(s.places)
		}
	}
	for _, s := range supports {
		if rest := slices.DeleteFunc(slices.Clone(s.places), p.grouped); 2*len(rest) > len(s.places) {
			p.add(rest)
		}
	}
}

// onlyUser returns the group with all of a place's neighbours, if it stems from a semiflow and has room.
func (p *partition) onlyUser(events *graph, place int) (group int, ok bool) {
	for _, e := range events.incident[place] {
		for _, other := range events.edges[e].nodes {
			if other == place {
				continue
			}
			if p.groupOf[other] < 0 || ok && p.groupOf[other] != group {
				return 0, false
			}
			group, ok = p.groupOf[other], true
		}
	}
	return group, ok && len(p.groups[group]) > 1 && len(p.groups[group]) < 2*maxGroup
}

// add makes a new group of places.
func (p *partition) add(places []int) {
	for _, place := range places {
		p.groupOf[place] = len(p.groups)
	}
	p.groups = append(p.groups, places)
}

// support holds the places of a semiflow. Its cutCost is the second widest of
// their ranges, which is the most that a cut through it has to remember.
type support struct {
	places             []int
	cutCost, inclusion float64
}

// rankSupports returns the small semiflows' supports. First come those that
// are dearest to cut, then the most self-contained, then the smallest.
func rankSupports(events *graph, semiflows []vector, ranges []float64) []support {
	var ranked []support
	for _, semiflow := range semiflows {
		if len(semiflow) < 2 || len(semiflow) > maxGroup {
			continue
		}
		s, widest := support{places: semiflow.indices(), inclusion: inclusion(events, semiflow)}, 0.0
		for _, place := range s.places {
			s.cutCost, widest = max(s.cutCost, min(widest, ranges[place])), max(widest, ranges[place])
		}
		ranked = append(ranked, s)
	}
	slices.SortStableFunc(ranked, func(a, b support) int {
		return cmp.Or(cmp.Compare(b.cutCost, a.cutCost), cmp.Compare(b.inclusion, a.inclusion), len(a.places)-len(b.places))
	})
	return ranked
}

// inclusion is the share of the events at a semiflow's places that touch no other place.
func inclusion(events *graph, semiflow vector) float64 {
	const sample = 64 // a shared resource may be in every semiflow and every event
	inside, all := 0, 1
	for _, place := range semiflow {
		incident := events.incident[place.index]
		all += len(incident)
		for _, e := range incident[:min(len(incident), sample)] {
			if !slices.ContainsFunc(events.edges[e].nodes, func(node int) bool { return semiflow.at(node) == 0 }) {
				inside++
			}
		}
	}
	return float64(inside) / float64(all)
}

// expand turns an order of the groups into one of the places.
func (p *partition) expand(groupOrder []int) []int {
	order := make([]int, 0, len(p.groupOf))
	for _, group := range groupOrder {
		order = append(order, p.groups[group]...)
	}
	return order
}

// runs cuts an order where the group changes. Places of no group that lie
// between two of the same group join them.
func (p *partition) runs(order []int) []window {
	var runs []window
	for from := 0; from < len(order); {
		group, to := p.groupOf[order[from]], from+1
		for next := to; next < min(len(order), from+2*maxGroup) && len(p.groups[group]) > 1; next++ {
			if other := p.groupOf[order[next]]; other == group {
				to = next + 1
			} else if len(p.groups[other]) > 1 {
				break
			}
		}
		runs, from = append(runs, window{from, to}), to
	}
	return runs
}
