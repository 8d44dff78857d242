package mdd

import (
	"cmp"
	"slices"
)

// Event is a relation that saturation fires at its top level.
type Event struct {
	Top      int
	Relation Relation
	// Extend, if set, stands in for Relation. It returns a relation that is complete for
	// the markings with value tokens at Top and the lower levels in child.
	Extend func(value int64, child Node) Relation
}

// unconstrained is the constraint that allows every marking.
const unconstrained Node = -1

// Hooks let the caller follow a saturation. Either may be nil.
type Hooks struct {
	// Observe is shown each level's record token count; its error stops the work.
	Observe func(level int, tokens int64) error
	// Keep allows nodes to be reclaimed. It must name all that the caller still needs, besides the start.
	Keep func(keep func(Node))
}

// Saturate returns all markings that the events lead to from start: the least set that contains start and
// is closed under them. A node is saturated if it is closed under the events whose top is at its level or
// below. The union of saturated nodes is saturated, so only such nodes are built. Time and memory go with
// the number of nodes, which depends on the level order and not on the number of markings.
func (f *Forest) Saturate(start Node, events []Event, hooks Hooks) Node {
	s := newSaturation(f, events)
	s.hooks = hooks
	if hooks.Keep != nil {
		s.reclaimAt = max(1, min(leastReclaim, f.job.Available()/8))
	}
	return s.saturate(start, unconstrained)
}

// saturation is the state of one set of events. The argument within of its methods is a set that no path
// may leave (constrained saturation; Zhao and Ciardo, 2009), or unconstrained.
type saturation struct {
	*Forest
	byTop map[int][]Event
	// pending has the node under construction at each level.
	pending []*pendingNode
	hooks   Hooks
	// held are the operands of the calls under way. reclaimAt is 0 if nothing may be reclaimed.
	held                         []Node
	reclaimAt                    int64
	opSaturate, opFire, opRepeat op
}

func newSaturation(f *Forest, events []Event) *saturation {
	s := &saturation{Forest: f, byTop: map[int][]Event{}, opSaturate: f.newOp(), opFire: f.newOp(), opRepeat: f.newOp()}
	for _, e := range events {
		s.byTop[e.Top] = append(s.byTop[e.Top], e)
	}
	return s
}

// narrow returns the constraint below an arc with this value.
func (s *saturation) narrow(within Node, value int64) Node {
	if within == unconstrained {
		return unconstrained
	}
	return s.child(within, value)
}

// saturate closes n under the events at its level and below: first its children, then n itself.
func (s *saturation) saturate(n, within Node) Node {
	if n <= Unit || n == within {
		return n
	}
	key := cacheKey{s.opSaturate, int32(n), 0, int32(within)}
	if known, ok := s.lookup(key); ok {
		return Node(known)
	}
	s.hold(n)
	defer s.unhold()
	d := s.pendingAt(s.Level(n))
	for _, arc := range s.Arcs(n) {
		s.add(d, arc.Value, s.saturate(arc.Child, s.narrow(within, arc.Value)))
	}
	return remember(s.Forest, key, s.fixpoint(d, Never, within))
}

// fire returns the saturated image of the saturated set n. It is RecFire in the paper of 2001.
func (s *saturation) fire(n Node, r Relation, within Node) Node {
	switch {
	case within == Empty:
		return Empty
	case r == Identity && (within == unconstrained || n == within):
		return n
	case r == Identity:
		return s.saturate(s.Intersect(n, within), within)
	}
	key := cacheKey{s.opFire, int32(n), int32(r), int32(within)}
	if known, ok := s.lookup(key); ok {
		return Node(known)
	}
	var spare Spare
	s.hold(n)
	defer s.unhold()
	d := s.pendingAt(s.Level(n))
	for _, arc := range s.Arcs(n) {
		for _, move := range s.Moves(r, d.level, arc.Value, &spare) {
			s.add(d, move.To, s.fire(arc.Child, move.Next, s.narrow(within, move.To)))
		}
	}
	return remember(s.Forest, key, s.fixpoint(d, Never, within))
}

// fireInPlace fires r from an arc of the pending node into the pending node. Where r leaves
// this level as it is, the rest of it is a lower event there, and is repeated at once.
func (s *saturation) fireInPlace(d *pendingNode, arc Arc, r Relation, within Node) {
	s.hold(arc.Child)
	defer s.unhold()
	var spare Spare
	for _, move := range s.Moves(r, d.level, arc.Value, &spare) {
		if below := s.narrow(within, move.To); move.To == arc.Value {
			s.add(d, move.To, s.repeat(arc.Child, move.Next, below))
		} else {
			s.add(d, move.To, s.fire(arc.Child, move.Next, below))
		}
	}
}

// repeat closes the saturated set n under r too.
func (s *saturation) repeat(n Node, r Relation, within Node) Node {
	if r == Identity || n == within {
		return n
	}
	key := cacheKey{s.opRepeat, int32(n), int32(r), int32(within)}
	if known, ok := s.lookup(key); ok {
		return Node(known)
	}
	s.hold(n)
	defer s.unhold()
	d := s.pendingAt(s.Level(n))
	for _, arc := range s.Arcs(n) {
		d.append(arc)
	}
	for _, arc := range s.Arcs(n) {
		s.fireInPlace(d, arc, r, within)
	}
	return remember(s.Forest, key, s.fixpoint(d, r, within))
}

// fixpoint fires the level's events and an extra relation on the pending node until nothing changes, and
// stores it.
func (s *saturation) fixpoint(d *pendingNode, extra Relation, within Node) Node {
	for (len(d.events) > 0 || extra != Never) && len(d.worklist) > 0 && s.spend(1+len(d.events)) {
		s.reclaimIfDue()
		at := d.pop()
		if extra != Never {
			s.fireInPlace(d, d.arcs[at], extra, within)
		}
		for _, e := range d.events {
			arc, r := d.arcs[at], e.Relation
			if e.Extend != nil {
				r = e.Extend(arc.Value, arc.Child)
			}
			if r != Never {
				s.fireInPlace(d, arc, r, within)
			}
		}
	}
	slices.SortFunc(d.arcs, func(a, b Arc) int { return cmp.Compare(a.Value, b.Value) })
	n := s.Make(d.level, d.arcs)
	d.clear()
	return n
}

// pendingAt returns the workspace of a level. Saturation never has two nodes of one level open.
func (s *saturation) pendingAt(level int) *pendingNode {
	for len(s.pending) <= level {
		s.pending = append(s.pending, &pendingNode{level: len(s.pending), events: s.byTop[len(s.pending)]})
	}
	return s.pending[level]
}

// add unites child with what the pending node has under value, and queues the arc if that changed it.
func (s *saturation) add(d *pendingNode, value int64, child Node) {
	if child == Empty {
		return
	}
	at := d.position(value)
	if at >= 0 {
		old := d.arcs[at].Child
		child = s.Union(old, child)
		if child != old {
			d.arcs[at].Child = child
			d.push(at)
		}
		return
	}
	if len(d.arcs) == cap(d.arcs) {
		s.Book(int64(len(d.arcs)) * pendingArcBytes)
	}
	d.append(Arc{value, child})
	d.push(len(d.arcs) - 1)
	if value > d.record && s.hooks.Observe != nil {
		d.record = value
		s.Fail(s.hooks.Observe(d.level, value))
	}
}
