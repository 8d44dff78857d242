package block

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// diagonal holds the exit rates of a chain: per block, a number plus a shared vector.
type diagonal struct {
	blocks  []exitBlock
	vectors []exitVector
	largest int
}

// exitBlock gives state i of a block the exit rate common + vectors[vector].rates[i].
type exitBlock struct {
	common float64
	vector int
}

// exitVector is the part of the exit rates that varies within a block, and its least entry.
type exitVector struct {
	rates []float64
	least float64
}

const exitBlockBytes = 20

// diagonalBuilder adds up the rows of the outgoing rate matrix, leaving out self-loops.
type diagonalBuilder struct {
	*diagonal
	job   *job.Job
	known map[string]int
	sum   signatures
}

// add appends a block's exit rates. Blocks with the same kernel terms share one vector.
func (d *diagonalBuilder) add(rows Rows) error {
	common := 0.0
	d.sum.reset()
	d.sum.add(Term{Weight: float64(rows.Size)}, false)
	for _, t := range rows.Terms {
		if t.Kernel != nil {
			d.sum.add(t, t.First == rows.First)
		} else if t.First != rows.First {
			common += t.Weight
		}
	}
	bytes := int64(exitBlockBytes)
	vector, ok := d.known[string(d.sum.key)]
	if !ok {
		vector = len(d.vectors)
		d.known[string(d.sum.key)] = vector
		d.vectors = append(d.vectors, kernelExits(rows))
		bytes += 8*int64(rows.Size) + 32
	}
	d.blocks = append(d.blocks, exitBlock{common, vector})
	d.largest = max(d.largest, rows.Size)
	return d.job.Reserve(bytes, purpose)
}

// kernelExits sums the rows of the terms that have a kernel.
func kernelExits(rows Rows) exitVector {
	rates := make([]float64, rows.Size)
	for _, t := range rows.Terms {
		if t.Kernel == nil {
			continue
		}
		for _, e := range t.Kernel.entries {
			if t.First != rows.First || e.Row != e.Column {
				rates[e.Row] += t.Weight * e.Weight
			}
		}
	}
	return exitVector{rates, slices.Min(rates)}
}

// field gives the exit rate of every state.
func (d *diagonal) field() chain.Field {
	return func(visit func(first int, values []float64)) error {
		buffer := make([]float64, d.largest)
		first := 0
		for _, b := range d.blocks {
			rates := d.vectors[b.vector].rates
			for i, rate := range rates {
				buffer[i] = b.common + rate
			}
			visit(first, buffer[:len(rates)])
			first += len(rates)
		}
		return nil
	}
}
