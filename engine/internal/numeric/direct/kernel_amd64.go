//go:build !purego

package direct

import "github.com/kronet-pn/kronet/engine/internal/numeric/simd"

func multiplyAdd(c, a, b []float64, stride, depth, tiles int) {
	if !simd.AVX2() {
		multiplyAddPortable(c, a, b, stride, depth, tiles)
		return
	}
	// The assembly checks no bounds.
	lastRow, lastColumn := (tileRows-1)*stride, tiles*tileColumns-1
	_, _, _ = c[lastRow+lastColumn], a[lastRow+depth-1], b[(depth-1)*stride+lastColumn]
	multiplyAddAVX2(&c[0], &a[0], &b[0], stride, depth, tiles)
}

//go:noescape
func multiplyAddAVX2(c, a, b *float64, stride, depth, tiles int)
