package multilevel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
)

const (
	maxCycles = 600
	// patience is how many cycles may pass without halving the error before smoothing is doubled.
	patience                = 30
	firstSweeps, mostSweeps = 2, 16
	// staleRatio is how far an entry may move before the aggregates are rebuilt, which is at most once in staleCycles.
	staleRatio, staleCycles = 4, 6
	// window is over how many cycles contraction is observed.
	window = 3
	// safety multiplies the estimated error.
	safety = 4
	// leastDepth and mostDepth bound the history of the acceleration, which is fitted to the memory left.
	leastDepth, mostDepth = 3, 8
)

// finest is the level of the chain itself.
type finest interface {
	// cycle improves the iterate, building the levels below if they are not there.
	cycle(j *job.Job, how manner) error
	// dissolve drops the levels below.
	dissolve()
	imbalance(leastFlow float64) float64
	// eliminates reports whether a cycle is exact.
	eliminates() bool
	randomField(field []float64, random *rand.Rand)
}

// iteration runs the cycles on the finest level.
type iteration struct {
	Stats
	top          finest
	x            []float64
	leastFlow    float64
	how          manner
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
// It leaves the spared bytes for coarse levels that are not booked yet.
func iterate(j *job.Job, top finest, x, exit []float64, spared int64, tolerance float64) (Stats, error) {
	n := len(x)
	perDepth := 16 * int64(n)
	bytes := 32*int64(n) + leastDepth*perDepth
	extraDepth := min(max((j.Available()-bytes-spared)/2/perDepth, 0), mostDepth-leastDepth)
	bytes += extraDepth * perDepth
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	it := iteration{
		top: top, x: x, leastFlow: covered * slices.Max(exit),
		how:          manner{sweeps: firstSweeps},
		acceleration: newAnderson(n, leastDepth+int(extraDepth)),
		step:         make([]float64, n),
		built:        make([]float64, n),
	}
	err := it.run(j, min(tolerance, coarsest))
	return it.Stats, err
}

func (it *iteration) run(j *job.Job, tolerance float64) error {
	it.rebuild()
	milestone, reached := math.Inf(1), 0
	for limit := maxCycles; it.Cycles < limit; {
		size, stale, err := it.cycle(j)
		if err != nil {
			return err
		}
		it.Error = it.estimate(size)
		if it.Error <= tolerance && !stale {
			it.Error = max(it.Error, it.top.imbalance(it.leastFlow))
			if it.Error <= tolerance && (it.verifiedGain > 0 || it.top.eliminates()) {
				return j.Err()
			}
		}
		if it.Error <= tolerance && !stale {
			before := it.Cycles
			if it.verifiedGain, err = it.verify(j); err != nil {
				return err
			}
			it.Error = max(it.Error, safety*it.verifiedGain*max(size, noise/10))
			if it.Error <= tolerance {
				return nil
			}
			limit, reached = limit+it.Cycles-before, it.Cycles
			continue
		}
		j.Progress("solving by multilevel aggregation", -1, "cycle %d, step %.1e", it.Cycles, size)
		if it.Error < milestone/2 {
			milestone, reached = it.Error, it.Cycles
		}
		if it.Cycles-reached >= patience {
			if it.how.sweeps == mostSweeps && it.how.settled {
				break
			}
			it.how.sweeps = min(2*it.how.sweeps, mostSweeps)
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
	if err := it.top.cycle(j, it.how); err != nil {
		return 0, false, err
	}
	j.Share(len(it.x), func(from, to int) {
		for i := from; i < to; i++ {
			it.step[i] = math.Log(it.x[i] / it.step[i])
		}
	})
	size = floats.Norm(it.step, math.Inf(1))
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
	case size <= noise:
	case count <= window:
		gain = unobservedGain
	default:
		contraction := math.Pow(size/it.sizes[count-1-window], 1.0/window)
		gain = max(gain, 1/max(1-contraction, 1/unobservedGain))
	}
	return safety * gain * max(size, noise/10)
}

// prepare sets up the next cycle, from an extrapolated iterate if the cycle stays as it was.
// Stale aggregates serve for a few cycles, as the acceleration starts afresh with new ones.
func (it *iteration) prepare(j *job.Job, size float64, stale bool) {
	if settled := size < 1; settled == it.how.settled {
		it.accelerate(j, size)
	} else {
		it.how.settled = settled
		it.forget()
	}
	if stale && it.Cycles-it.builtAt >= min(it.builtAt, staleCycles) {
		it.rebuild()
	}
}

func (it *iteration) rebuild() {
	it.top.dissolve()
	it.builtAt, it.verifiedGain = it.Cycles, 0
	copy(it.built, it.x)
	it.forget()
}

func (it *iteration) forget() {
	it.acceleration.forget()
	it.sizes = it.sizes[:0]
}

func (it *iteration) accelerate(j *job.Job, size float64) {
	longestStep := max(2, 10*size)
	better := it.acceleration.next(it.step)
	if length := floats.Norm(better, math.Inf(1)); length > longestStep {
		floats.Scale(longestStep/length, better)
	}
	j.Share(len(it.x), func(from, to int) {
		for i := from; i < to; i++ {
			it.x[i] *= math.Exp(better[i] - it.step[i])
		}
	})
	normalise(it.x)
}
