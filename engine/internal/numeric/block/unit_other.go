//go:build !amd64 || purego

package block

func bestUnit() unit { return portable }

func (unit) gather(sums, x []float64, terms []plainTerm, _ int) { gatherGo(sums, x, terms) }

func (unit) scatter(sums, x []float64, terms []mappedTerm, kernels [][]quad) {
	scatterGo(sums, x, terms, kernels)
}

func (unit) addProduct(sums, x []float64, quads []quad) { addProductGo(sums, x, quads, 1) }

func (unit) update(x, sums, exits []float64, common, omega float64) {
	updateGo(x, sums, exits, common, omega)
}

func (unit) substitute(x, gains []float64, entries []Entry) { substituteGo(x, gains, entries) }

func (unit) advance(y, x, sums, exits []float64, common, stepLength float64) {
	advanceGo(y, x, sums, exits, common, stepLength)
}

func (unit) interleave(to []vector, from *[lanes][]float64) { interleaveGo(to, from) }

func (unit) deinterleave(to *[lanes][]float64, from []vector) { deinterleaveGo(to, from) }

func (unit) relax(x, sums, exits []vector, program []instruction, common *vector, omega float64) {
	relaxGo(x, sums, exits, program, common, omega)
}

func prefetchSchedule(*Matrix, int, int) {}

func prefetchBeside([]float64, int) {}
