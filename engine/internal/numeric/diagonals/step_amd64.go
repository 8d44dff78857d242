//go:build !purego

package diagonals

import "github.com/kronet-pn/kronet/engine/internal/numeric/simd"

var hasAVX2 = simd.AVX2()

func (b *blockStep) run() {
	if hasAVX2 {
		runAVX2(b)
	} else {
		b.runGo()
	}
}

//go:noescape
func runAVX2(b *blockStep)
