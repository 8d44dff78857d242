package structure

import (
	"encoding/binary"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// wideEdge is the number of nodes beyond which an edge counts for less: it crosses most cuts of any order,
// so it says little about which is best. It is a round figure.
const wideEdge = 8

// graph is a hypergraph whose edges each join two or more nodes.
type graph struct {
	edges []edge
	// incident lists the edges of each node.
	incident [][]int
}

// edge is a set of nodes, in ascending order, with the weight of the events that it stands for.
type edge struct {
	nodes  []int
	weight float64
}

// newGraph merges equal edges and drops those of one node. It sorts the edges' nodes in place.
func newGraph(nodes int, edges []edge) *graph {
	g := &graph{incident: make([][]int, nodes)}
	numbers := make(map[string]int, len(edges))
	var key []byte
	for _, e := range edges {
		slices.Sort(e.nodes)
		e.nodes = slices.Compact(e.nodes)
		if len(e.nodes) < 2 {
			continue
		}
		key = key[:0]
		for _, node := range e.nodes {
			key = binary.AppendVarint(key, int64(node))
		}
		if number, ok := numbers[string(key)]; ok {
			g.edges[number].weight += e.weight
			continue
		}
		numbers[string(key)] = len(g.edges)
		for _, node := range e.nodes {
			g.incident[node] = append(g.incident[node], len(g.edges))
		}
		g.edges = append(g.edges, e)
	}
	return g
}

// newEdge removes repeated nodes, and scales down the weight of a wide edge.
func newEdge(nodes []int, weight float64) edge {
	slices.Sort(nodes)
	nodes = slices.Compact(nodes)
	return edge{nodes, weight * wideEdge / float64(max(len(nodes), wideEdge))}
}

// eventGraph joins the places that one event touches.
func eventGraph(net *model.Net, couplings [][]int) *graph {
	edges := make([]edge, 0, len(net.Transitions)+len(couplings))
	for i := range net.Transitions {
		edges = append(edges, newEdge(touched(&net.Transitions[i]), 1))
	}
	for _, places := range couplings {
		edges = append(edges, newEdge(slices.Clone(places), 0.5))
	}
	return newGraph(len(net.Places), edges)
}

// touched lists, with repeats, the places that decide whether t is enabled and what it does.
func touched(t *model.Transition) []int {
	places := make([]int, 0, len(t.Arcs))
	read := func(f *model.Func) {
		if f != nil {
			places = append(places, f.Places...)
		}
	}
	read(t.Guard)
	for _, arc := range t.Arcs {
		places = append(places, arc.Place)
		read(arc.In.Varying)
		read(arc.Out.Varying)
		read(arc.Inhibit.Varying)
	}
	return places
}

// quotient returns the graph with one node for each group.
func (g *graph) quotient(p *partition) *graph {
	edges := make([]edge, len(g.edges))
	for i, e := range g.edges {
		edges[i] = edge{make([]int, len(e.nodes)), e.weight}
		for k, node := range e.nodes {
			edges[i].nodes[k] = p.groupOf[node]
		}
	}
	return newGraph(len(p.groups), edges)
}

// withoutHubs returns g with the nodes of outstanding degree cut loose, and those
// nodes. A shared resource makes all its users neighbours, which blinds a traversal.
func (g *graph) withoutHubs() (*graph, []int) {
	pins := 0
	for _, edges := range g.incident {
		pins += len(edges)
	}
	isHub := func(node int) bool { return len(g.incident[node]) > 4+4*pins/len(g.incident) }
	var hubs []int
	for node := range g.incident {
		if isHub(node) {
			hubs = append(hubs, node)
		}
	}
	if hubs == nil {
		return g, nil
	}
	edges := make([]edge, len(g.edges))
	for i, e := range g.edges {
		edges[i] = edge{slices.DeleteFunc(slices.Clone(e.nodes), isHub), e.weight}
	}
	return newGraph(len(g.incident), edges), hubs
}

// ends returns the nodes of e that come first and last.
func (e edge) ends(position []int) (first, last int) {
	first, last = e.nodes[0], e.nodes[0]
	for _, node := range e.nodes[1:] {
		if position[node] < position[first] {
			first = node
		} else if position[node] > position[last] {
			last = node
		}
	}
	return first, last
}

// positions inverts a permutation.
func positions(order []int) []int {
	position := make([]int, len(order))
	for i, node := range order {
		position[node] = i
	}
	return position
}

// identity is the order 0, 1, …, n-1.
func identity(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}
