package structured

import (
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/block"
)

const scheduling = "building the block schedule"

// lead is an event under way: what is left of its relation, and the columns that it has reached.
type lead struct {
	relation mdd.Relation
	node     mdd.Node
	first    int
	weight   float64
}

// descriptor is the terms of one orientation, by top level.
type descriptor struct {
	byTop      [][]term
	transposed bool
}

// walk goes down the rows' diagram and follows every event to its columns.
type walk struct {
	*kernels
	descriptor
	emit  func(block.Rows) error
	terms []block.Term
	// leads has scratch space for each level.
	leads    [][]lead
	grouping block.Grouping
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
		w := walk{kernels: c.kernels, descriptor: d, emit: emit, leads: make([][]lead, len(c.placeAt))}
		w.grouping = block.NewGrouping(c.Size())
		return w.descend(c.reachable, 0, nil)
	}
}

func (w *walk) descend(n mdd.Node, first int, leads []lead) error {
	info := w.info[n]
	if info.whole {
		return w.block(n, first, leads)
	}
	level, arcs := w.forest.Level(n), w.forest.Arcs(n)
	for k := range arcs {
		at := w.position(n, k)
		next := w.leads[level][:0]
		for _, l := range leads {
			next = w.follow(next, l, arcs[at].Value)
		}
		for _, t := range w.byTop[level] {
			next = w.follow(next, lead{t.relation, n, first, t.scale}, arcs[at].Value)
		}
		w.leads[level] = next
		start := first + info.offsets[at]
		w.grouping.Enter(info.size, start, k == 0)
		if err := w.descend(arcs[at].Child, start, next); err != nil {
			return err
		}
	}
	return nil
}

// follow appends where l goes from a row with this many tokens on its level.
func (x *index) follow(next []lead, l lead, value int64) []lead {
	var spare mdd.Spare
	arcs := x.forest.Arcs(l.node)
	for _, move := range x.forest.Moves(l.relation, x.forest.Level(l.node), value, &spare) {
		if at := mdd.Find(arcs, move.To); at >= 0 {
			next = append(next, lead{move.Next, arcs[at].Child, l.first + x.info[l.node].offsets[at], l.weight * move.Weight})
		}
	}
	return next
}

func (w *walk) block(n mdd.Node, first int, leads []lead) error {
	w.terms = w.terms[:0]
	for _, l := range leads {
		if l.relation == mdd.Identity && l.node == n {
			w.terms = append(w.terms, block.Term{First: l.first, Weight: l.weight})
		} else if k := w.crossing(n, l); k != nil {
			w.terms = append(w.terms, block.Term{First: l.first, Weight: l.weight, Kernel: k})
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
