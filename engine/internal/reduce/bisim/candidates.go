package bisim

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
)

const (
	// maxPlaces is the most places in a component. It is a round figure: a larger set seldom stays within maxStates,
	// and costs work to try.
	maxPlaces = 64
	// maxLayout is the most places for which structure.Analyze is asked for components and bounds. It is a round
	// figure that keeps that analysis short; a larger net gets only the candidates of conservativeSets.
	maxLayout = 40
)

// candidates returns the components to try, each ascending. They may overlap; the more promising come first.
func (r *reducer) candidates() ([][]int, error) {
	r.bounds = make([]int64, len(r.net.Places))
	for p, place := range r.net.Places {
		r.bounds[p] = place.Capacity
	}
	var seeds [][]int
	if len(r.net.Places) <= maxLayout {
		layout, err := structure.Analyze(r.job, r.net, nil)
		if err != nil {
			return nil, err
		}
		seeds, r.bounds = layout.Components, layout.Bounds
	}
	var all [][]int
	known := numbering[string]{}
	for _, seed := range append(r.conservativeSets(), seeds...) {
		for _, withImmediates := range []bool{true, false} {
			if places := r.closure(seed, withImmediates); places != nil && known.of(fmt.Sprint(places)) == len(all) {
				all = append(all, places)
			}
		}
	}
	return all, nil
}

// closure adds to seed the places that its arcs' multiplicities read and, if told to,
// those of its immediate transitions. It returns nil if they are too many.
func (r *reducer) closure(seed []int, withImmediates bool) []int {
	places := slices.Clone(seed)
	for next := 0; next < len(places); next++ {
		for _, t := range r.users[places[next]] {
			tied := r.reads[t]
			if transition := &r.net.Transitions[t]; !withImmediates || !transition.Immediate() {
				tied = multiplicityPlaces(transition, places[next])
			}
			for _, p := range tied {
				if len(places) <= maxPlaces && !slices.Contains(places, p) {
					places = append(places, p)
				}
			}
			if len(places) > maxPlaces {
				return nil
			}
		}
	}
	slices.Sort(places)
	return places
}

// multiplicityPlaces lists the places that the multiplicities of t's arc to a place read.
func multiplicityPlaces(t *model.Transition, place int) (places []int) {
	if i, ok := slices.BinarySearchFunc(t.Arcs, place, func(a model.Arc, p int) int { return a.Place - p }); ok {
		for _, u := range multiplicities(t.Arcs[i]) {
			if u.Varying != nil {
				places = append(places, u.Varying.Places...)
			}
		}
	}
	return places
}

func multiplicities(a model.Arc) [3]model.Multiplicity {
	return [3]model.Multiplicity{a.In, a.Out, a.Inhibit}
}

// conservativeSets finds, in nearly linear time, sets of places whose total of tokens no transition raises, and
// bounds their places by the initial total. Two sets are merged when a transition only moves tokens from one to
// the other.
func (r *reducer) conservativeSets() [][]int {
	// One merge can make another possible. Three passes is a round figure; a set that they miss is only not tried.
	const passes = 3
	g := newGroups(len(r.net.Places))
	for range passes {
		for t := range r.net.Transitions {
			if changes := g.changes(&r.net.Transitions[t]); len(changes) == 2 && changes[0].tokens == -changes[1].tokens {
				g.Attach(changes[0].group, changes[1].group)
			}
		}
	}
	open := make([]bool, len(r.net.Places))
	for t := range r.net.Transitions {
		for _, change := range g.changes(&r.net.Transitions[t]) {
			open[change.group] = open[change.group] || change.tokens > 0
		}
		for _, a := range r.net.Transitions[t].Arcs {
			if a.In.Varying != nil || a.Out.Varying != nil || max(a.In.Fixed, a.Out.Fixed, r.net.Initial[a.Place]) > maxTokens {
				open[g.Find(a.Place)] = true
			}
		}
	}
	members, tokens := make([][]int, len(open)), make([]int64, len(open))
	for p, initial := range r.net.Initial {
		members[g.Find(p)] = append(members[g.Find(p)], p)
		tokens[g.Find(p)] += initial
	}
	for p := range r.bounds {
		if !open[g.Find(p)] {
			r.bounds[p] = min(r.bounds[p], tokens[g.Find(p)])
		}
	}
	return slices.DeleteFunc(members, func(places []int) bool { return len(places) < 2 || open[g.Find(places[0])] })
}

// groups is a partition of the places. sums and found are the buffers of changes.
type groups struct {
	container.UnionFind
	sums  []int64
	found []change
}

// change is the number of tokens that a firing adds to a group.
type change struct {
	group  int
	tokens int64
}

func newGroups(places int) *groups {
	return &groups{UnionFind: container.NewUnionFind(places), sums: make([]int64, places)}
}

// changes lists the groups whose totals the fixed arcs of t change. It is valid until the next call.
func (g *groups) changes(t *model.Transition) []change {
	g.found = g.found[:0]
	for _, a := range t.Arcs {
		g.sums[g.Find(a.Place)] += a.Out.Fixed - a.In.Fixed
	}
	for _, a := range t.Arcs {
		if group := g.Find(a.Place); g.sums[group] != 0 {
			g.found, g.sums[group] = append(g.found, change{group, g.sums[group]}), 0
		}
	}
	return g.found
}
