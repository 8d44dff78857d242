//go:build !amd64 || purego

package trace

func leapInLanes(_ *Leap, _ []float64, from, _ int) int { return from }
