package structured

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// The best-first search gives up after so many steps through the diagram, and needs at most so much memory.
const (
	guidedWork  = 1 << 23
	guidedBytes = 64 << 20
)

// trail is a marking, packed, and the way back from it.
type trail struct {
	tokens string
	before *trail
}

// guided is a search over single markings that always goes on from the one nearest to its aim.
type guided struct {
	*router
	aim  model.Marking
	seen map[string]bool
	// open files the markings still to visit by their negated distance, and distances lists these keys in ascending order.
	open        map[float64][]*trail
	distances   []float64
	work, bytes int
}

// bestFirst yields a route if heading for one marking of goal soon finds one. Where goal is
// ragged, as a bound on a sum is, that costs far less than any set of its predecessors.
func (r *router) bestFirst(goal, within mdd.Node) bool {
	starts := r.forest.Intersect(r.initial, within)
	if starts == mdd.Empty || r.job.Reserve(guidedBytes, "the search for a firing sequence") != nil {
		return false
	}
	defer r.job.Release(guidedBytes)
	g := &guided{router: r, aim: r.nearest(goal), seen: map[string]bool{}, open: map[float64][]*trail{}}
	r.at = r.anyOf(starts)
	for g.offer(nil); len(g.distances) > 0 && g.affordable() && r.job.Err() == nil; {
		here := g.take()
		if g.restore(here); r.inside(goal, mdd.Empty) {
			g.retrace(here)
			return true
		}
		for _, move := range r.moves {
			g.expand(here, move, within)
		}
	}
	return false
}

func (g *guided) affordable() bool { return g.work < guidedWork && g.bytes < guidedBytes }

// expand offers each marking in within that the relation leads to.
func (g *guided) expand(from *trail, relation mdd.Relation, within mdd.Node) {
	if g.work++; within == mdd.Empty || relation == mdd.Never || !g.affordable() {
		return
	}
	if within == mdd.Unit {
		g.offer(from)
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

// offer files the current marking if it is new.
func (g *guided) offer(before *trail) {
	packed, distance := make([]byte, 0, 64), 0.0
	for place, tokens := range g.at {
		packed, distance = binary.AppendVarint(packed, tokens), distance+math.Abs(float64(tokens-g.aim[place]))
	}
	if g.seen[string(packed)] {
		return
	}
	fresh := &trail{string(packed), before}
	g.seen[fresh.tokens], g.bytes = true, g.bytes+entryBytes+len(packed)
	if at, filed := slices.BinarySearch(g.distances, -distance); !filed {
		g.distances = slices.Insert(g.distances, at, -distance)
	}
	g.open[-distance] = append(g.open[-distance], fresh)
}

// take removes the oldest of the nearest markings.
func (g *guided) take() *trail {
	last := len(g.distances) - 1
	nearest := g.open[g.distances[last]]
	if g.open[g.distances[last]] = nearest[1:]; len(nearest) == 1 {
		delete(g.open, g.distances[last])
		g.distances = g.distances[:last]
	}
	return nearest[0]
}

// restore makes t's marking the current one.
func (g *guided) restore(t *trail) {
	packed := []byte(t.tokens)
	for place := range g.at {
		tokens, size := binary.Varint(packed)
		g.at[place], packed = tokens, packed[size:]
	}
}

// retrace yields the way to end.
func (g *guided) retrace(end *trail) {
	var way []*trail
	for ; end != nil; end = end.before {
		way = append(way, end)
	}
	for _, t := range slices.Backward(way) {
		if g.restore(t); !g.yield(g.at) {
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
