//go:build !purego

package block

import (
	"github.com/kronet-pn/kronet/engine/internal/numeric/simd"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

func bestUnit() unit { return unit(simd.AVX2()) }

func (u unit) gather(sums, x []float64, terms []plainTerm, ahead int) {
	if u == portable || len(sums) < lanes || len(terms) == 0 {
		gatherGo(sums, x, terms)
	} else {
		gatherAVX2(sums, x, terms, ahead)
	}
}

func (u unit) scatter(sums, x []float64, terms []mappedTerm, kernels [][]quad) {
	if u == portable {
		scatterGo(sums, x, terms, kernels)
	} else if len(terms) > 0 {
		scatterAVX2(sums, x, terms, kernels)
	}
}

func (u unit) addProduct(sums, x []float64, quads []quad) {
	if u == portable {
		addProductGo(sums, x, quads, 1)
	} else if len(quads) > 0 {
		addProductAVX2(sums, x, quads)
	}
}

func (u unit) update(x, sums, exits []float64, common, omega float64) {
	if u == portable {
		updateGo(x, sums, exits, common, omega)
	} else {
		updateAVX2(x, sums, exits, common, omega, rounding.Flushed)
	}
}

func (u unit) substitute(x, gains []float64, entries []Entry) {
	if u == portable {
		substituteGo(x, gains, entries)
	} else if len(entries) > 0 {
		substituteFMA(x, gains, entries)
	}
}

func (u unit) advance(y, x, sums, exits []float64, common, stepLength float64) {
	if u == portable {
		advanceGo(y, x, sums, exits, common, stepLength)
	} else {
		advanceAVX2(y, x, sums, exits, common, stepLength, rounding.Flushed)
	}
}

func (u unit) interleave(to []vector, from *[lanes][]float64) {
	if u == portable || len(to) < lanes {
		interleaveGo(to, from)
	} else {
		interleaveAVX2(to, from)
	}
}

func (u unit) deinterleave(to *[lanes][]float64, from []vector) {
	if u == portable || len(from) < lanes {
		deinterleaveGo(to, from)
	} else {
		deinterleaveAVX2(to, from)
	}
}

func (u unit) relax(x, sums, exits []vector, program []instruction, common *vector, omega float64) {
	if u == portable {
		relaxGo(x, sums, exits, program, common, omega)
	} else {
		relaxAVX2(x, sums, exits, program, common, omega, rounding.Flushed)
	}
}

// prefetchSchedule asks early for the schedule of the blocks that follow one. With several
// groups under way, the processor reads from too many places to foresee that by itself.
//
//go:noescape
func prefetchSchedule(m *Matrix, block, step int)

// prefetchBeside asks early for the memory that lies so many bytes from some values.
//
//go:noescape
func prefetchBeside(values []float64, ahead int)

// interleaveAVX2 and deinterleaveAVX2 need at least lanes vectors.
//
//go:noescape
func interleaveAVX2(to []vector, from *[lanes][]float64)

//go:noescape
func deinterleaveAVX2(to *[lanes][]float64, from []vector)

//go:noescape
func relaxAVX2(x, sums, exits []vector, program []instruction, common *vector, omega, least float64)

// gatherAVX2 needs at least lanes sums and one term.
//
//go:noescape
func gatherAVX2(sums, x []float64, terms []plainTerm, ahead int)

// scatterAVX2 needs at least one term, and addProductAVX2 one quad.
//
//go:noescape
func scatterAVX2(sums, x []float64, terms []mappedTerm, kernels [][]quad)

//go:noescape
func addProductAVX2(sums, x []float64, quads []quad)

//go:noescape
func updateAVX2(x, sums, exits []float64, common, omega, least float64)

//go:noescape
func substituteFMA(x, gains []float64, entries []Entry)

//go:noescape
func advanceAVX2(y, x, sums, exits []float64, common, stepLength, least float64)
