package solve

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// sampleSize is the number of states watched. Like the constants below it is a round figure: a larger sample misses
	// fewer slow states, and costs more per group.
	sampleSize = 2048
	// linearStep is the relative step below which the iteration is taken to be linear, so that older iterates can be
	// compared.
	linearStep = 0.02
	// maxExtrapolatedStep is the relative step beyond which extrapolation is taken to have no effect, so that no iterate is
	// kept.
	maxExtrapolatedStep = 0.1
	// keptSnapshots bounds the monitor's memory of earlier iterates.
	keptSnapshots = 32
	// minAmplification stands in for what has not been observed yet.
	minAmplification = 4
)

// monitor watches a sample of the states to learn how much larger the error is than the step.
// It compares earlier iterates with the present one, which needs no model of the method.
type monitor struct {
	states    []int
	snapshots []snapshot
	// amplification is the largest ratio of error to step that has been seen.
	amplification float64
	// step is the largest relative step in the sample, and gain its last ratio.
	step, gain float64
	// typical is the root mean square of the last relative steps.
	typical float64
}

type snapshot struct {
	values []float64
	// step is the root mean square of the relative steps that led to the values.
	step float64
}

// newMonitor draws a stratified sample of the states, or of 0 to size−1 if that is nil.
func newMonitor(size int, states []int) *monitor {
	m := &monitor{amplification: minAmplification, step: 1}
	if states != nil {
		size = len(states)
	}
	random := rand.New(rand.NewPCG(3, 4))
	for k, count := 0, min(size, sampleSize); k < count; k++ {
		from, to := k*size/count, (k+1)*size/count
		state := from + random.IntN(to-from)
		if states != nil {
			state = states[state]
		}
		m.states = append(m.states, state)
	}
	return m
}

// forget drops the earlier iterates, when the iteration starts again.
func (m *monitor) forget() { m.snapshots, m.step, m.gain = nil, 1, 1 }

// take returns the sampled entries of x.
func (m *monitor) take(x []float64) []float64 {
	values := make([]float64, len(m.states))
	for i, state := range m.states {
		values[i] = x[state]
	}
	return values
}

// raiseAmplification takes a long run as a sign of slowness too, since a lucky extrapolation can hide the slow part of the error.
func (m *monitor) raiseAmplification(sweeps int64) {
	const sweepsPerAmplification = 10
	m.amplification = max(m.amplification, float64(sweeps)/sweepsPerAmplification)
}

// expected is the step to expect after the next group of sweeps.
func (m *monitor) expected() float64 { return m.step * m.gain }

// observe takes in one sweep and returns its largest relative step.
func (m *monitor) observe(before, after []float64, floor float64, homogeneous bool) float64 {
	step, largest := distance(before, after, floor, false)
	m.step, m.gain = largest, min(1, largest/(m.step+rounding.Unit))
	m.typical = step
	for _, old := range m.snapshots {
		moved, _ := distance(old.values, after, floor, homogeneous)
		m.amplification = max(m.amplification, moved/old.step)
	}
	// Until the iteration is linear only the last iterate counts. That still shows the move of an
	// extrapolation, which may be the one sign of how slow the sweeps are.
	if step > linearStep {
		m.snapshots = m.snapshots[:0]
		if step > maxExtrapolatedStep {
			return largest
		}
	}
	if len(m.snapshots) == keptSnapshots {
		drop := false
		m.snapshots = slices.DeleteFunc(m.snapshots, func(snapshot) bool { drop = !drop; return drop })
	}
	if step > 100*rounding.Unit {
		m.snapshots = append(m.snapshots, snapshot{after, step})
	}
	return largest
}

// distance returns the root mean square and the largest of the relative differences.
// If centred, a common factor does not count in the first.
func distance(from, to []float64, floor float64, centred bool) (rms, largest float64) {
	var sum, squares, count float64
	for i, value := range to {
		// Measured against the later value, a growth by any factor would count as 1, and hide how slow it was.
		if scale := cmp.Or(math.Abs(from[i]), math.Abs(value)); scale > 0 {
			d := (value - from[i]) / (scale + floor)
			sum, squares, count, largest = sum+d, squares+d*d, count+1, max(largest, math.Abs(d))
		}
	}
	if count == 0 {
		return 0, 0
	}
	if centred {
		squares = max(0, squares-sum*sum/count)
	}
	return math.Sqrt(squares / count), largest
}
