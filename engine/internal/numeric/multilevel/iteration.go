package multilevel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
)

// These are round figures. They decide how fast the cycles converge and when they give up; verify decides what is accepted.
const (
	// maxCycles trades a long wait on a hopeless chain against giving up on a slow one.
	maxCycles = 600
	// stallCycles is how many cycles may pass without halving the error before smoothing is doubled.
	stallCycles = 30
	// Smoothing starts with firstSweeps pairs of sweeps, and is doubled up to maxSweeps.
	firstSweeps, maxSweeps = 2, 16
	// staleRatio is how far an entry may move before the aggregates are rebuilt, which is at most once in staleCycles.
	staleRatio, staleCycles = 4, 6
	// window is over how many cycles contraction is observed.
	window = 3
	// safety multiplies the estimated error.
	safety = 4
	// minDepth and maxDepth bound the history of the acceleration, which is fitted to the memory left.
	minDepth, maxDepth = 3, 8
)

// finest is the level of the chain itself.
type finest interface {
	// cycle improves the iterate, building the levels below if they are not there.
	cycle(j *job.Job, options cycleOptions) error
	// dropCoarse drops the levels below.
	dropCoarse()
	// imbalance is the largest relative difference between inflow and outflow on any level.
	imbalance(minFlow float64) float64
	// eliminates reports whether a cycle is exact.
	eliminates() bool
	// randomField draws the logarithms of a random disturbance.
	randomField(field []float64, random *rand.Rand)
}

// iteration runs the cycles on the finest level.
type iteration struct {
	Stats
	top finest
	x   []float64
	// minFlow is the flow below which imbalance is measured absolutely.
	minFlow      float64
	options      cycleOptions
	acceleration *anderson
	// step is the logarithm of the last cycle's change, and built the iterate that the aggregates came from, after builtAt cycles.
	step, built []float64
	builtAt     int
	// sizes are those of the steps since the cycle last changed.
	sizes []float64
	// verifiedGain is the ratio of error to step that verify has found for the present aggregates, or 0.
	verifiedGain float64
}

// iterate runs cycles on the finest level, whose iterate is x, until the estimated error is within tolerance.
// It leaves keepFree bytes for coarse levels that are not reserved yet.
func iterate(j *job.Job, top finest, x, exit []float64, keepFree int64, tolerance float64) (Stats, error) {
	n := len(x)
	perDepth := 16 * int64(n)
	bytes := 32*int64(n) + minDepth*perDepth
	extraDepth := min(max((j.Available()-bytes-keepFree)/2/perDepth, 0), maxDepth-minDepth)
	bytes += extraDepth * perDepth
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	it := iteration{
		top: top, x: x, minFlow: minAccurate * slices.Max(exit),
		options:      cycleOptions{sweeps: firstSweeps},
		acceleration: newAnderson(j, n, minDepth+int(extraDepth)),
		step:         make([]float64, n),
		built:        make([]float64, n),
	}
	err := it.run(j, min(tolerance, loosestTolerance))
	return it.Stats, err
}

