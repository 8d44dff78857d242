//go:build !purego

package trace

import "golang.org/x/sys/cpu"

// leapInLanes makes a leap on full traces from the start of a range, and returns how far it got.
func leapInLanes(l *Leap, x []float64, from, to int) int {
	const lanes = 4
	end := from + (to-from)/lanes*lanes
	if !cpu.X86.HasAVX2 || end == from {
		return from
	}
	// The assembly checks no bounds.
	for _, term := range l.Terms {
		_ = term.full[end-1]
	}
	leapAVX2(x[:end], l.Keep.full[:end], l.Terms, from, l.Keep.shift, l.Floor, Wild)
	return end
}

//go:noescape
func leapAVX2(x []float64, keep []int32, terms []Term, from int, shift uint64, floor, wild float64)
