package block

// Threads share out about groupsWanted groups of blocks, none much under minGroupStates states.
const (
	// Both are round figures: more groups balance the threads better, and each costs a turn at the queue's lock.
	groupsWanted   = 256
	minGroupStates = 4096
)

// Grouping places the boundaries of groups while a Source walks down a decision diagram.
type Grouping struct {
	size, start int
	boundary    bool
}

// NewGrouping returns the Grouping for a chain of so many states.
func NewGrouping(states int) Grouping {
	return Grouping{size: max(minGroupStates, states/groupsWanted)}
}

// Enter records the step from a node of some size to its child whose states begin at first.
// Groups that begin where a large node's child does depend on few others.
func (g *Grouping) Enter(size, first int, firstChild bool) {
	if size > g.size && (first-g.start >= g.size/4 || firstChild) {
		g.boundary, g.start = true, first
	}
}

// Boundary reports whether the next block starts a group.
func (g *Grouping) Boundary() bool {
	boundary := g.boundary
	g.boundary = false
	return boundary
}
