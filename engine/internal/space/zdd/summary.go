package zdd

import (
	"math"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// vertex is a set of markings of the ranks from one on, decoded by token counts.
type vertex struct {
	rank  int
	edges []edge
	// size and isBlock are set once the markings are numbered. isBlock makes them one block of the
	// schedule.
	size    int
	isBlock bool
}

// edge leads to the markings with so many tokens at a vertex's rank. offset counts those that come before
// them.
type edge struct {
	tokens int64
	to     *vertex
	offset int
}

// position is a node as seen from a rank, which it may skip.
type position struct {
	node zdd.Node
	rank int
}

// decode returns the vertices of a set that is not empty, each after those that it leads to.
func (s *Space) decode(set zdd.Diagram) (vertices []*vertex) {
	known := map[position]*vertex{}
	var visit func(at position) *vertex
	visit = func(at position) *vertex {
		v := known[at]
		if v == nil {
			v = &vertex{rank: at.rank}
			if at.rank < len(s.ranks) {
				for _, b := range s.Branches(at.node, at.rank) {
					v.edges = append(v.edges, edge{tokens: b.Row, to: visit(position{b.Rest, at.rank + 1})})
				}
			}
			known[at], vertices = v, append(vertices, v)
		}
		return v
	}
	visit(position{set.Node, 0})
	return vertices
}

// Count is the number of tangible markings of the net as written.
func (s *Space) Count() *big.Int { return s.Sets().Count(s.tangible()) }

// Summary describes the tangible markings.
func (s *Space) Summary() (chain.Summary, error) {
	summary := s.summarize(s.decode(s.tangible()))
	summary.Deadlock = !s.Sets().Deadlocks().IsZero()
	return summary, s.Err()
}

// summarize counts the markings and finds their extremes, in one pass from the bottom up.
func (s *Space) summarize(vertices []*vertex) chain.Summary {
	places, census := len(s.placeAt), s.net.Lumping
	summary := chain.Summary{Min: slices.Repeat([]int64{math.MaxInt64}, places), Max: make([]int64, places)}
	counts, tokens := map[*vertex]*big.Int{}, map[*vertex]*big.Int{}
	for _, v := range vertices {
		count, most := new(big.Int), new(big.Int)
		if v.edges == nil {
			count.SetInt64(1)
		}
		for _, e := range v.edges {
			place, ways, held := s.placeAt[v.rank], counts[e.to], big.NewInt(e.tokens)
			summary.Min[place], summary.Max[place] = min(summary.Min[place], e.tokens), max(summary.Max[place], e.tokens)
			if census != nil {
				if weight := census.Weight(place, e.tokens); weight != nil {
					ways = new(big.Int).Mul(ways, weight)
				}
				held.Mul(held, big.NewInt(census.Tokens[place]))
			}
			count.Add(count, ways)
			if held.Add(held, tokens[e.to]).Cmp(most) > 0 {
				most = held
			}
		}
		counts[v], tokens[v], summary.Count, summary.MaxPerMarking = count, most, count, most
	}
	if census != nil {
		summary.Count.Quo(summary.Count, census.Divisor)
	}
	return summary
}
