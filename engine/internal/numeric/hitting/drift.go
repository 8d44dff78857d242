package hitting

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// boundByDrift is Bound by Foster's criterion, within so many sweeps for a distance and as many for its drift.
//
// Let V be positive outside the target and 0 inside. If k sweeps with the
// outgoing rates lower V by at least d in every state, the mean is at most k max(V)/d.
func (p Problem) boundByDrift(j *job.Job, maxSweeps int) (float64, error) {
	distance, freeDistance, err := newVector(j, p.Outgoing.Size())
	if err != nil {
		return 0, err
	}
	defer freeDistance()
	later, freeLater, err := newVector(j, p.Outgoing.Size())
	if err != nil {
		return 0, err
	}
	defer freeLater()
	if err := p.guessDistance(j, distance, later, maxSweeps); err != nil {
		return 0, err
	}
	copy(later, distance)
	farthest := slices.Max(distance)
	for sweeps := 2.0; sweeps <= float64(maxSweeps); sweeps += 2 {
		if err := p.sweepBothWays(j, later, p.Target); err != nil {
			return 0, err
		}
		drift := math.Inf(1)
		p.Target.EachGap(0, len(later), func(from, to int) {
			for i := from; i < to && drift > 0; i++ {
				drift = min(drift, distance[i]-later[i])
			}
		})
		// Each update rounds, and at worst all of them depend on one another.
		const roundingsPerUpdate = 64
		roundoff := roundingsPerUpdate * rounding.Unit * sweeps * float64(len(later)) * farthest
		if drift > 2*roundoff {
			return sweeps * farthest / (drift - roundoff), nil
		}
	}
	return 0, ErrSlow
}

// guessDistance sets distance to about minus the binary logarithm of the probability of going straight to the target.
// That is only a guess at a function which drifts down. Where the probability underflows, it goes on from the states reached so far.
func (p Problem) guessDistance(j *job.Job, distance, scratch []float64, maxSweeps int) error {
	// Values start high, and count down to low, which keeps clear of the flush to 0.
	const high, low = 1e200, rounding.Unreported
	reached, left := slices.Clone(p.Target), len(distance)-p.Target.Count()
	for state := range p.Target.All() {
		scratch[state] = high
	}
	offset := 1.0
	for round := 0; left > 0; round++ {
		if 2*round >= maxSweeps {
			return ErrSlow
		}
		if err := p.sweepBothWays(j, scratch, reached); err != nil {
			return err
		}
		farthest := offset
		reached.EachGap(0, len(scratch), func(from, to int) {
			for i := from; i < to; i++ {
				if scratch[i] >= low {
					distance[i] = offset + max(0, roughLog2(high)-roughLog2(scratch[i]))
					scratch[i], farthest = high, max(farthest, distance[i])
					reached.Add(i)
					left--
				}
			}
		})
		offset = farthest
	}
	return nil
}

// roughLog2 is the binary logarithm, plus a constant, interpolated between the powers of two.
func roughLog2(x float64) float64 { return float64(int64(math.Float64bits(x))) * 0x1p-52 }

// sweepBothWays does a forward and a reverse sweep.
func (p Problem) sweepBothWays(j *job.Job, x []float64, frozen chain.Set) error {
	p.Outgoing.Relax(x, chain.Sweep{Omega: 1, Frozen: frozen})
	p.Outgoing.Relax(x, chain.Sweep{Omega: 1, Frozen: frozen, Reverse: true})
	j.Progress(stage, -1, "")
	return j.Err()
}
