package structured

import (
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// index numbers the reachable markings: a marking's number is the sum of the offsets along its path. This
// is the lexicographic numbering of Miner and Ciardo (1999). Going from a marking to its number or back
// takes one search among a node's arcs per level.
type index struct {
	*Space
	// inner lists the diagram's nodes, each after its descendants.
	inner []mdd.Node
	// info is indexed by node, and nil for those that are not part of the reachable set.
	info []*nodeInfo
	// descending says, by place, that more tokens come first.
	descending []bool
	// serial numbers the tables that evaluators fill.
	serial int
}

// nodeInfo is what the numbering knows of one node.
type nodeInfo struct {
	// size is the number of markings below the node.
	size int
	// offsets holds, by arc, how many of them come before those of that arc.
	offsets []int
	// paths counts the ways from the root to the node.
	paths float64
	// isBlock makes the node's markings one block of the schedule.
	isBlock bool
	// filled lets an evaluator copy the node's values instead of computing them again.
	filled tablePosition
}

// newIndex computes sizes and offsets from the bottom up, and path counts from the top down.
func newIndex(s *Space, descending []bool) *index {
	x := &index{Space: s, inner: s.forest.Below(s.reachable), info: make([]*nodeInfo, s.forest.Nodes()), descending: descending}
	x.info[mdd.Unit] = &nodeInfo{size: 1, isBlock: true}
	for _, n := range x.inner {
		arcs := s.forest.Arcs(n)
		info := &nodeInfo{offsets: make([]int, len(arcs))}
		for k := range arcs {
			at := x.position(n, k)
			info.offsets[at] = info.size
			info.size += x.info[arcs[at].Child].size
		}
		x.info[n] = info
	}
	x.info[s.reachable].paths = 1
	for k := len(x.inner) - 1; k >= 0; k-- {
		for _, arc := range s.forest.Arcs(x.inner[k]) {
			x.info[arc.Child].paths += x.info[x.inner[k]].paths
		}
	}
	return x
}

// position says which of n's arcs comes k-th in the numbering.
func (x *index) position(n mdd.Node, k int) int {
	if x.descending[x.placeAt[x.forest.Level(n)]] {
		return len(x.forest.Arcs(n)) - 1 - k
	}
	return k
}

// Size implements chain.Chain.
func (x *index) Size() int { return x.info[x.reachable].size }

// Marking implements chain.Chain.
func (x *index) Marking(state int, m model.Marking) {
	for n := x.reachable; n != mdd.Unit; {
		arcs, offsets := x.forest.Arcs(n), x.info[n].offsets
		low, high := 0, len(arcs)
		for high-low > 1 {
			if mid := (low + high) / 2; offsets[x.position(n, mid)] <= state {
				low = mid
			} else {
				high = mid
			}
		}
		at := x.position(n, low)
		m[x.placeAt[x.forest.Level(n)]] = arcs[at].Value
		state, n = state-offsets[at], arcs[at].Child
	}
}

// Number returns the state of a reachable marking.
func (x *index) Number(m model.Marking) int {
	state := 0
	for n := x.reachable; n != mdd.Unit; {
		arcs := x.forest.Arcs(n)
		at := mdd.Find(arcs, m[x.placeAt[x.forest.Level(n)]])
		state, n = state+x.info[n].offsets[at], arcs[at].Child
	}
	return state
}

// eachBlock visits the blocks below n in order, with the levels above each written to m.
func (x *index) eachBlock(n mdd.Node, first int, m model.Marking, visit func(n mdd.Node, first int) error) error {
	info := x.info[n]
	if info.isBlock {
		return visit(n, first)
	}
	arcs, place := x.forest.Arcs(n), x.placeAt[x.forest.Level(n)]
	for k := range arcs {
		at := x.position(n, k)
		m[place] = arcs[at].Value
		if err := x.eachBlock(arcs[at].Child, first+info.offsets[at], m, visit); err != nil {
			return err
		}
	}
	return nil
}
