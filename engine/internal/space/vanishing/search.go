package vanishing

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/growth"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
)

// pollInterval is the number of markings between two looks at cancellation and growth. It is a round
// figure, which trades the cost of looking against the delay in stopping.
const pollInterval = 256

// frame is a marking on the path of a search.
type frame struct {
	node int32
	next int32 // the entry of its row to follow next
	low  int32 // the lowest stack position that it is known to reach
}

// search is one run of Tarjan's algorithm, without recursion.
type search struct {
	*graph
	work *store.Reservation
	path []frame
	// stack has the markings whose strongly connected part is not yet complete.
	stack []int32
	// entered counts the markings that this search has expanded.
	entered int
	watch   *growth.Watch // nil while the search is short
}

// search settles every marking that root leads to.
func (g *graph) search(root int32) error {
	s := search{graph: g, work: store.NewReservation(g.job, "the vanishing markings")}
	defer s.work.Release()
	err := s.follow(root)
	for err == nil && len(s.path) > 0 {
		err = s.step()
	}
	if err == nil {
		return nil
	}
	if s.watch != nil {
		err = s.watch.Explain(err)
	}
	// All that is on the stack leads to the marking at fault.
	if diag.KindOf(err).InputFault() && len(s.stack) > 0 {
		for _, v := range s.stack {
			store.Free(g.memory, g.nodes[v].row)
			g.nodes[v] = node{status: failed, order: int32(len(g.faults))}
		}
		g.faults = append(g.faults, err)
	}
	return err
}

// step follows one more entry of the last marking of the path, or leaves that marking.
func (s *search) step() error {
	top := &s.path[len(s.path)-1]
	n := &s.nodes[top.node]
	if int(top.next) < len(n.row) {
		column := n.row[top.next].column
		top.next++
		if column < 0 {
			return nil
		}
		return s.follow(column)
	}
	s.path = s.path[:len(s.path)-1]
	if top.low < n.order {
		s.reach(top.low)
		return nil
	}
	if err := s.settle(s.stack[top.low:]); err != nil {
		return err
	}
	s.stack = s.stack[:top.low]
	return nil
}

// follow takes an arc to v, and enters v if it is new.
func (s *search) follow(v int32) error {
	switch n := &s.nodes[v]; n.status {
	case unseen:
		return s.enter(v)
	case open:
		s.reach(n.order)
	case failed:
		return s.faults[n.order]
	case acyclic, direct, tangible:
	}
	return nil
}

// reach notes that the last marking of the path leads to a position of the stack.
func (s *search) reach(position int32) {
	top := &s.path[len(s.path)-1]
	top.low = min(top.low, position)
}

// enter expands a new marking and, unless it is tangible, puts it on the stack and the path.
func (s *search) enter(v int32) error {
	s.entered++
	if s.watch == nil && s.worthWatching(v) {
		clear(s.scratch.from)
		s.watch = growth.NewWatchFrom(s.job, s.net, s.transitions, s.marking(s.stack[0]))
	}
	s.scratch.work += len(s.places) + len(s.transitions)
	m := s.marking(v)
	if err := s.observe(m); err != nil {
		return err
	}
	if err := s.expand(v, m); err != nil {
		return err
	}
	n := &s.nodes[v]
	if len(n.row) == 0 {
		n.status = tangible
		return nil
	}
	n.status, n.order = open, int32(len(s.stack))
	if err := store.Append(s.work, &s.stack, v); err != nil {
		return err
	}
	return store.Append(s.work, &s.path, frame{node: v, low: n.order})
}

// worthWatching reports whether the search, about to enter v, is long or has soon come to huge counts. The
// limits are round figures, which spare short searches the cost of setting up a growth.Watch.
func (s *search) worthWatching(v int32) bool {
	const brief, huge = 16, 1 << 20
	if s.entered < brief {
		return false
	}
	s.markings.Get(int(v), s.tokens)
	return s.entered >= pollInterval || slices.Max(s.tokens) >= huge
}

// observe stops a search that is cancelled or would never end.
func (s *search) observe(m model.Marking) error {
	if s.watch == nil {
		return nil
	}
	for _, p := range s.places {
		if err := s.watch.Observe(p, m[p]); err != nil {
			return err
		}
	}
	if s.entered%pollInterval == 0 {
		return s.watch.Poll()
	}
	return nil
}
