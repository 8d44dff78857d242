package symmetry

import "slices"

// swap lists pairs of places that change roles. No place is in it twice.
type swap [][2]int32

// prover decides exactly whether a swap maps a graph onto itself.
type prover struct {
	*graph
	// image is where the last swap took each vertex.
	image []int32
	// visited lists the vertices that it moved, or of which it moved a part.
	visited []int32
	work    int

	movedParts [][]edge
	byHeight   [][]int32
	mapped     []edge
}

func newProver(g *graph) *prover {
	p := &prover{graph: g, image: make([]int32, len(g.vertices)), movedParts: make([][]edge, len(g.vertices))}
	for v := range p.image {
		p.image[v] = int32(v)
	}
	return p
}

// holds carries the swap upwards from the places. A vertex whose moved parts only change places
// with each other stays as it is, so a wide sum costs no more than its terms that move.
func (p *prover) holds(s swap) bool {
	p.reset()
	for _, pair := range s {
		a, b := pair[0], pair[1]
		if p.image[a] != a || p.image[b] != b || p.vertices[a].colour != p.vertices[b].colour {
			return false
		}
		p.visited = append(p.visited, a, b)
		p.send(a, b)
		p.send(b, a)
	}
	for height := 1; height < len(p.byHeight); height++ {
		for _, v := range p.byHeight[height] {
			if !p.follow(v) {
				return false
			}
		}
	}
	return true
}

func (p *prover) reset() {
	for _, v := range p.visited {
		p.image[v], p.movedParts[v] = v, p.movedParts[v][:0]
	}
	p.visited = p.visited[:0]
	for height := range p.byHeight {
		p.byHeight[height] = p.byHeight[height][:0]
	}
}

func (p *prover) send(v, image int32) {
	p.image[v] = image
	p.work += len(p.vertices[v].users)
	for _, e := range p.vertices[v].users {
		if len(p.movedParts[e.to]) == 0 {
			height := int(p.vertices[e.to].height)
			for len(p.byHeight) <= height {
				p.byHeight = append(p.byHeight, nil)
			}
			p.byHeight[height] = append(p.byHeight[height], e.to)
			p.visited = append(p.visited, e.to)
		}
		p.movedParts[e.to] = append(p.movedParts[e.to], edge{v, e.label})
	}
}

// follow finds the image of v, given those of its parts, and reports whether there is one.
func (p *prover) follow(v int32) bool {
	before, after := p.movedParts[v], p.apply(p.movedParts[v])
	slices.SortFunc(before, compareEdges)
	slices.SortFunc(after, compareEdges)
	if slices.Equal(before, after) {
		return true
	}
	image, found := p.find(p.vertices[v].colour, p.apply(p.vertices[v].parts))
	if !found || p.vertices[image].copies != p.vertices[v].copies {
		return false
	}
	p.send(v, image)
	return true
}

func (p *prover) apply(edges []edge) []edge {
	p.work += len(edges)
	p.mapped = p.mapped[:0]
	for _, e := range edges {
		p.mapped = append(p.mapped, edge{p.image[e.to], e.label})
	}
	return p.mapped
}