// run cycles until the estimated error, the imbalance and the test from a random disturbance all allow the tolerance.
// When the error stalls it smooths more, and in the end fails with diag.NoConvergence.
func (it *iteration) run(j *job.Job, tolerance float64) error {
	it.rebuild()
	lastHalved, reached := math.Inf(1), 0
	for limit := maxCycles; it.Cycles < limit; {
		size, stale, err := it.cycle(j)
		if err != nil {
			return err
		}
		it.Error = it.estimate(size)
		if it.Error <= tolerance && !stale {
			it.Error = max(it.Error, it.top.imbalance(it.minFlow))
			if it.Error <= tolerance && (it.verifiedGain > 0 || it.top.eliminates()) {
				return j.Err()
			}
		}
		if it.Error <= tolerance && !stale {
			before := it.Cycles
			it.verifiedGain, err = it.verify(j)
			if err != nil {
				return err
			}
			it.Error = max(it.Error, safety*it.verifiedGain*max(size, roundingNoise/10))
			if it.Error <= tolerance {
				return nil
			}
			limit, reached = limit+it.Cycles-before, it.Cycles
			continue
		}
		j.Progress("solving by multilevel aggregation", -1, "cycle %d, step %.1e", it.Cycles, size)
		if it.Error < lastHalved/2 {
			lastHalved, reached = it.Error, it.Cycles
		}
		if it.Cycles-reached >= stallCycles {
			if it.options.sweeps == maxSweeps && it.options.linear {
				break
			}
			it.options.sweeps = min(2*it.options.sweeps, maxSweeps)
			reached, stale, it.builtAt = it.Cycles, true, 0
		}
		it.prepare(j, size, stale)
	}
	return diag.Errorf(diag.NoConvergence,
		"multilevel aggregation did not converge: after %d cycles the relative error is about %.1e, and %.1e is needed",
		it.Cycles, it.Error, tolerance)
}

// cycle returns the largest relative change, and whether the aggregates are out of date.
func (it *iteration) cycle(j *job.Job) (size float64, stale bool, err error) {
	it.Cycles++
	copy(it.step, it.x)
	if err := it.top.cycle(j, it.options); err != nil {
		return 0, false, err
	}
	j.Share(len(it.x), func(from, to int) {
		for i := from; i < to; i++ {
			it.step[i] = logRatio(it.x[i], it.step[i])
		}
	})
	size = maxNorm(it.step)
	for i, v := range it.x {
		stale = stale || v > staleRatio*it.built[i] || it.built[i] > staleRatio*v
	}
	it.sizes = append(it.sizes, size)
	return size, stale, nil
}

// estimate is the sum of the steps still to come, by the slower of the recent
// contraction and the slowest that was seen. Before any is seen, only a step
// that is mere rounding counts as small.
func (it *iteration) estimate(size float64) float64 {
	const unobservedGain = 1e4
	gain := max(it.acceleration.gain, it.verifiedGain)
	switch count := len(it.sizes); {
	case size <= roundingNoise:
	case count <= window:
		gain = unobservedGain
	default:
		contraction := math.Pow(size/it.sizes[count-1-window], 1.0/window)
		gain = max(gain, 1/max(1-contraction, 1/unobservedGain))
	}
	return safety * gain * max(size, roundingNoise/10)
}

// prepare sets up the next cycle, from an extrapolated iterate if the cycle stays as it was.
// Stale aggregates serve for a few cycles, as the acceleration starts afresh with new ones.
func (it *iteration) prepare(j *job.Job, size float64, stale bool) {
	if linear := size < 1; linear == it.options.linear {
		it.accelerate(j, size)
	} else {
		it.options.linear = linear
		it.resetHistory()
	}
	if stale && it.Cycles-it.builtAt >= min(it.builtAt, staleCycles) {
		it.rebuild()
	}
}

// rebuild has the next cycle choose new aggregates.
func (it *iteration) rebuild() {
	it.top.dropCoarse()
	it.builtAt, it.verifiedGain = it.Cycles, 0
	copy(it.built, it.x)
	it.resetHistory()
}

func (it *iteration) resetHistory() {
	it.acceleration.resetHistory()
	it.sizes = it.sizes[:0]
}

// accelerate replaces the last cycle's step, of the given size, by Anderson's, whose length it limits.
func (it *iteration) accelerate(j *job.Job, size float64) {
	longestStep := max(2, 10*size)
	better := it.acceleration.next(it.step)
	if length := maxNorm(better); length > longestStep {
		floats.Scale(longestStep/length, better)
	}
	j.Share(len(it.x), func(from, to int) {
		for i := from; i < to; i++ {
			it.x[i] *= exp(better[i] - it.step[i])
		}
	})
	normalise(it.x)
}
