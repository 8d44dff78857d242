//go:build !purego

package tucker

import (
	"github.com/kronet-pn/kronet/engine/internal/numeric/simd"
	"gonum.org/v1/gonum/floats"
)

func dot(x, y []float64) float64 {
	if !simd.AVX2() || len(x) == 0 {
		return floats.Dot(x, y)
	}
	_ = y[len(x)-1] // The assembly checks no bounds.
	return dotAVX2(&x[0], &y[0], len(x))
}

func combine(y, scales, rows []float64) {
	if !simd.AVX2() || len(y) == 0 || len(scales) == 0 {
		combinePortable(y, scales, rows)
		return
	}
	_ = rows[len(scales)*len(y)-1]
	combineAVX2(&y[0], &scales[0], &rows[0], len(y), len(scales))
}

//go:noescape
func dotAVX2(x, y *float64, n int) float64

//go:noescape
func combineAVX2(y, scales, rows *float64, n, depth int)
