//go:build !purego

package direct

import "golang.org/x/sys/cpu"

func multiplyAdd(c, a, b []float64, stride, depth, tiles int) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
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
