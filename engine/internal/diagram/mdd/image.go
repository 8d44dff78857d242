package mdd

import (
	"cmp"
	"slices"
)

// Image returns the markings that r leads to from n. It is the relational product, and visits each pair of
// a node and a relation's node at most once.
func (f *Forest) Image(n Node, r Relation) Node {
	if n == Empty || r == Never {
		return Empty
	}
	if r == Identity {
		return n
	}
	key := cacheKey{opImage, int32(n), int32(r), 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	var spare Spare
	level, base := f.Level(n), len(f.stack)
	for _, arc := range f.Arcs(n) {
		for _, move := range f.Moves(r, level, arc.Value, &spare) {
			f.push(move.To, f.Image(arc.Child, move.Next))
		}
	}
	f.mergePushed(base)
	return remember(f, key, f.pop(level, base))
}

// mergePushed sorts the arcs pushed since base and unites those of equal value.
func (f *Forest) mergePushed(base int) {
	slices.SortFunc(f.stack[base:], func(a, b Arc) int { return cmp.Compare(a.Value, b.Value) })
	end, kept := len(f.stack), base
	for i := base; i < end; i++ {
		if arc := f.stack[i]; kept > base && f.stack[kept-1].Value == arc.Value {
			united := f.Union(f.stack[kept-1].Child, arc.Child)
			f.stack[kept-1].Child = united
		} else {
			f.stack[kept] = arc
			kept++
		}
	}
	f.stack = f.stack[:kept]
}

// Domain returns the markings of n from which r leads anywhere.
func (f *Forest) Domain(n Node, r Relation) Node {
	if n == Empty || r == Never {
		return Empty
	}
	if r == Identity {
		return n
	}
	key := cacheKey{opDomain, int32(n), int32(r), 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	var spare Spare
	level, base := f.Level(n), len(f.stack)
	for _, arc := range f.Arcs(n) {
		enabled := Empty
		for _, move := range f.Moves(r, level, arc.Value, &spare) {
			enabled = f.Union(enabled, f.Domain(arc.Child, move.Next))
		}
		f.push(arc.Value, enabled)
	}
	return remember(f, key, f.pop(level, base))
}

// System is a set of relations, filed by top level so that an operation on all of them is one pass.
type System struct {
	forest  *Forest
	byTop   map[int][]Relation
	image   op
	stuck   op
	closure *saturation
}

// NewSystem files the relations.
func (f *Forest) NewSystem(relations []Relation) *System {
	s := &System{forest: f, byTop: map[int][]Relation{}, image: f.newOp(), stuck: f.newOp()}
	var events []Event
	for _, r := range relations {
		if r != Never {
			s.byTop[f.Top(r)] = append(s.byTop[f.Top(r)], r)
			events = append(events, Event{Top: f.Top(r), Relation: r})
		}
	}
	s.closure = newSaturation(f, events)
	return s
}

// Image returns the markings that one step of any relation leads to from n.
func (s *System) Image(n Node) Node {
	f := s.forest
	if n == Empty {
		return Empty
	}
	key := cacheKey{s.image, int32(n), 0, 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	image := f.mapChildren(n, s.Image)
	for _, r := range s.byTop[f.Level(n)] {
		image = f.Union(image, f.Image(n, r))
	}
	return remember(f, key, image)
}

// Stuck returns the markings of n from which no relation leads anywhere.
func (s *System) Stuck(n Node) Node {
	f := s.forest
	key := cacheKey{s.stuck, int32(n), 0, 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	stuck := n
	if n > Unit {
		stuck = f.mapChildren(n, s.Stuck)
	}
	for _, r := range s.byTop[f.Level(n)] {
		stuck = f.Minus(stuck, f.Domain(stuck, r))
	}
	return remember(f, key, stuck)
}

// Reach returns the markings that the relations lead to from n without leaving within, which must contain n.
func (s *System) Reach(n, within Node) Node { return s.closure.saturate(n, within) }
