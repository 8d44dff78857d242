package component

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Splitter makes the events of a net. They share what has been eliminated, so they are not safe for concurrent use.
type Splitter struct {
	job      *job.Job
	net      *model.Net
	triggers *triggers
	// clusters is keyed by the list of members, so that events share an Eliminator.
	clusters map[string]*cluster
}

// cluster is a group of immediate transitions that interact.
type cluster struct {
	*vanishing.Eliminator
	immediates []int
}

// NewSplitter returns a Splitter for net.
func NewSplitter(j *job.Job, net *model.Net) *Splitter {
	return &Splitter{j, net, newTriggers(net), map[string]*cluster{}}
}

// Release frees what the events remember of their vanishing markings.
func (s *Splitter) Release() {
	for _, c := range s.clusters {
		c.Release()
	}
}

// Start returns the event that leads from the initial marking to the first tangible ones.
func (s *Splitter) Start() *Event {
	var immediates []int
	for t := range s.net.Transitions {
		if s.net.Transitions[t].Immediate() {
			immediates = append(immediates, t)
		}
	}
	return s.assemble(&Event{Transition: Start, Scale: 1}, &model.Transition{}, s.clusterPieces(immediates))
}

// Moves returns an event for each timed transition that can ever fire, with
// the right targets but meaningless weights. It leaves out every rate that is
// surely positive, which makes its factors smaller than those of Rated.
func (s *Splitter) Moves() []*Event { return s.events(nil) }

// Rated returns the events with their rates. most bounds the tokens of each place.
func (s *Splitter) Rated(most []int64) []*Event { return s.events(most) }

// events returns Rated(most), or Moves if most is nil.
func (s *Splitter) events(most []int64) []*Event {
	var events []*Event
	for i := range s.net.Transitions {
		t := &s.net.Transitions[i]
		if t.Immediate() {
			continue
		}
		scale, pieces := timedPieces(t, most)
		if scale > 0 {
			pieces = append(pieces, s.clusterPieces(s.triggers.after(i))...)
			events = append(events, s.assemble(&Event{Transition: i, Scale: scale}, t, pieces))
		}
	}
	return events
}

// clusterPieces returns one piece for each cluster of these immediate transitions.
func (s *Splitter) clusterPieces(immediates []int) []piece {
	if len(immediates) == 0 {
		return nil
	}
	var pieces []piece
	for _, members := range vanishing.Clusters(s.net, immediates) {
		key := fmt.Sprint(members)
		if s.clusters[key] == nil {
			s.clusters[key] = &cluster{vanishing.New(s.job, s.net, members), members}
		}
		pieces = append(pieces, piece{places: s.clusters[key].Places(), cluster: s.clusters[key]})
	}
	return pieces
}

// assemble makes a factor of each group of overlapping pieces, and steps of all else.
func (s *Splitter) assemble(e *Event, t *model.Transition, pieces []piece) *Event {
	steps := map[int]Step{}
	for _, a := range t.Arcs {
		if !varies(a) {
			steps[a.Place] = stepOf(a, s.net.Places[a.Place].Capacity)
		}
	}
	for _, p := range pieces {
		if p.limit != nil {
			steps[p.limit.Place] = narrow(steps, *p.limit)
		}
	}
	for _, group := range overlapping(pieces) {
		if slices.ContainsFunc(group, func(p piece) bool { return p.limit == nil }) {
			f := s.factor(t, group)
			for _, p := range f.Places {
				if step, ok := steps[p]; ok {
					if !slices.Contains(f.Sinks, p) {
						f.Needs = append(f.Needs, Step{p, step.Min, step.Max, 0})
					}
					delete(steps, p)
				}
			}
			e.Factors = append(e.Factors, f)
		}
	}
	for _, step := range steps {
		e.Steps = append(e.Steps, step)
	}
	slices.SortFunc(e.Steps, func(a, b Step) int { return a.Place - b.Place })
	return e
}

// stepOf turns an arc of fixed multiplicities, and its place's capacity, into a step.
func stepOf(a model.Arc, capacity int64) Step {
	step := Step{a.Place, a.In.Fixed, model.Unlimited, a.Out.Fixed - a.In.Fixed}
	if a.Inhibit.Fixed != model.Unlimited && a.Inhibit.Fixed > 0 {
		step.Max = a.Inhibit.Fixed - 1
	}
	if step.Delta > 0 {
		step.Max = min(step.Max, capacity-step.Delta)
	}
	return step
}

// narrow returns the step of limit's place, restricted to limit's range.
func narrow(steps map[int]Step, limit Step) Step {
	step, ok := steps[limit.Place]
	if !ok {
		return limit
	}
	step.Min, step.Max = max(step.Min, limit.Min), min(step.Max, limit.Max)
	return step
}

// factor builds the factor of a group of pieces: t restricted to their places, followed by their clusters.
func (s *Splitter) factor(t *model.Transition, pieces []piece) *Factor {
	f := &Factor{}
	part := model.Transition{Node: t.Node, Servers: 1}
	var guards, rates []*expr.Expr
	for _, p := range pieces {
		f.Places = append(f.Places, p.places...)
		switch {
		case p.guard != nil:
			guards = append(guards, p.guard)
		case p.rate != nil:
			rates = append(rates, p.rate)
		case p.degree:
			part.Servers = t.Servers
		case p.cluster != nil:
			f.clusters = append(f.clusters, p.cluster.Eliminator)
			f.Immediates = append(f.Immediates, p.cluster.immediates...)
		}
	}
	slices.Sort(f.Places)
	f.Places = slices.Compact(f.Places)
	for _, a := range t.Arcs {
		if _, found := slices.BinarySearch(f.Places, a.Place); found {
			part.Arcs = append(part.Arcs, a)
		}
	}
	part.Rate = model.Compile(expr.New(expr.Mul, rates...))
	if len(guards) > 0 {
		part.Guard = model.Compile(expr.New(expr.And, guards...))
	}
	f.timed = &model.Net{Places: s.net.Places, Transitions: []model.Transition{part}}
	f.Sinks = s.sinks(f)
	return f
}

// sinkGain bounds what one arc adds to a sink, so that a count cannot overflow unseen. Any value far below
// 2^63 would do.
const sinkGain = 1 << 31

// sinks returns the places of f that have no capacity, and that nothing in f reads or takes from.
func (s *Splitter) sinks(f *Factor) []int {
	read := map[int]bool{}
	transitions := []*model.Transition{&f.timed.Transitions[0]}
	for _, i := range f.Immediates {
		transitions = append(transitions, &s.net.Transitions[i])
	}
	for _, t := range transitions {
		for _, p := range functionPlaces(t) {
			read[p] = true
		}
		for _, a := range t.Arcs {
			if varies(a) || a.In.Fixed > 0 || a.Inhibit.Fixed != model.Unlimited || a.Out.Fixed > sinkGain {
				read[a.Place] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(f.Places), func(p int) bool {
		return read[p] || s.net.Places[p].Capacity != model.Unlimited || s.net.Initial[p] > sinkGain
	})
}

// overlapping groups the pieces that are joined by shared places, keeping their order.
func overlapping(pieces []piece) [][]piece {
	sets := container.NewUnionFind(len(pieces))
	owner := map[int]int{}
	for i, p := range pieces {
		for _, place := range p.places {
			if other, ok := owner[place]; ok {
				sets.Attach(i, other)
			}
			owner[place] = i
		}
	}
	groups := make([][]piece, len(pieces))
	for i, p := range pieces {
		root := sets.Find(i)
		groups[root] = append(groups[root], p)
	}
	return slices.DeleteFunc(groups, func(group []piece) bool { return group == nil })
}
