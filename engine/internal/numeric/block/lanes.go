package block

import (
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// laneScratch holds a batch, one block to a lane.
type laneScratch struct {
	laneSums         [lanes][]float64
	x, inflow, exits []vector
	// exitIndex says whose exit rates are there already.
	exitIndex [lanes]int
}

// grow makes room for blocks of so many states.
func (l *laneScratch) grow(size int) {
	if size <= len(l.x) {
		return
	}
	// A size of whole cache lines gets aligned memory.
	size = (2*size + 8) &^ 7
	l.x, l.inflow, l.exits, l.exitIndex = make([]vector, size), make([]vector, size), make([]vector, size), noExits()
	for k := range l.laneSums {
		l.laneSums[k] = make([]float64, size+lanes)
	}
}

// noExits is an exitIndex that matches no batch.
func noExits() [lanes]int { return [lanes]int{-1} }

// relaxBatch sweeps the blocks of a batch side by side.
func (w *worker) relaxBatch(b *batch, x []float64, s *chain.Sweep) {
	size := w.size(b[0])
	w.grow(size)
	var own, sums, exits [lanes][]float64
	var common vector
	var exitIndex [lanes]int
	frozen := 0
	for _, block := range b {
		first := w.blocks[block].first
		frozen += s.Frozen.Within(first, first+size)
	}
	if frozen == lanes*size {
		return
	}
	for k, block := range b {
		first, exit := w.blocks[block].first, w.diagonal.blocks[block]
		own[k], common[k], exitIndex[k], exits[k] = x[first:first+size], exit.common+s.Shift, exit.vector, w.diagonal.vectors[exit.vector].rates
		if k > 0 && block == b[0] {
			sums[k] = sums[0]
			continue
		}
		sums[k] = w.collect(w.laneSums[k][:size], block, x, s)
	}
	if exitIndex != w.exitIndex {
		w.unit.interleave(w.exits[:size], &exits)
		w.exitIndex = exitIndex
	}
	if frozen > 0 {
		w.freeze(b, size, s.Frozen, &common)
	}
	w.unit.interleave(w.x[:size], &own)
	w.unit.interleave(w.inflow[:size], &sums)
	w.unit.relax(w.x, w.inflow, w.exits, w.inners[w.blocks[b[0]].inner].programs[direction(s.Reverse)], &common, s.Omega)
	if s.Measures() {
		w.recordChange(b, &own, s)
	}
	w.unit.deinterleave(&own, w.x[:size])
}

// freeze makes the exit rates of frozen states 0, so that they keep their values.
func (w *worker) freeze(b *batch, size int, frozen chain.Set, common *vector) {
	w.exitIndex = noExits()
	for k, block := range b {
		for i := range size {
			if frozen.Has(w.blocks[block].first + i) {
				w.exits[i][k] = -common[k]
			}
		}
	}
}

// recordChange raises w.change to the largest relative change in the batch.
func (w *worker) recordChange(b *batch, before *[lanes][]float64, s *chain.Sweep) {
	change := w.change
	for k, values := range before {
		first := w.blocks[b[k]].first
		for i, value := range values {
			change = s.Change(change, first+i, value, w.x[i][k])
		}
	}
	w.change = change
}
