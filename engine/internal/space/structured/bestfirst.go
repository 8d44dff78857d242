package structured

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// The best-first search gives up after so many steps through the diagram, and needs at most so much memory.
// These are round figures: more finds more routes this way, but is wasted where the search fails.
const (
	bestFirstWork  = 1 << 23
	bestFirstBytes = 64 << 20
)

// searchNode is a marking, packed by model.AppendKey, and its predecessor in the search.
type searchNode struct {
	tokens string
	before *searchNode
}

// bestFirstSearch is a greedy best-first search over single markings. It always expands the one that is
// nearest to target, by the sum of the differences in tokens.
type bestFirstSearch struct {
	*router
	target model.Marking
	seen   map[string]bool
	// open files the markings still to visit by their negated distance, and distances lists these keys in ascending order.
	open        map[float64][]*searchNode
	distances   []float64
	work, bytes int
}

// bestFirst yields a route if heading for one marking of goal soon finds one. Where goal is
// irregular, as a bound on a sum is, that costs far less than any set of its predecessors.
func (r *router) bestFirst(goal, within mdd.Node) bool {
	starts := r.forest.Intersect(r.initial, within)
	if starts == mdd.Empty || r.job.Reserve(bestFirstBytes, "the search for a firing sequence") != nil {
		return false
	}
	defer r.job.Release(bestFirstBytes)
	g := &bestFirstSearch{router: r, target: r.nearest(goal), seen: map[string]bool{}, open: map[float64][]*searchNode{}}
	r.at = r.anyOf(starts)
	for g.push(nil); len(g.distances) > 0 && g.affordable() && r.job.Err() == nil; {
		here := g.pop()
		g.restore(here)
		if r.inside(goal, mdd.Empty) {
			g.yieldPath(here)
			return true
		}
		for _, move := range r.moves {
			g.expand(here, move, within)
		}
	}
	return false
}

func (g *bestFirstSearch) affordable() bool {
	return g.work < bestFirstWork && g.bytes < bestFirstBytes
}

// expand offers each marking in within that the relation leads to.
func (g *bestFirstSearch) expand(from *searchNode, relation mdd.Relation, within mdd.Node) {
	g.work++
	if within == mdd.Empty || relation == mdd.Never || !g.affordable() {
		return
	}
	if within == mdd.Unit {
		g.push(from)
		return
	}
	var spare mdd.Spare
	level := g.forest.Level(within)
	tokens := &g.at[g.placeAt[level]]
	for _, move := range g.forest.Moves(relation, level, *tokens, &spare) {
		*tokens = move.To
		g.expand(from, move.Next, g.branch(within, move.To))
		*tokens = move.From
	}
}

// push adds the current marking to the open ones if it is new.
func (g *bestFirstSearch) push(before *searchNode) {
	packed, distance := model.AppendKey(make([]byte, 0, 64), g.at), 0.0
	for place, tokens := range g.at {
		distance += math.Abs(float64(tokens - g.target[place]))
	}
	if g.seen[string(packed)] {
		return
	}
	fresh := &searchNode{string(packed), before}
	g.seen[fresh.tokens], g.bytes = true, g.bytes+entryBytes+len(packed)
	if at, filed := slices.BinarySearch(g.distances, -distance); !filed {
		g.distances = slices.Insert(g.distances, at, -distance)
	}
	g.open[-distance] = append(g.open[-distance], fresh)
}

// pop removes the oldest of the nearest markings.
func (g *bestFirstSearch) pop() *searchNode {
	last := len(g.distances) - 1
	nearest := g.open[g.distances[last]]
	g.open[g.distances[last]] = nearest[1:]
	if len(nearest) == 1 {
		delete(g.open, g.distances[last])
		g.distances = g.distances[:last]
	}
	return nearest[0]
}

// restore makes t's marking the current one.
func (g *bestFirstSearch) restore(t *searchNode) {
	packed := []byte(t.tokens)
	for place := range g.at {
		tokens, size := binary.Varint(packed)
		g.at[place], packed = tokens, packed[size:]
	}
}

// yieldPath yields the way to end.
func (g *bestFirstSearch) yieldPath(end *searchNode) {
	var way []*searchNode
	for ; end != nil; end = end.before {
		way = append(way, end)
	}
	for _, t := range slices.Backward(way) {
		g.restore(t)
		if !g.yield(g.at) {
			return
		}
	}
}

// nearest returns the marking of n that differs from the net's initial one by the fewest tokens.
func (s *Space) nearest(n mdd.Node) model.Marking {
	type choice struct {
		distance float64
		arc      mdd.Arc
	}
	f, best := s.forest, map[mdd.Node]choice{}
	for _, node := range f.Below(n) {
		tokens := s.net.Initial[s.placeAt[f.Level(node)]]
		for i, arc := range f.Arcs(node) {
			if distance := math.Abs(float64(arc.Value-tokens)) + best[arc.Child].distance; i == 0 || distance < best[node].distance {
				best[node] = choice{distance, arc}
			}
		}
	}
	m := slices.Clone(s.net.Initial)
	for ; n > mdd.Unit; n = best[n].arc.Child {
		m[s.placeAt[f.Level(n)]] = best[n].arc.Value
	}
	return m
}
