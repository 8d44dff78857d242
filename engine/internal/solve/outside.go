package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/chain"
)

const (
	// high marks a state where only the sign of what sweeps make of it counts. A large value takes long to underflow.
	high = 1e200
	// reachSweeps are spent at most on showing that every state leads to the ball.
	reachSweeps = 16
	// outsideMost is the most probability that may lie outside the ball, unless a query needs less.
	outsideMost = 1e-40
	// The bound on it gets nearSweeps before the drift is tried, and outsideSweeps in all, which cost about as much as the whole chain.
	nearSweeps, outsideSweeps = 4, 1000
	// boundMargin covers normalising, and the rounding of up to mostJumps updates in a row.
	boundMargin, mostJumps = 1e3, 1e12
)

// attracts returns errSpreadOut unless a few sweeps show that every state leads to the centre.
// The chain then has one closed class, and the ball lies in it.
func (s *Solver) attracts(b *ball) error {
	reached, err := s.Vector()
	if err != nil {
		return err
	}
	defer s.Free(reached)
	sweep := chain.Sweep{Omega: 1, Frozen: chain.NewSet(len(reached))}
	sweep.Frozen.Add(b.states[0])
	reached[b.states[0]] = high
	for k, before := 0, 0; k < reachSweeps && s.job.Err() == nil; k++ {
		b.op.Relax(reached, sweep)
		sweep.Reverse = !sweep.Reverse
		count := 0
		for i, value := range reached {
			if value > 0 {
				reached[i] = high
				count++
			}
		}
		if count == len(reached) {
			return nil
		}
		if count == before {
			break
		}
		before = count
	}
	return errSpreadOut
}

// boundOutside proves that the distribution x of the closed-up ball differs from that of the class by at most
// wanted, summed over all states. It returns the bound that it found, or errSpreadOut.
//
// Between two visits to the centre the two chains run alike until the ball is left. So the true one spends longer by at most
// the flow across the border times the longest mean time to the centre. That time is bounded by sweeps: after k of them
// from 1 in the centre, an entry is at most the probability of getting there within k jumps per state of the chain.
// States that are too far away for that are shown to drift towards the others.
func (s *Solver) boundOutside(b *ball, x []float64, class []int, wanted float64) (float64, error) {
	flow := 0.0
	b.crossings(func(from int, _ int32, rate float64) { flow += (x[from] + math.SmallestNonzeroFloat64) * rate })
	arrives, err := s.Vector()
	if err != nil {
		return 0, err
	}
	defer s.Free(arrives)
	sweep := chain.Sweep{Omega: 1, Frozen: chain.NewSet(len(arrives))}
	if class != nil {
		sweep.Frozen = s.allBut(class)
	}
	sweep.Frozen.Add(b.states[0])
	arrives[b.states[0]] = 1
	slowest := b.rows[0].exit
	if err := b.op.Exits()(func(first int, exits []float64) { slowest = min(slowest, leastOutside(exits, first, sweep.Frozen)) }); err != nil {
		return 0, err
	}
	// perSweep is the bound for each sweep that the way to the centre takes on average.
	perSweep := boundMargin * max(Negligible, flow/slowest) * float64(len(arrives))
	for k := 1; k <= outsideSweeps && float64(k)*float64(len(arrives)) <= mostJumps; k++ {
		b.op.Relax(arrives, sweep)
		sweep.Reverse = !sweep.Reverse
		least := min(1, leastOutside(arrives, 0, sweep.Frozen))
		if bound := perSweep * float64(k) / least; bound <= wanted {
			return bound, nil
		}
		if k == nearSweeps {
			// An attempt goes to the near states, and from there to the centre with at least this probability.
			likely := perSweep * mostDriftSweeps / wanted
			sweeps, err := s.sweepsToReach(b.op, sweep.Frozen.Or(atLeastIn(arrives, likely)))
			if err == nil && likely < 1 && sweeps+nearSweeps <= mostDriftSweeps {
				return perSweep * (sweeps + nearSweeps) / likely, nil
			}
			if err != nil && !givesWay(err) {
				return 0, err
			}
		}
		s.job.Progress(boundingOutside, -1, "sweep %d", k)
		if err := s.job.Err(); err != nil {
			return 0, err
		}
	}
	return 0, errSpreadOut
}

// atLeastIn returns the states where x is at least a limit.
func atLeastIn(x []float64, limit float64) chain.Set {
	set := chain.NewSet(len(x))
	for i, value := range x {
		if value >= limit {
			set.Add(i)
		}
	}
	return set
}

// leastOutside is the least of some values, of the states from first on, outside a set.
func leastOutside(values []float64, first int, set chain.Set) float64 {
	least := math.Inf(1)
	for i, value := range values {
		if value < least && !set.Has(first+i) {
			if least = value; least == 0 {
				break
			}
		}
	}
	return least
}
