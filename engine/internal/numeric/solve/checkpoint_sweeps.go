package solve

import (
	"fmt"
	"hash"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
)

// sweepState is an iterate with what its monitor has learnt. Without that, the small steps of a slow iteration would
// pass for convergence.
type sweepState struct {
	it *iteration
	// earlier counts the sweeps of earlier runs.
	earlier int64
}

// resume restores the iterate and its monitor if the checkpoint is of this system. The stage's name is part of the
// hash.
func (it *iteration) resume() (*saver, error) {
	return it.solver.resume(it.op, &sweepState{it: it}, func(h hash.Hash) {
		fmt.Fprintln(h, "sweeps", it.stage, it.homogeneous, it.monitor.states, len(it.sweep.Source))
		_ = checkpoint.WriteVectors(h, it.sweep.Source) // A hash takes every write.
		describeFrozen(h, it.sweep.Frozen, it.x)
	})
}

func (s *sweepState) vectors() [][]float64 { return [][]float64{s.it.x} }

func (s *sweepState) position() string { return fmt.Sprintf("after %d sweeps", s.earlier) }

// scalars lists four numbers of the monitor, then each snapshot, then three numbers of a finished mixingTest.
func (s *sweepState) scalars() []float64 {
	m := s.it.monitor
	scalars := []float64{float64(s.earlier + s.it.sweeps), m.amplification, m.step, m.gain}
	for _, old := range m.snapshots {
		scalars = append(append(scalars, old.step), old.values...)
	}
	// A test that used the iterate's vector cannot be repeated without losing the iterate.
	if t, mixing := s.it.test.(*mixingTest); mixing && s.it.condition > 0 && !math.IsInf(s.it.condition, 1) {
		scalars = append(scalars, s.it.condition, float64(t.anchor), t.anchorShare)
	}
	return scalars
}

func (s *sweepState) restore(scalars []float64) bool {
	const fixed, ofTest = 4, 3
	m := s.it.monitor
	width := 1 + len(m.states)
	if t, mixing := s.it.test.(*mixingTest); mixing && len(scalars) > fixed && (len(scalars)-fixed)%width == ofTest {
		test := scalars[len(scalars)-ofTest:]
		if !(test[0] >= 1 && test[1] >= 0 && test[1] < float64(len(s.it.x))) {
			return false
		}
		s.it.condition, t.anchor, t.anchorShare, scalars = test[0], int(test[1]), test[2], scalars[:len(scalars)-ofTest]
	}
	if len(scalars) < fixed || (len(scalars)-fixed)%width != 0 || len(scalars) > fixed+keptSnapshots*width {
		return false
	}
	s.earlier, m.amplification, m.step, m.gain, m.snapshots = int64(scalars[0]), scalars[1], scalars[2], scalars[3], nil
	for old := range slices.Chunk(scalars[fixed:], width) {
		m.snapshots = append(m.snapshots, snapshot{values: old[1:], step: old[0]})
	}
	return true
}
