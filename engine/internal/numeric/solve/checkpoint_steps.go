package solve

import (
	"fmt"
	"hash"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
)

const (
	powerNotes   = 6
	horizonNotes = 4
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

func (s stepState) notes() []float64 {
	p := s.p
	return []float64{float64(p.k), float64(p.surveyAt), p.least, p.most, p.shrink, p.grow}
}

func (s stepState) recall(notes []float64) bool {
	if len(notes) != powerNotes || !(notes[0] >= 0 && notes[0] <= mostSteps) {
		return false
	}
	p := s.p
	p.k, p.surveyAt, p.least, p.most, p.shrink, p.grow = int64(notes[0]), int64(notes[1]), notes[2], notes[3], notes[4], notes[5]
	return true
}

// openHorizon is a horizon of a series that still needs steps.
type openHorizon struct {
	weights
	at  int
	sum Sum
}

// seriesState adds, for each horizon, its sum so far or its finished estimate.
type seriesState struct {
	stepState
	estimates []Estimate
	pending   *[]*openHorizon
}

func (s seriesState) notes() []float64 {
	notes := s.stepState.notes()
	for _, e := range s.estimates {
		notes = append(notes, 0, e.Value, e.Error, float64(e.Iterations))
	}
	for _, o := range *s.pending {
		copy(notes[powerNotes+horizonNotes*o.at:], []float64{1, o.sum.total.high, o.sum.total.low})
	}
	return notes
}

func (s seriesState) recall(notes []float64) bool {
	if len(notes) != powerNotes+horizonNotes*len(s.estimates) || !s.stepState.recall(notes[:powerNotes]) {
		return false
	}
	*s.pending = slices.DeleteFunc(*s.pending, func(o *openHorizon) bool {
		own := notes[powerNotes+horizonNotes*o.at:]
		if own[0] == 1 {
			o.sum.total = double{high: own[1], low: own[2]}
			return false
		}
		s.estimates[o.at] = Estimate{own[1], own[2], true, Effort{s.p.effort().Methods, int64(own[3])}}
		return true
	})
	return true
}
