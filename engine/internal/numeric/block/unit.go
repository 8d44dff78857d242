package block

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// unit does the arithmetic on one block: in portable Go, or with the vector instructions if it is true.
type unit bool

const portable unit = false

// gatherGo sets sums to the sum of the terms' runs of x.
func gatherGo(sums, x []float64, terms []plainTerm) {
	clear(sums)
	for _, t := range terms {
		for i, v := range x[t.first:][:len(sums)] {
			sums[i] += t.weight * v
		}
	}
}

// scatterGo adds the terms' products with x to sums, which must have room for whole quads.
func scatterGo(sums, x []float64, terms []mappedTerm, kernels [][]quad) {
	for _, t := range terms {
		addProductGo(sums, x[t.first:], kernels[t.kernel], t.weight)
	}
}

// addProductGo adds scale times the quads times x to sums.
func addProductGo(sums, x []float64, quads []quad, scale float64) {
	for k := range quads {
		q := &quads[k]
		for i, weight := range &q.weights {
			if weight != 0 {
				sums[int(q.row)+i] += scale * weight * x[int(q.column)+i]
			}
		}
	}
}

// updateGo relaxes x towards sums divided by the exit rates, and leaves omega over each exit rate in sums.
func updateGo(x, sums, exits []float64, common, omega float64) {
	for i := range x {
		gain := omega / (common + exits[i])
		x[i], sums[i] = flush((1-omega)*x[i]+gain*sums[i]), gain
	}
}

// substituteGo adds the contributions of the values that this sweep has already changed.
func substituteGo(x, gains []float64, entries []Entry) {
	for _, e := range entries {
		x[e.Row] += gains[e.Row] * e.Weight * x[e.Column]
	}
}

// advanceGo takes one step of the uniformised chain: y = x + stepLength (sums − exit rate × x).
func advanceGo(y, x, sums, exits []float64, common, stepLength float64) {
	for i := range y {
		y[i] = flush(x[i] + stepLength*(sums[i]-(common+exits[i])*x[i]))
	}
}

// flush returns 0 for a value so small that it could become denormal.
func flush(v float64) float64 {
	if math.Abs(v) < rounding.Flushed {
		return 0
	}
	return v
}

// interleaveGo sets lane k of to[i] to from[k][i].
func interleaveGo(to []vector, from *[lanes][]float64) {
	for k, values := range from {
		for i := range to {
			to[i][k] = values[i]
		}
	}
}

// deinterleaveGo undoes interleaveGo.
func deinterleaveGo(to *[lanes][]float64, from []vector) {
	for k, values := range to {
		for i := range from {
			values[i] = from[i][k]
		}
	}
}

// relaxGo runs a program on each lane of x. A state whose exit rate, common plus exits, is 0 keeps its value.
func relaxGo(x, sums, exits []vector, program []instruction, common *vector, omega float64) {
	for len(program) > 0 {
		row, count := program[0].offset/vectorBytes, int(program[0].count)
		sum := sums[row]
		for _, entry := range program[1 : 1+count] {
			for k, value := range &x[entry.offset/vectorBytes] {
				sum[k] += entry.weight * value
			}
		}
		for k, value := range x[row] {
			if exit := common[k] + exits[row][k]; exit != 0 {
				x[row][k] = flush((1-omega)*value + omega/exit*sum[k])
			}
		}
		program = program[1+count:]
	}
}
