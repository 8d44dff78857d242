package structure

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
)

// forceRounds is how often FORCE moves the nodes. It is a round figure. Each round costs a sort, and the
// result is only a start for sifting.
const forceRounds = 12

// candidates returns distinct orders of the nodes that keep edges short, each by another rule.
func (g *graph) candidates() [][]int {
	orders := g.traversals()
	orders = append(orders, g.force(orders[0]))
	if rest, hubs := g.withoutHubs(); hubs != nil {
		for _, order := range rest.traversals() {
			order = slices.DeleteFunc(order, func(node int) bool {
				_, isHub := slices.BinarySearch(hubs, node)
				return isHub
			})
			orders = append(orders, append(order, hubs...))
		}
	}
	var distinct [][]int
	for _, order := range orders {
		if !slices.ContainsFunc(distinct, func(other []int) bool { return slices.Equal(order, other) }) {
			distinct = append(distinct, order)
		}
	}
	return distinct
}

// traversals walks each connected part from one end of a long path through it to the other.
func (g *graph) traversals() [][]int {
	seeds := identity(len(g.incident))
	slices.SortStableFunc(seeds, func(a, b int) int { return cmp.Compare(len(g.incident[a]), len(g.incident[b])) })
	outward, _ := g.breadthFirst(seeds)
	slices.Reverse(outward)
	back, depth := g.breadthFirst(outward)
	forth := slices.Clone(back)
	slices.Reverse(forth)
	return [][]int{g.sloan(back, depth, 0), g.sloan(forth, depth, 0), g.sloan(back, depth, 2), back}
}

// breadthFirst is the Cuthill-McKee order, with each node's distance from the
// root of its connected part. That root is the part's first node in seeds.
func (g *graph) breadthFirst(seeds []int) (order, depth []int) {
	order, depth = make([]int, 0, len(seeds)), make([]int, len(seeds))
	seen, crossed := make([]bool, len(seeds)), make([]bool, len(g.edges))
	next := 0
	for _, seed := range seeds {
		if !seen[seed] {
			seen[seed] = true
			order = append(order, seed)
		}
		for ; next < len(order); next++ {
			from, known := order[next], len(order)
			for _, e := range g.incident[from] {
				if crossed[e] {
					continue
				}
				crossed[e] = true
				for _, node := range g.edges[e].nodes {
					if !seen[node] {
						seen[node], depth[node], order = true, depth[from]+1, append(order, node)
					}
				}
			}
			slices.SortStableFunc(order[known:], func(a, b int) int { return cmp.Compare(len(g.incident[a]), len(g.incident[b])) })
		}
	}
	return order, depth
}

// sloanState is the state of a Sloan traversal.
type sloanState struct {
	*graph
	// growth is how much taking a node would add to the weight of the open edges.
	growth []float64
	taken  []bool
	// missing counts, by edge, the nodes that are not yet taken.
	missing []int
	// waiting has the neighbours of the taken nodes by growth. clock counts the pushes, to break ties.
	waiting container.Heap[float64, int]
	clock   int32
}

// sloan always takes the neighbour that opens the fewest edges and closes the most, the latest one among
// equals. A positive pull holds it back near the root. It adapts Sloan's profile reduction (1986) to a
// hypergraph, and costs O(p log p) for p pairs of an edge and its node.
func (g *graph) sloan(seeds, depth []int, pull float64) []int {
	f := sloanState{graph: g, growth: make([]float64, len(seeds)), taken: make([]bool, len(seeds)), missing: make([]int, len(g.edges))}
	for e, edge := range g.edges {
		f.missing[e] = len(edge.nodes)
		for _, node := range edge.nodes {
			f.growth[node] += edge.weight
		}
	}
	for node := range f.growth {
		f.growth[node] += pull * float64(depth[node])
	}
	order := make([]int, 0, len(seeds))
	for _, seed := range seeds {
		f.waiting.Push(0, seed)
		for len(f.waiting) > 0 {
			if node := f.waiting.Pop().Value; !f.taken[node] {
				f.take(node)
				order = append(order, node)
			}
		}
	}
	return order
}

// take puts a node next in the order. An edge that this opens, or leaves with one node to go, makes its
// other nodes more attractive.
func (f *sloanState) take(node int) {
	f.taken[node] = true
	for _, e := range f.incident[node] {
		edge := f.edges[e]
		f.missing[e]--
		gain := 0.0
		if f.missing[e] == len(edge.nodes)-1 {
			gain += edge.weight
		}
		if f.missing[e] == 1 {
			gain += edge.weight
		}
		if gain == 0 {
			continue
		}
		for _, other := range edge.nodes {
			if !f.taken[other] {
				f.growth[other] -= gain
				f.clock++
				f.waiting.PushItem(container.Item[float64, int]{Key: f.growth[other], Tie: -f.clock, Value: other})
			}
		}
	}
}

// force moves each node to the mean of its edges' centres, again and again (Aloul, Markov and Sakallah, 2003).
func (g *graph) force(start []int) []int {
	order := slices.Clone(start)
	centre, target := make([]float64, len(g.edges)), make([]float64, len(order))
	for range forceRounds {
		position := positions(order)
		for e, edge := range g.edges {
			sum := 0
			for _, node := range edge.nodes {
				sum += position[node]
			}
			centre[e] = float64(sum) / float64(len(edge.nodes))
		}
		for node, edges := range g.incident {
			// A small weight on its own position keeps a node without edges where it is.
			const inertia = 0.01
			sum, weight := inertia*float64(position[node]), inertia
			for _, e := range edges {
				sum, weight = sum+g.edges[e].weight*centre[e], weight+g.edges[e].weight
			}
			target[node] = sum / weight
		}
		slices.SortFunc(order, func(a, b int) int {
			return cmp.Or(cmp.Compare(target[a], target[b]), position[a]-position[b])
		})
	}
	return order
}
