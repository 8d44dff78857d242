package structured

import (
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/block"
)

const scheduling = "building the block schedule"

// submatrix is what is left of one Kronecker product below a row node, once the levels above are fixed.
type submatrix struct {
	// relation is the product's factors on the remaining levels.
	relation mdd.Relation
	// node has the markings of the columns, and first is the state number of the first of them.
	node  mdd.Node
	first int
	// weight is the product of the entries on the levels above.
	weight float64
}

// descriptor is the rate matrix R = Σ_e scale_e · ⊗_level W_e,level, or its transpose, with the terms
// listed by the highest level at which W is not the identity.
type descriptor struct {
	byTop      [][]term
	transposed bool
}

// scheduler goes down the diagram of the rows as far as the cut, and carries along the submatrices of the
// events that begin above. It visits each path to a block once, so its cost is the number of blocks times
// the submatrices of each.
type scheduler struct {
	*kernels
	descriptor
	emit func(block.Rows) error
	// terms is scratch space for the block being emitted.
	terms []block.Term
	// leads has scratch space for each level.
	submatrices [][]submatrix
	grouping    block.Grouping
}

// schedule describes the rate matrix, or its transpose, block by block.
func (c *Chain) schedule(transposed bool) block.Source {
	return func(emit func(block.Rows) error) error {
		d := descriptor{make([][]term, len(c.placeAt)), transposed}
		for _, t := range c.terms {
			if transposed {
				t.relation = c.forest.Inverse(t.relation)
			}
			top := c.forest.Top(t.relation)
			d.byTop[top] = append(d.byTop[top], t)
		}
		if err := c.forest.Err(); err != nil {
			return err
		}
		w := scheduler{kernels: c.kernels, descriptor: d, emit: emit, submatrices: make([][]submatrix, len(c.placeAt))}
		w.grouping = block.NewGrouping(c.Size())
		return w.descend(c.reachable, 0, nil)
	}
}

// descend emits the blocks below the row node n, whose first state is first. The submatrices are those of
// the events whose top level is above n.
func (w *scheduler) descend(n mdd.Node, first int, submatrices []submatrix) error {
	info := w.info[n]
	if info.isBlock {
		return w.block(n, first, submatrices)
	}
	level, arcs := w.forest.Level(n), w.forest.Arcs(n)
	for k := range arcs {
		at := w.position(n, k)
		next := w.submatrices[level][:0]
		for _, sub := range submatrices {
			next = w.follow(next, sub, arcs[at].Value)
		}
		for _, t := range w.byTop[level] {
			next = w.follow(next, submatrix{t.relation, n, first, t.scale}, arcs[at].Value)
		}
		w.submatrices[level] = next
		start := first + info.offsets[at]
		w.grouping.Enter(info.size, start, k == 0)
		if err := w.descend(arcs[at].Child, start, next); err != nil {
			return err
		}
	}
	return nil
}

// follow appends the submatrices of sub, one level down, in the rows that have value tokens on its level.
// Columns that are not reachable are left out.
func (x *index) follow(next []submatrix, sub submatrix, value int64) []submatrix {
	var spare mdd.Spare
	arcs := x.forest.Arcs(sub.node)
	for _, move := range x.forest.Moves(sub.relation, x.forest.Level(sub.node), value, &spare) {
		if at := mdd.Find(arcs, move.To); at >= 0 {
			next = append(next, submatrix{move.Next, arcs[at].Child, sub.first + x.info[sub.node].offsets[at], sub.weight * move.Weight})
		}
	}
	return next
}

// block emits the rows of n. A submatrix that is a multiple of the identity needs no kernel.
func (w *scheduler) block(n mdd.Node, first int, submatrices []submatrix) error {
	w.terms = w.terms[:0]
	for _, sub := range submatrices {
		if sub.relation == mdd.Identity && sub.node == n {
			w.terms = append(w.terms, block.Term{First: sub.first, Weight: sub.weight})
		} else if k := w.crossing(n, sub); k != nil {
			w.terms = append(w.terms, block.Term{First: sub.first, Weight: sub.weight, Kernel: k})
		}
	}
	if k := w.local(n, w.descriptor); k != nil {
		w.terms = append(w.terms, block.Term{First: first, Weight: 1, Kernel: k})
	}
	boundary := w.grouping.Boundary()
	if boundary && w.err == nil {
		w.job.Progress(scheduling, float64(first)/float64(w.Size()), "")
		w.err = w.job.Err()
	}
	if w.err != nil {
		return w.err
	}
	return w.emit(block.Rows{First: first, Size: w.info[n].size, Terms: w.terms, Boundary: boundary})
}
