package solve

import (
	"fmt"
	"slices"
)

// integrationState is a run of package integrate at the start of a step. Its scalars are those
// of the integrator, and then the value and the error of each mean that has been reported.
type integrationState struct {
	run *integration
	// times is how many means the run reports in all.
	times int
}

func (s integrationState) vectors() [][]float64 { return [][]float64{s.run.X} }

func (s integrationState) position() string { return fmt.Sprintf("at time %.3g", s.run.Time) }

func (s integrationState) scalars() (scalars []float64) {
	for _, scalar := range s.run.Scalars() {
		scalars = append(scalars, *scalar)
	}
	for _, e := range s.run.means {
		scalars = append(scalars, e.Value, e.Error)
	}
	return scalars
}

func (s integrationState) restore(scalars []float64) bool {
	own := s.run.Scalars()
	extra := len(scalars) - len(own)
	if extra < 0 || extra%2 != 0 || extra/2 >= s.times || slices.ContainsFunc(scalars, func(x float64) bool { return !(x >= 0) }) {
		return false
	}
	for k, scalar := range own {
		*scalar = scalars[k]
	}
	for pair := range slices.Chunk(scalars[len(own):], 2) {
		s.run.means = append(s.run.means, Estimate{Value: pair[0], Error: pair[1]})
	}
	return true
}
