//go:build !amd64 || purego

package trace

func updateInLanes(_ *Update, _ []float64, from, _ int) int { return from }
