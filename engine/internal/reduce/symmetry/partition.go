package symmetry

import (
	"cmp"
	"slices"
)

// cell is a run of partition.order.
type cell struct {
	from, to int32
	// parent is the cell from whose end this one was cut.
	parent int32
	// touched counts the vertices, at its end, that are next to the current splitter.
	touched int32
	queued  bool
}

// partition is an equitable colouring of a graph: vertices of one cell have equally many edges of
// each label into each cell. The numbers and extents of the cells do not depend on those of the vertices.
type partition struct {
	*graph
	// order lists the vertices cell by cell, and position is its inverse.
	order, position, cellOf []int32
	cells                   []cell
	// work counts the edges visited.
	work int

	// sums hashes the edges between each vertex and the current splitter.
	sums []uint64
	// queue has the splitters to come. neighbours are the vertices next to the current one, and hit their cells.
	queue, hit, neighbours []int32
}

// refined returns the coarsest equitable partition that respects the colours, in time O(m log² n).
func refined(g *graph) *partition {
	n := len(g.vertices)
	p := &partition{graph: g, order: make([]int32, n), position: make([]int32, n), cellOf: make([]int32, n), sums: make([]uint64, n)}
	for v := range p.order {
		p.order[v] = int32(v)
	}
	byColour := func(u, v int32) int {
		a, b := &g.vertices[u], &g.vertices[v]
		if a.colour == b.colour {
			return cmp.Compare(a.copies, b.copies)
		}
		return slices.Compare(a.colour[:], b.colour[:])
	}
	slices.SortFunc(p.order, byColour)
	for i, v := range p.order {
		if i == 0 || byColour(p.order[i-1], v) != 0 {
			p.cells = append(p.cells, cell{from: int32(i), to: int32(i)})
			p.enqueue(p.mark() - 1)
		}
		p.position[v], p.cellOf[v] = int32(i), p.mark()-1
		p.cells[p.cellOf[v]].to++
	}
	p.refine()
	return p
}

// clone shares the graph and sums, so the copies must not be refined at the same time.
func (p *partition) clone() *partition {
	return &partition{
		graph: p.graph, order: slices.Clone(p.order), position: slices.Clone(p.position),
		cellOf: slices.Clone(p.cellOf), cells: slices.Clone(p.cells), sums: p.sums,
	}
}

func (p *partition) members(c int32) []int32 { return p.order[p.cells[c].from:p.cells[c].to] }

func (p *partition) count(c int32) int32 { return p.cells[c].to - p.cells[c].from }

// alone reports whether v has a cell of its own.
func (p *partition) alone(v int32) bool { return p.count(p.cellOf[v]) == 1 }

// mark is the number of cells, to which undo can return.
func (p *partition) mark() int32 { return int32(len(p.cells)) }

// undo merges the cells that were cut since mark back into their parents.
func (p *partition) undo(mark int32) {
	for c := p.mark() - 1; c >= mark; c-- {
		parent := p.cells[c].parent
		for _, v := range p.members(c) {
			p.cellOf[v] = parent
		}
		p.cells[parent].to = p.cells[c].to
	}
	p.cells = p.cells[:mark]
}

// individualise gives v a cell of its own, and refines until the partition is equitable again.
func (p *partition) individualise(v int32) {
	if c := p.cellOf[v]; p.count(c) > 1 {
		last := p.cells[c].to - 1
		p.move(v, last)
		p.enqueue(p.cut(c, last))
		p.refine()
	}
}

// move exchanges v with the vertex at a position of order.
func (p *partition) move(v, to int32) {
	from, other := p.position[v], p.order[to]
	p.order[from], p.position[other] = other, from
	p.order[to], p.position[v] = v, to
}

// cut makes a new cell of the end of c.
func (p *partition) cut(c, from int32) int32 {
	fresh := p.mark()
	p.cells = append(p.cells, cell{from: from, to: p.cells[c].to, parent: c})
	p.cells[c].to = from
	for _, v := range p.members(fresh) {
		p.cellOf[v] = fresh
	}
	return fresh
}

func (p *partition) enqueue(c int32) {
	if !p.cells[c].queued {
		p.cells[c].queued = true
		p.queue = append(p.queue, c)
	}
}

// refine is colour refinement. Each queued cell in turn splits the cells whose vertices differ in their edges into
// it. The edges are compared by a sum of hashes, so a collision can only leave the partition too coarse.
func (p *partition) refine() {
	for next := 0; next < len(p.queue); next++ {
		splitter := p.queue[next]
		p.cells[splitter].queued = false
		for _, v := range p.members(splitter) {
			p.weigh(p.vertices[v].parts, 1)
			p.weigh(p.vertices[v].users, 3)
		}
		for _, v := range p.neighbours {
			c := &p.cells[p.cellOf[v]]
			c.touched++
			if c.touched == 1 {
				p.hit = append(p.hit, p.cellOf[v])
			}
			p.move(v, c.to-c.touched)
		}
		slices.Sort(p.hit)
		for _, c := range p.hit {
			p.split(c)
		}
		for _, v := range p.neighbours {
			p.sums[v] = 0
		}
		p.hit, p.neighbours = p.hit[:0], p.neighbours[:0]
	}
	p.queue = p.queue[:0]
}

// weigh adds to the sums of the vertices at the edges' ends. A sum is odd once it is in use.
func (p *partition) weigh(edges []edge, direction uint64) {
	p.work += 1 + len(edges)
	for _, e := range edges {
		if p.sums[e.to] == 0 {
			if p.alone(e.to) {
				continue
			}
			p.sums[e.to] = 1
			p.neighbours = append(p.neighbours, e.to)
		}
		p.sums[e.to] += 2 * direction * p.weights[e.label]
	}
}

// split cuts c by the sums of its touched vertices. By Hopcroft's rule, the largest piece need not split others.
func (p *partition) split(c int32) {
	former, first := p.cells[c], p.mark()
	p.cells[c].touched = 0
	from := former.to - former.touched
	slices.SortFunc(p.order[from:former.to], func(u, v int32) int { return cmp.Compare(p.sums[u], p.sums[v]) })
	for i := former.to - 1; i >= from; i-- {
		p.position[p.order[i]] = i
		if i > former.from && p.sums[p.order[i-1]] != p.sums[p.order[i]] {
			p.cut(c, i)
		}
	}
	largest := c
	for piece := first; piece < p.mark(); piece++ {
		if !former.queued && p.count(piece) > p.count(largest) {
			p.enqueue(largest)
			largest = piece
		} else {
			p.enqueue(piece)
		}
	}
}

// pieces lists the cells into which a former cell has been cut, the smallest first. Of equal
// ones, those that a splitter reached come before the one that was left over.
func (p *partition) pieces(former cell) []int32 {
	var pieces []int32
	for i := former.from; i < former.to; i = p.cells[p.cellOf[p.order[i]]].to {
		pieces = append(pieces, p.cellOf[p.order[i]])
	}
	p.work += len(pieces)
	slices.Reverse(pieces)
	slices.SortStableFunc(pieces, func(a, b int32) int { return cmp.Compare(p.count(a), p.count(b)) })
	return pieces
}
