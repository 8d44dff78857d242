package multilevel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// noise is the size of a relative change that may be mere rounding.
const noise = 1e-14

// anderson accelerates a fixed-point iteration u ← u + f(u) (Walker and Ni, 2011).
type anderson struct {
	// depth is how many past steps are drawn on.
	depth int
	// bends are orthonormal combinations of the past changes in f, and shifts
	// the same combinations of the changes in u + f.
	bends, shifts [][]float64
	spare         [][]float64
	lastF, step   []float64
	started       bool
	// gain is the largest ratio seen of a change in u to the change in f that
	// it caused. It estimates 1/(1−ρ) for the slowest mode.
	gain float64
}

func newAnderson(n, depth int) *anderson {
	return &anderson{depth: depth, lastF: make([]float64, n), step: make([]float64, n)}
}

// forget drops the history, after the iteration has changed.
func (a *anderson) forget() {
	a.spare = append(append(a.spare, a.bends...), a.shifts...)
	a.bends, a.shifts, a.started, a.gain = nil, nil, false, 1
}

// next returns the step to take from the point whose plain step is f.
func (a *anderson) next(f []float64) []float64 {
	if a.started {
		a.remember(f)
	}
	a.started = true
	copy(a.lastF, f)
	copy(a.step, f)
	for k, bend := range a.bends {
		floats.AddScaled(a.step, -floats.Dot(bend, f), a.shifts[k])
	}
	return a.step
}

func (a *anderson) remember(f []float64) {
	if len(a.bends) == a.depth {
		a.spare = append(a.spare, a.bends[0], a.shifts[0])
		a.bends, a.shifts = a.bends[1:], a.shifts[1:]
	}
	bend, shift := a.vector(), a.vector()
	floats.SubTo(bend, f, a.lastF)
	floats.AddTo(shift, a.step, bend)
	if size := floats.Norm(bend, math.Inf(1)); size > noise {
		a.gain = max(a.gain, floats.Norm(a.step, math.Inf(1))/size)
	}
	whole := math.Sqrt(floats.Dot(bend, bend))
	for k, earlier := range a.bends {
		overlap := floats.Dot(earlier, bend)
		floats.AddScaled(bend, -overlap, earlier)
		floats.AddScaled(shift, -overlap, a.shifts[k])
	}
	length := math.Sqrt(floats.Dot(bend, bend))
	if length <= 1e-6*whole {
		a.spare = append(a.spare, bend, shift)
		return
	}
	floats.Scale(1/length, bend)
	floats.Scale(1/length, shift)
	a.bends, a.shifts = append(a.bends, bend), append(a.shifts, shift)
}

func (a *anderson) vector() []float64 {
	if len(a.spare) == 0 {
		return make([]float64, len(a.step))
	}
	v := a.spare[len(a.spare)-1]
	a.spare = a.spare[:len(a.spare)-1]
	return v
}
