package block

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// laneScratch holds a batch, one block to a lane.
type laneScratch struct {
	laneSums         [lanes][]float64
	x, inflow, exits []vector
	// exitsOf says whose exit rates are there already.
	exitsOf [lanes]int
}

func (l *laneScratch) makeRoom(size int) {
	if size <= len(l.x) {
		return
	}
	// A size of whole cache lines gets aligned memory.
	size = (2*size + 8) &^ 7
	l.x, l.inflow, l.exits, l.exitsOf = make([]vector, size), make([]vector, size), make([]vector, size), noExits()
	for k := range l.laneSums {
		l.laneSums[k] = make([]float64, size+lanes)
	}
}

func noExits() [lanes]int { return [lanes]int{-1} }

// relaxBatch sweeps the blocks of a batch side by side.
func (w *worker) relaxBatch(b *batch, x []float64, s *chain.Sweep) {
	size := w.size(b[0])
	w.makeRoom(size)
	var own, sums, exits [lanes][]float64
	var common vector
	var exitsOf [lanes]int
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
		own[k], common[k], exitsOf[k], exits[k] = x[first:first+size], exit.common, exit.vector, w.diagonal.vectors[exit.vector].rates
		if k > 0 && block == b[0] {
			sums[k] = sums[0]
			continue
		}
		sums[k] = w.collect(w.laneSums[k][:size], block, x, s)
	}
	if exitsOf != w.exitsOf {
		w.unit.interleave(w.exits[:size], &exits)
		w.exitsOf = exitsOf
	}
	if frozen > 0 {
		w.freeze(b, size, s.Frozen, &common)
	}
	w.unit.interleave(w.x[:size], &own)
	w.unit.interleave(w.inflow[:size], &sums)
	w.unit.relax(w.x, w.inflow, w.exits, w.inners[w.blocks[b[0]].inner].programs[direction(s.Reverse)], &common, s.Omega)
	if s.Floor > 0 {
		w.measure(&own, s)
	}
	w.unit.separate(&own, w.x[:size])
}

// freeze makes the exit rates of frozen states 0, so that they keep their values.
func (w *worker) freeze(b *batch, size int, frozen chain.Set, common *vector) {
	w.exitsOf = noExits()
	for k, block := range b {
		for i := range size {
			if frozen.Has(w.blocks[block].first + i) {
				w.exits[i][k] = -common[k]
			}
		}
	}
}

func (w *worker) measure(before *[lanes][]float64, s *chain.Sweep) {
	change := w.change
	for k, values := range before {
		for i, value := range values {
			// Dividing only for a new record keeps this pass cheap. A NaN is one.
			if after := w.x[i][k]; !(math.Abs(after-value) <= change*(math.Abs(after)+s.Floor)) {
				change = max(change, s.Change(value, after))
			}
		}
	}
	w.change = change
}
