package tucker

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// axpy adds a times x to y.
func axpy(y []float64, a float64, x []float64) { combine(y, []float64{a}, x) }

func norm(x []float64) float64 { return math.Sqrt(dot(x, x)) }

// combinePortable adds to y the rows, each as long as y, times their scales.
func combinePortable(y, scales, rows []float64) {
	for k, scale := range scales {
		floats.AddScaled(y, scale, rows[k*len(y):][:len(y)])
	}
}
