package direct

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// graph is the pattern of a matrix plus its transpose.
type graph struct {
	start    []int
	adjacent []int32
}

func (g *graph) size() int { return len(g.start) - 1 }

func (g *graph) neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }

func symmetrise(m *csr.Matrix) *graph {
	n, t := m.Size(), m.Transpose()
	g := &graph{start: make([]int, 1, n+1), adjacent: make([]int32, 0, 2*len(m.Column))}
	seenBy := filled(n, -1)
	for v := range n {
		seenBy[v] = int32(v)
		for _, side := range [...]*csr.Matrix{m, t} {
			columns, _ := side.Row(v)
			for _, w := range columns {
				if seenBy[w] != int32(v) {
					seenBy[w] = int32(v)
					g.adjacent = append(g.adjacent, w)
				}
			}
		}
		g.start = append(g.start, len(g.adjacent))
	}
	return g
}

// setAside splits the states into those to be ordered and those that come at the
// end in any case: hubs, which would join all parts of the graph, and then last.
func (g *graph) setAside(last int) (free, final []int32) {
	n := g.size()
	hub := 16 + 4*len(g.adjacent)/max(n, 1) + int(math.Sqrt(float64(n)))/2
	for v := range int32(n) {
		switch {
		case int(v) == last:
		case len(g.neighbours(v)) > hub:
			final = append(final, v)
		default:
			free = append(free, v)
		}
	}
	if last >= 0 {
		final = append(final, int32(last))
	}
	return free, final
}

// prune splits off the states that hang on the others as trees, leaves first:
// eliminated in that order, they cause no fill among the free states.
func (g *graph) prune(free []int32) (pruned, core []int32) {
	isFree := make([]bool, g.size())
	for _, v := range free {
		isFree[v] = true
	}
	degree := make([]int32, g.size())
	for _, v := range free {
		for _, w := range g.neighbours(v) {
			if isFree[w] {
				degree[v]++
			}
		}
		if degree[v] <= 1 {
			pruned = append(pruned, v)
		}
	}
	for head := 0; head < len(pruned); head++ {
		for _, w := range g.neighbours(pruned[head]) {
			degree[w]--
			if degree[w] == 1 {
				pruned = append(pruned, w)
			}
		}
	}
	return pruned, slices.DeleteFunc(free, func(v int32) bool { return degree[v] <= 1 })
}

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

// inverse returns the inverse permutation.
func inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, v := range order {
		position[v] = int32(k)
	}
	return position
}
