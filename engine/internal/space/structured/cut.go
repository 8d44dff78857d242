package structured

import "github.com/kronet-pn/kronet/engine/internal/diagram/mdd"

// The cost model of one sweep, in nanoseconds. It trades the overhead of many small blocks against the
// slower arcs of large ones. The figures are rough estimates; they affect speed, and not the matrix.
const (
	// blockCost is paid for each block, and termCost for each of its terms.
	blockCost = 40.0
	termCost  = 4.0
	// An arc costs least in a contiguous run, more in a kernel, and most within its own block.
	plainArcCost  = 0.07
	kernelArcCost = 0.3
	innerArcCost  = 0.6
	// buildCost is the making of a kernel entry, spread over the sweeps of a typical solution.
	buildCost = 2.0
	// Beyond cachedStates, a block's kernels no longer stay in the nearest caches.
	cachedStates = 1024
	// Nor do those of a level whose nodes have more than cachedEntries between them.
	cachedEntries = 1 << 12
	// largestBlock keeps a kernel's indices and the workers' scratch small.
	largestBlock = 1 << 24
)

// cut decides, node by node, whether it is cheaper as one block or as the blocks of its children. It is
// dynamic programming from the bottom up, in one pass over the arcs:
//
//	cost(n) = min(blockCost + termCost·terms + size(n)·perState, Σ cost(child))
//
// The terms and the cost per state are estimated from the mean number of arcs per state at n's level.
func (x *index) cut(terms []term) {
	// By level: the mean arcs per state that lie wholly within a block cut there, and that touch it.
	inner, touching := make([]float64, len(x.placeAt)), make([]float64, len(x.placeAt))
	for i, arcs := range x.arcsPerState(terms) {
		inner[x.forest.Top(terms[i].relation)] += arcs
		touching[terms[i].bottom] += arcs
	}
	for level := 1; level < len(inner); level++ {
		inner[level] += inner[level-1]
		touching[level] += touching[level-1]
	}
	all := inner[len(inner)-1]
	// By level: the states of its nodes, each node counted once. Kernels grow in proportion.
	distinct := make([]float64, len(x.placeAt))
	for _, n := range x.inner {
		distinct[x.forest.Level(n)] += float64(x.info[n].size)
	}
	costs := map[mdd.Node]float64{mdd.Unit: blockCost + termCost*all}
	for _, n := range x.inner {
		info, level := x.info[n], x.forest.Level(n)
		size := float64(info.size)
		irregular := innerArcCost*inner[level] + kernelArcCost*(touching[level]-inner[level])
		if info.size > cachedStates {
			irregular *= 1.5
		}
		if distinct[level]*touching[level] > cachedEntries {
			irregular *= 2
		}
		perState := plainArcCost*(all-touching[level]) + irregular + buildCost*touching[level]/info.paths
		asBlock, parts := blockCost+termCost*(all-inner[level])+size*perState, 0.0
		for _, arc := range x.forest.Arcs(n) {
			parts += costs[arc.Child]
		}
		info.isBlock = asBlock <= parts && info.size <= largestBlock
		costs[n] = parts
		if info.isBlock {
			costs[n] = asBlock
		}
	}
}

// arcsPerState returns the number of arcs of each term, over the number of states.
func (x *index) arcsPerState(terms []term) []float64 {
	type key struct {
		node     mdd.Node
		relation mdd.Relation
	}
	known := map[key]float64{}
	// count is the number of moves of r from the markings of n.
	var count func(n mdd.Node, r mdd.Relation) float64
	count = func(n mdd.Node, r mdd.Relation) float64 {
		if r == mdd.Identity {
			return float64(x.info[n].size)
		}
		arcs, ok := known[key{n, r}]
		if !ok {
			var spare mdd.Spare
			for _, arc := range x.forest.Arcs(n) {
				for _, move := range x.forest.Moves(r, x.forest.Level(n), arc.Value, &spare) {
					arcs += count(arc.Child, move.Next)
				}
			}
			known[key{n, r}] = arcs
		}
		return arcs
	}
	byLevel := make([][]mdd.Node, len(x.placeAt))
	for _, n := range x.inner {
		byLevel[x.forest.Level(n)] = append(byLevel[x.forest.Level(n)], n)
	}
	shares := make([]float64, len(terms))
	for i, t := range terms {
		for _, n := range byLevel[x.forest.Top(t.relation)] {
			shares[i] += x.info[n].paths * count(n, t.relation) / float64(x.Size())
		}
	}
	return shares
}
