//go:build !purego

package trace

import "github.com/kronet-pn/kronet/engine/internal/numeric/simd"

// updateInLanes makes an update on full traces from the start of a range, and returns how far it got.
func updateInLanes(l *Update, x []float64, from, to int) int {
	const lanes = 4
	end := from + (to-from)/lanes*lanes
	if !simd.AVX2() || end == from {
		return from
	}
	// The assembly checks no bounds.
	for _, term := range l.Terms {
		_ = term.full[end-1]
	}
	updateAVX2(x[:end], l.Keep.full[:end], l.Terms, from, l.Keep.shift, l.Floor, MaxDistance)
	return end
}

//go:noescape
func updateAVX2(x []float64, keep []int32, terms []Term, from int, shift uint64, floor, maxDistance float64)
