// Package diagonals holds the rates among some states of a chain in a form that suits vector instructions, and does
// steps of uniformisation with them, block by block.
//
// Four consecutive states form a group. The arcs into a group whose sources are consecutive too form a term, which is a
// short piece of a diagonal of the matrix. In the order of a structured chain most arcs lie on long diagonals.
package diagonals

import "slices"

const (
	// Block is the number of states in a block. It is a round figure: larger blocks are less often empty,
	// and smaller ones take more calls.
	Block = 128
	// Padding is the number of zeros that a Vector has at each end, since a term may reach past the states.
	Padding = lanes
	// ArcBytes is the most memory that an arc takes in a Matrix and while that is built.
	ArcBytes = 56

	lanes  = 4
	groups = Block / lanes
)

// Vector has a value for each state of some whole blocks, between two paddings.
type Vector []float64

// States returns the values without the padding.
func (v Vector) States() []float64 { return v[Padding : len(v)-Padding] }

// Arc is a rate from one state to another.
type Arc struct {
	From, To int32
	Rate     float64
}

// term has the rate into each lane of a group from the entry first+lane of a Vector.
type term struct {
	rates [lanes]float64
	first int64
}

// Matrix holds arcs by the block that they lead to. The zero value has none.
type Matrix struct {
	blocks []incoming
	// states is the size of the blocks together.
	states int
}

// incoming has the arcs into one block.
type incoming struct {
	terms []term
	// counts says how many of the terms belong to each group, in order.
	counts [groups]int32
	// sources are the blocks that the arcs come from.
	sources []int32
}

// New returns the matrix of the arcs among the states of some blocks. It calls arcs twice, and takes time linear in
// their number, times the number of terms of a group.
func New(blocks int, arcs func(visit func(Arc))) *Matrix {
	ends := make([]int, blocks*groups+1)
	arcs(func(a Arc) { ends[a.To/lanes+1]++ })
	for g := range blocks * groups {
		ends[g+1] += ends[g]
	}
	byGroup := make([]Arc, ends[blocks*groups])
	arcs(func(a Arc) {
		byGroup[ends[a.To/lanes]] = a
		ends[a.To/lanes]++
	})
	m := &Matrix{blocks: make([]incoming, blocks), states: blocks * Block}
	var terms []term
	// listedFor is 1 more than the last block that has listed each block as a source.
	listedFor := make([]int, blocks)
	from := 0
	for b := range m.blocks {
		in := &m.blocks[b]
		terms = terms[:0]
		for g, end := range ends[b*groups : (b+1)*groups] {
			before := len(terms)
			for _, a := range byGroup[from:end] {
				terms = addArc(terms, before, a)
				if source := a.From / Block; listedFor[source] != b+1 {
					listedFor[source], in.sources = b+1, append(in.sources, source)
				}
			}
			in.counts[g], from = int32(len(terms)-before), end
		}
		in.terms = slices.Clone(terms)
	}
	return m
}

// addArc adds an arc to the terms of its group, which are those from index from on.
func addArc(terms []term, from int, a Arc) []term {
	lane := a.To % lanes
	first := int64(Padding + a.From - lane)
	k := len(terms) - 1
	for k >= from && terms[k].first != first {
		k--
	}
	if k < from {
		k, terms = len(terms), append(terms, term{first: first})
	}
	terms[k].rates[lane] += a.Rate
	return terms
}

// noArcs stands for the blocks beyond those of a Matrix.
var noArcs incoming

func (m *Matrix) into(block int) *incoming {
	if block < len(m.blocks) {
		return &m.blocks[block]
	}
	return &noArcs
}

// Sources lists the blocks that have an arc into a block.
func (m *Matrix) Sources(block int) []int32 { return m.into(block).sources }

// Entries counts the rates that a step reads for a block, zeros included.
func (m *Matrix) Entries(block int) int { return lanes * len(m.into(block).terms) }
