// Package poisson gives the probabilities of the number of jumps of a uniformised chain.
package poisson

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// LeftEdge is a count such that fewer jumps have a probability below 1e-300, by Chernoff's bound.
func LeftEdge(mean float64) int64 {
	return int64(min(1<<62, max(0, mean-37.2*math.Sqrt(mean))))
}

// Mass returns the probabilities of the counts from left on, as far as they exceed about 1e-300. There are O(√mean) of them.
// It works outwards from the mode, where the recurrence P(k+1) = P(k) mean/(k+1) is stable,
// and normalises at the end, as Fox and Glynn (1988) do.
func Mass(mean float64) (left int64, mass []float64) {
	left, mode := LeftEdge(mean), int64(mean)
	mass = make([]float64, mode-left+1)
	mass[mode-left] = 1
	for k := mode; k > left; k-- {
		mass[k-1-left] = mass[k-left] * (float64(k) / mean)
	}
	for k, weight := mode+1, 1.0; weight > rounding.Flushed*1e-5; k++ {
		weight *= mean / float64(k)
		mass = append(mass, weight)
	}
	sum := floats.SumCompensated(mass)
	for k := range mass {
		mass[k] /= sum
	}
	return left, mass
}
