package zdd

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/block"
)

// submatrix is a node of the rates, with the columns that it covers and the state number of the first.
type submatrix struct {
	node    zdd.Node
	columns *vertex
	first   int
}

// scheduler cuts the matrix diagram into blocks at the top and kernels at the bottom.
type scheduler struct {
	*Chain
	transposed bool
	emit       func(block.Rows) error
	grouping   block.Grouping
	// known has the term of each submatrix below the cut, but for its first column.
	known map[kernelKey]block.Term
	terms []block.Term
	// parts has scratch space for each rank.
	parts [][]submatrix
}

// kernelKey identifies a submatrix below the cut by its node and its sets of rows and columns.
type kernelKey struct {
	node          zdd.Node
	rows, columns *vertex
}

// schedule describes the rate matrix, or its transpose, block by block.
func (c *Chain) schedule(transposed bool) block.Source {
	return func(emit func(block.Rows) error) error {
		k := scheduler{Chain: c, transposed: transposed, emit: emit, grouping: block.NewGrouping(c.Size())}
		k.known, k.parts = map[kernelKey]block.Term{}, make([][]submatrix, len(c.ranks))
		var all []submatrix
		if !c.rates.IsZero() {
			all = []submatrix{{c.rates.Node, c.root, 0}}
		}
		return k.descend(c.root, 0, all)
	}
}

// below returns what is left of some parts in the rows that go along an edge of v.
func (k *scheduler) below(v *vertex, e edge, parts []submatrix) []submatrix {
	next := k.parts[v.rank][:0]
	for _, p := range parts {
		for _, b := range k.row(decoding{position{p.node, v.rank}, k.transposed}, e.tokens) {
			column := p.columns.find(b.Column)
			next = append(next, submatrix{b.Rest, column.to, p.first + column.offset})
		}
	}
	k.parts[v.rank] = next
	return next
}

// descend emits the blocks below v, whose first state is first.
func (k *scheduler) descend(v *vertex, first int, parts []submatrix) error {
	if v.isBlock {
		return k.block(v, first, parts)
	}
	for i, e := range v.edges {
		k.grouping.Enter(v.size, first+e.offset, i == 0)
		if err := k.descend(e.to, first+e.offset, k.below(v, e, parts)); err != nil {
			return err
		}
	}
	return nil
}

// block emits the rows of v, with one term for each submatrix.
func (k *scheduler) block(v *vertex, first int, parts []submatrix) error {
	k.terms = k.terms[:0]
	for _, p := range parts {
		key := kernelKey{p.node, v, p.columns}
		term, ok := k.known[key]
		if !ok {
			term = k.term(v, p)
			k.known[key] = term
		}
		term.First = p.first
		k.terms = append(k.terms, term)
	}
	k.job.Progress("building the block schedule", float64(first)/float64(k.Size()), "")
	if !k.Spend(v.size) {
		return k.Err()
	}
	return k.emit(block.Rows{First: first, Size: v.size, Terms: k.terms, Boundary: k.grouping.Boundary()})
}

// term expands a submatrix, and recognises a multiple of the identity.
func (k *scheduler) term(rows *vertex, p submatrix) block.Term {
	var entries []block.Entry
	var expand func(v *vertex, first int, parts []submatrix)
	expand = func(v *vertex, first int, parts []submatrix) {
		if v.edges == nil {
			for _, p := range parts {
				entries = append(entries, block.Entry{Row: int32(first), Column: int32(p.first), Weight: k.Value(p.node)})
			}
		}
		for _, e := range v.edges {
			if next := k.below(v, e, parts); len(next) > 0 {
				expand(e.to, first+e.offset, next)
			}
		}
	}
	expand(rows, 0, []submatrix{{p.node, p.columns, 0}})
	weight := entries[0].Weight
	if len(entries) == rows.size && !slices.ContainsFunc(entries, func(e block.Entry) bool { return e.Row != e.Column || e.Weight != weight }) {
		return block.Term{Weight: weight}
	}
	kernel, err := block.NewKernel(k.job, rows.size, p.columns.size, entries)
	k.Fail(err)
	return block.Term{Weight: 1, Kernel: kernel}
}
