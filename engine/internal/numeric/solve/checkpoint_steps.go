package solve

import (
	"fmt"
	"hash"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
)

const (
	// A checkpoint holds so many scalars for the powers, and so many for each horizon.
	powerScalars   = 6
	horizonScalars = 4
)

// stepState is uniformisation between two steps.
type stepState struct {
	p *powers
	// sum is nil unless whole vectors are added up.
	sum []float64
}

// resumeSteps must be called before the first step.
func (p *powers) resumeSteps(state resumable, horizons []Horizon, precision Precision) (*saver, error) {
	return p.resume(p.op, state, func(h hash.Hash) {
		fmt.Fprintln(h, "steps", len(state.vectors()), p.Forward, p.rate, p.stepError, p.squareAt, horizons, precision)
		_ = checkpoint.WriteVectors(h, p.x) // A hash takes every write.
		describeFrozen(h, p.Frozen, p.x)
	})
}

func (s stepState) vectors() [][]float64 {
	if s.sum == nil {
		return [][]float64{s.p.x}
	}
	return [][]float64{s.p.x, s.sum}
}

func (s stepState) position() string { return fmt.Sprintf("after %d steps", s.p.k) }

func (s stepState) scalars() []float64 {
	p := s.p
	return []float64{float64(p.k), float64(p.nextBoundsAt), p.least, p.most, p.shrink, p.grow}
}

func (s stepState) restore(scalars []float64) bool {
	if len(scalars) != powerScalars || !(scalars[0] >= 0 && scalars[0] <= maxSteps) {
		return false
	}
	p := s.p
	p.k, p.nextBoundsAt, p.least, p.most, p.shrink, p.grow = int64(scalars[0]), int64(scalars[1]), scalars[2], scalars[3], scalars[4], scalars[5]
	return true
}

// openHorizon is a horizon of a series that still needs steps.
type openHorizon struct {
	weights
	// at is the horizon's index in the series.
	at  int
	sum Sum
}

// seriesState adds, for each horizon, its sum so far or its finished estimate.
type seriesState struct {
	stepState
	estimates []Estimate
	pending   *[]*openHorizon
}

// scalars appends for each horizon (1, high, low, unused) if it is open, and else (0, value, error, steps).
func (s seriesState) scalars() []float64 {
	scalars := s.stepState.scalars()
	for _, e := range s.estimates {
		scalars = append(scalars, 0, e.Value, e.Error, float64(e.Iterations))
	}
	for _, o := range *s.pending {
		copy(scalars[powerScalars+horizonScalars*o.at:], []float64{1, o.sum.total.high, o.sum.total.low})
	}
	return scalars
}

func (s seriesState) restore(scalars []float64) bool {
	if len(scalars) != powerScalars+horizonScalars*len(s.estimates) || !s.stepState.restore(scalars[:powerScalars]) {
		return false
	}
	*s.pending = slices.DeleteFunc(*s.pending, func(o *openHorizon) bool {
		own := scalars[powerScalars+horizonScalars*o.at:]
		if own[0] == 1 {
			o.sum.total = double{high: own[1], low: own[2]}
			return false
		}
		s.estimates[o.at] = Estimate{own[1], own[2], true, Effort{s.p.effort().Methods, int64(own[3])}}
		return true
	})
	return true
}
