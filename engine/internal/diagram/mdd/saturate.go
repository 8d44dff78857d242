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

// anywhere is the constraint that allows every marking.
const anywhere Node = -1

// Hooks let the caller follow a saturation. Either may be nil.
type Hooks struct {
	// Observe is shown each level's record token count; its error stops the work.
	Observe func(level int, tokens int64) error
	// Keep allows nodes to be reclaimed. It must name all that the caller still needs, besides the start.
	Keep func(keep func(Node))
}

// Saturate returns all markings that the events lead to from start.
func (f *Forest) Saturate(start Node, events []Event, hooks Hooks) Node {
	s := newSaturation(f, events)
	if s.hooks = hooks; hooks.Keep != nil {
		s.reclaimAt = max(1, min(leastReclaim, f.job.Available()/8))
	}
	return s.saturate(start, anywhere)
}

type saturation struct {
	*Forest
	byTop  map[int][]Event
	drafts []*draft
	hooks  Hooks
	// held are the operands of the calls under way. reclaimAt is 0 if nothing may be reclaimed.
	held                      []Node
	reclaimAt                 int64
	opClose, opFire, opRepeat op
}

func newSaturation(f *Forest, events []Event) *saturation {
	s := &saturation{Forest: f, byTop: map[int][]Event{}, opClose: f.newOp(), opFire: f.newOp(), opRepeat: f.newOp()}
	for _, e := range events {
		s.byTop[e.Top] = append(s.byTop[e.Top], e)
	}
	return s
}

func (s *saturation) narrow(within Node, value int64) Node {
	if within == anywhere {
		return anywhere
	}
	return s.child(within, value)
}

func (s *saturation) saturate(n, within Node) Node {
	if n <= Unit || n == within {
		return n
	}
	key := memoKey{s.opClose, int32(n), 0, int32(within)}
	if known, ok := s.recall(key); ok {
		return Node(known)
	}
	s.hold(n)
	defer s.letGo()
	d := s.draft(s.Level(n))
	for _, arc := range s.Arcs(n) {
		s.add(d, arc.Value, s.saturate(arc.Child, s.narrow(within, arc.Value)))
	}
	return remember(s.Forest, key, s.close(d, Never, within))
}

// fire returns the saturated image of the saturated set n.
func (s *saturation) fire(n Node, r Relation, within Node) Node {
	switch {
	case within == Empty:
		return Empty
	case r == Identity && (within == anywhere || n == within):
		return n
	case r == Identity:
		return s.saturate(s.Intersect(n, within), within)
	}
	key := memoKey{s.opFire, int32(n), int32(r), int32(within)}
	if known, ok := s.recall(key); ok {
		return Node(known)
	}
	var spare Spare
	s.hold(n)
	defer s.letGo()
	d := s.draft(s.Level(n))
	for _, arc := range s.Arcs(n) {
		for _, move := range s.Moves(r, d.level, arc.Value, &spare) {
			s.add(d, move.To, s.fire(arc.Child, move.Next, s.narrow(within, move.To)))
		}
	}
	return remember(s.Forest, key, s.close(d, Never, within))
}

// fireInPlace fires r from an arc of the draft into the draft. Where r leaves
// this level as it is, the rest of it is a lower event there, and is repeated at once.
func (s *saturation) fireInPlace(d *draft, arc Arc, r Relation, within Node) {
	s.hold(arc.Child)
	defer s.letGo()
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
	key := memoKey{s.opRepeat, int32(n), int32(r), int32(within)}
	if known, ok := s.recall(key); ok {
		return Node(known)
	}
	s.hold(n)
	defer s.letGo()
	d := s.draft(s.Level(n))
	for _, arc := range s.Arcs(n) {
		d.append(arc)
	}
	for _, arc := range s.Arcs(n) {
		s.fireInPlace(d, arc, r, within)
	}
	return remember(s.Forest, key, s.close(d, r, within))
}

// close fires the level's events and an extra relation on the draft until nothing changes, and stores it.
func (s *saturation) close(d *draft, extra Relation, within Node) Node {
	for (len(d.events) > 0 || extra != Never) && len(d.queue) > 0 && s.spend(1+len(d.events)) {
		s.reclaimIfDue()
		at := d.dequeue()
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

// draft returns the workspace of a level. Saturation never has two nodes of one level open.
func (s *saturation) draft(level int) *draft {
	for len(s.drafts) <= level {
		s.drafts = append(s.drafts, &draft{level: len(s.drafts), events: s.byTop[len(s.drafts)]})
	}
	return s.drafts[level]
}

// add unites child with what the draft has under value, and queues the arc if that changed it.
func (s *saturation) add(d *draft, value int64, child Node) {
	if child == Empty {
		return
	}
	at := d.position(value)
	if at >= 0 {
		old := d.arcs[at].Child
		if child = s.Union(old, child); child != old {
			d.arcs[at].Child = child
			d.enqueue(at)
		}
		return
	}
	if len(d.arcs) == cap(d.arcs) {
		s.Book(int64(len(d.arcs)) * draftArcBytes)
	}
	d.append(Arc{value, child})
	d.enqueue(len(d.arcs) - 1)
	if value > d.record && s.hooks.Observe != nil {
		d.record = value
		s.Fail(s.hooks.Observe(d.level, value))
	}
}
