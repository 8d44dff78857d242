package symmetry

import "slices"

// swap lists pairs of places that change roles. No place is in it twice.
type swap [][2]int32

// verifier decides exactly whether a swap is an automorphism: whether it maps a graph onto itself.
type verifier struct {
	*graph
	// image is where the last swap took each vertex.
	image []int32
	// visited lists the vertices that it moved, or of which it moved a part.
	visited []int32
	work    int

	// movedParts has each vertex's edges to parts that moved, and byHeight the vertices that have such edges.
	movedParts [][]edge
	byHeight   [][]int32
	mapped     []edge
}

func newVerifier(g *graph) *verifier {
	p := &verifier{graph: g, image: make([]int32, len(g.vertices)), movedParts: make([][]edge, len(g.vertices))}
	for v := range p.image {
		p.image[v] = int32(v)
	}
	return p
}

// holds carries the swap upwards from the places. A vertex whose moved parts only change places
// with each other stays as it is, so a wide sum costs no more than its terms that move.
func (p *verifier) holds(s swap) bool {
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

// reset returns to the identity, in time linear in what the last swap visited.
func (p *verifier) reset() {
	for _, v := range p.visited {
		p.image[v], p.movedParts[v] = v, p.movedParts[v][:0]
	}
	p.visited = p.visited[:0]
	for height := range p.byHeight {
		p.byHeight[height] = p.byHeight[height][:0]
	}
}

// send maps v to image, and queues the vertices that have v as a part.
func (p *verifier) send(v, image int32) {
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
func (p *verifier) follow(v int32) bool {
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

// apply returns the images of some edges. The result is valid until the next call.
func (p *verifier) apply(edges []edge) []edge {
	p.work += len(edges)
	p.mapped = p.mapped[:0]
	for _, e := range edges {
		p.mapped = append(p.mapped, edge{p.image[e.to], e.label})
	}
	return p.mapped
}
