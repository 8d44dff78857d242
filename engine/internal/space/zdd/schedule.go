package zdd

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/block"
)

// part is a submatrix of the rates, with the columns that it covers.
type part struct {
	node    zdd.Node
	columns *vertex
	first   int
}

// cutter cuts the matrix diagram into blocks at the top and kernels at the bottom.
type cutter struct {
	*Chain
	transposed bool
	emit       func(block.Rows) error
	grouping   block.Grouping
	// known has the term of each submatrix below the cut, but for its first column.
	known map[kernelKey]block.Term
	terms []block.Term
	// parts has scratch space for each rank.
	parts [][]part
}

type kernelKey struct {
	node          zdd.Node
	rows, columns *vertex
}

func (c *Chain) schedule(transposed bool) block.Source {
	return func(emit func(block.Rows) error) error {
		k := cutter{Chain: c, transposed: transposed, emit: emit, grouping: block.NewGrouping(c.Size())}
		k.known, k.parts = map[kernelKey]block.Term{}, make([][]part, len(c.ranks))
		var all []part
		if !c.rates.IsZero() {
			all = []part{{c.rates.Node, c.root, 0}}
		}
		return k.descend(c.root, 0, all)
	}
}

// below returns what is left of some parts in the rows that go along an edge of v.
func (k *cutter) below(v *vertex, e edge, parts []part) []part {
	next := k.parts[v.rank][:0]
	for _, p := range parts {
		for _, b := range k.row(decoding{position{p.node, v.rank}, k.transposed}, e.tokens) {
			column := p.columns.find(b.Column)
			next = append(next, part{b.Rest, column.to, p.first + column.offset})
		}
	}
	k.parts[v.rank] = next
	return next
}

func (k *cutter) descend(v *vertex, first int, parts []part) error {
	if v.whole {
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

func (k *cutter) block(v *vertex, first int, parts []part) error {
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
func (k *cutter) term(rows *vertex, p part) block.Term {
	var entries []block.Entry
	var expand func(v *vertex, first int, parts []part)
	expand = func(v *vertex, first int, parts []part) {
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
	expand(rows, 0, []part{{p.node, p.columns, 0}})
	weight := entries[0].Weight
	if len(entries) == rows.size && !slices.ContainsFunc(entries, func(e block.Entry) bool { return e.Row != e.Column || e.Weight != weight }) {
		return block.Term{Weight: weight}
	}
	kernel, err := block.NewKernel(k.job, rows.size, p.columns.size, entries)
	k.Fail(err)
	return block.Term{Weight: 1, Kernel: kernel}
}
