package structured

import (
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
)

// Sets is the algebra of sets of a Space's markings that the checker works with.
type Sets struct{ space *Space }

// Sets returns the algebra.
func (s *Space) Sets() Sets { return Sets{s} }

// Err is the first failure.
func (s Sets) Err() error { return s.space.forest.Err() }

// All is the set of reachable markings.
func (s Sets) All() mdd.Node { return s.space.reachable }

// Initial is the set of the first tangible markings.
func (s Sets) Initial() mdd.Node { return s.space.initial }

// Deadlocks is the set of markings that enable nothing.
func (s Sets) Deadlocks() mdd.Node { return s.space.successors().Stuck(s.All()) }

// And is the intersection.
func (s Sets) And(a, b mdd.Node) mdd.Node { return s.space.forest.Intersect(a, b) }

// Or is the union.
func (s Sets) Or(a, b mdd.Node) mdd.Node { return s.space.forest.Union(a, b) }

// Minus is the difference.
func (s Sets) Minus(a, b mdd.Node) mdd.Node { return s.space.forest.Minus(a, b) }

// IsEmpty reports whether a has no marking.
func (s Sets) IsEmpty(a mdd.Node) bool { return a == mdd.Empty }

// Count is the number of markings of the net as written in a.
func (s Sets) Count(a mdd.Node) *big.Int { return s.space.weigh(a) }

// Preceding has the markings with a successor in a, a deadlock being its own. It is EX a in CTL.
func (s Sets) Preceding(a mdd.Node) mdd.Node {
	return s.Or(s.And(s.space.predecessors().Image(a), s.All()), s.And(a, s.Deadlocks()))
}

// Reaching has goal, and the markings with a path to it that stays in through until then. It is E[through
// U goal], found by constrained saturation (Zhao and Ciardo, 2009).
func (s Sets) Reaching(goal, through mdd.Node) mdd.Node {
	back, within := s.space.predecessors(), s.Or(goal, through)
	if start := s.Initial(); within == s.All() && s.space.forest.Pick(start) == start && s.irregular(goal) {
		// What leads back to the start leads everywhere. That is often all, and far cheaper to find than what leads to an irregular set.
		goal = s.Or(goal, back.Reach(start, within))
	}
	return back.Reach(goal, within)
}

// irregular reports whether a takes many more nodes than the set of all markings. The factor is a round
// figure, and only decides whether Reaching takes its shortcut.
func (s Sets) irregular(a mdd.Node) bool {
	return len(s.space.forest.Below(a)) > 2*len(s.space.forest.Below(s.All()))
}

// Staying has the markings with an endless path within a. It is EG a, the greatest fixed point of X = a ∩
// EX X.
func (s Sets) Staying(a mdd.Node) mdd.Node {
	for {
		kept := s.And(a, s.Preceding(a))
		if kept == a {
			return a
		}
		a = kept
	}
}
