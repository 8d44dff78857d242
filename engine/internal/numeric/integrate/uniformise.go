package integrate

import (
	"github.com/kronet-pn/kronet/engine/internal/numeric/poisson"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// uniformise takes a step by exp(τQ) = Σ_k Poisson(k; qτ) Pᵏ. It subtracts nothing, and its error is a bound.
func (in *Integrator) uniformise(s step) (expansion, error) {
	weights := func(time float64) []float64 {
		left, mass := poisson.Mass(in.Rate * time)
		return append(make([]float64, left), mass...)
	}
	mass := weights(s.length)
	// No power is larger than the start plus all that the source adds.
	size := in.norm(in.X)
	if in.Source != nil {
		size += in.norm(in.Source) * float64(len(mass)) / in.Rate
	}
	e := expansion{weights: weights}
	last := len(mass) - 1
	for ; last > 0 && e.absolute+mass[last]*size <= s.absolute/2; last-- {
		e.absolute += mass[last] * size
	}
	copy(in.term, in.X)
	clear(in.next)
	for k, weight := range mass[:last+1] {
		if k > 0 {
			in.term, in.previous = in.previous, in.term
			if err := in.product(in.term, in.previous); err != nil {
				return e, err
			}
		}
		e.means = append(e.means, in.mean(in.term))
		if e.absolute+weight*size <= s.absolute {
			e.absolute += weight * size
		} else {
			floats.AddScaled(in.next, weight, in.term)
		}
	}
	e.relative = float64(last+8) * rounding.Unit
	return e, nil
}
