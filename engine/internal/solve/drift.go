package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/chain"
)

const (
	boundingOutside = "bounding the unlikely states"
	// driftRounds bounds the pairs of sweeps for the distance, and again for its drift. A tandem queue of capacity 4,095 takes three.
	driftRounds = 64
	// mostDriftSweeps is the largest bound from the drift that is of use.
	mostDriftSweeps = 1e10
)

// sweepsToReach bounds, over all states, the mean number of sweeps within which the chain enters a target, or returns errSpreadOut.
// A run takes at most one jump per state of the chain in a sweep.
//
// This is Foster's criterion. Let V be positive outside the target and 0 inside. If k sweeps with the
// outgoing rates lower V by at least d in every state, the mean is at most k max(V)/d.
func (s *Solver) sweepsToReach(outgoing chain.Operator, target chain.Set) (float64, error) {
	distance, err := s.Vector()
	if err != nil {
		return 0, err
	}
	defer s.Free(distance)
	later, err := s.Vector()
	if err != nil {
		return 0, err
	}
	defer s.Free(later)
	if err := s.distanceTo(outgoing, target, distance, later); err != nil {
		return 0, err
	}
	copy(later, distance)
	farthest := slices.Max(distance)
	for sweeps := 2.0; sweeps <= 2*driftRounds; sweeps += 2 {
		if err := s.sweepBothWays(outgoing, later, target); err != nil {
			return 0, err
		}
		drift := math.Inf(1)
		eachFree(target, 0, len(later), func(from, to int) {
			for i := from; i < to && drift > 0; i++ {
				drift = min(drift, distance[i]-later[i])
			}
		})
		// Each update rounds, and at worst all of them depend on one another.
		const roundingsPerUpdate = 64
		rounding := roundingsPerUpdate * roundoff * sweeps * float64(len(later)) * farthest
		if drift > 2*rounding {
			return sweeps * farthest / (drift - rounding), nil
		}
	}
	return 0, errSpreadOut
}

// distanceTo sets distance to about minus the binary logarithm of the probability of going straight to the target.
// That is only a guess at a function which drifts down. Where the probability underflows, it goes on from the states reached so far.
func (s *Solver) distanceTo(outgoing chain.Operator, target chain.Set, distance, scratch []float64) error {
	// least keeps clear of the flush to 0, near which the sweeps lose terms.
	const least = 1e-250
	reached, left := slices.Clone(target), len(distance)-target.Count()
	for state := range target.All() {
		scratch[state] = high
	}
	offset := 1.0
	for round := 0; left > 0; round++ {
		if round == driftRounds {
			return errSpreadOut
		}
		if err := s.sweepBothWays(outgoing, scratch, reached); err != nil {
			return err
		}
		farthest := offset
		eachFree(reached, 0, len(scratch), func(from, to int) {
			for i := from; i < to; i++ {
				if scratch[i] >= least {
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

func (s *Solver) sweepBothWays(op chain.Operator, x []float64, frozen chain.Set) error {
	op.Relax(x, chain.Sweep{Omega: 1, Frozen: frozen})
	op.Relax(x, chain.Sweep{Omega: 1, Frozen: frozen, Reverse: true})
	s.job.Progress(boundingOutside, -1, "")
	return s.job.Err()
}
