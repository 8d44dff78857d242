package solve

import (
	"errors"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/hitting"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// marked marks a state where only the sign of what sweeps make of it counts. A large value takes long to underflow.
	marked = 1e200
	// reachSweeps are spent at most on showing that every state leads to the ball. It is a round figure that trades wasted
	// sweeps against having to find the closed classes.
	reachSweeps = 16
	// maxOutside is the most probability that may lie outside the ball, unless a query needs less.
	maxOutside = 1e-40
	// outsideSweeps may be spent on that bound. They cost about as much as solving the whole chain.
	outsideSweeps = 1000
	// boundMargin covers normalising, and the rounding of up to maxUpdates updates in a row.
	boundMargin, maxUpdates = 1e3, 1e12
)

// checkReachesCentre returns errNotConcentrated unless a few sweeps show that every state leads to the centre.
// The chain then has one closed class, and the ball lies in it.
func (s *Solver) checkReachesCentre(b *ball) error {
	reached, err := s.Vector()
	if err != nil {
		return err
	}
	defer s.Free(reached)
	sweep := chain.Sweep{Omega: 1, Frozen: chain.NewSet(len(reached))}
	sweep.Frozen.Add(b.states[0])
	reached[b.states[0]] = marked
	for k, before := 0, 0; k < reachSweeps && s.job.Err() == nil; k++ {
		b.op.Relax(reached, sweep)
		sweep.Reverse = !sweep.Reverse
		count := 0
		for i, value := range reached {
			if value > 0 {
				reached[i] = marked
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
	return errNotConcentrated
}

// boundOutside proves that the distribution x of the ball's augmented chain differs from that of the class by at most
// wanted, summed over all states. It returns the bound that it found, or errNotConcentrated.
//
// Between two visits to the centre the two chains run alike until the ball is left. So the true one spends longer by at most
// the flow across the border times the longest mean time to the centre.
func (s *Solver) boundOutside(b *ball, x []float64, class []int, wanted float64) (float64, error) {
	flow := 0.0
	b.crossings(func(from int, _ int32, rate float64) { flow += (x[from] + math.SmallestNonzeroFloat64) * rate })
	n := s.chain.Size()
	target := chain.NewSet(n)
	if class != nil {
		target = s.allBut(class)
	}
	target.Add(b.states[0])
	slowest := b.rows[0].exit
	if err := b.op.Exits()(func(first int, exits []float64) { slowest = min(slowest, leastOutside(exits, first, target)) }); err != nil {
		return 0, err
	}
	perSweep := boundMargin * max(rounding.Negligible, flow/slowest) * float64(n)
	sweeps, err := hitting.Problem{Outgoing: b.op, Target: target}.Bound(s.job, wanted/perSweep, int(min(outsideSweeps, maxUpdates/float64(n))))
	if errors.Is(err, hitting.ErrSlow) {
		return 0, errNotConcentrated
	}
	return perSweep * sweeps, err
}

// leastOutside is the least of some values, of the states from first on, outside a set.
func leastOutside(values []float64, first int, set chain.Set) float64 {
	least := math.Inf(1)
	for i, value := range values {
		if value < least && !set.Has(first+i) {
			least = value
			if least == 0 {
				break
			}
		}
	}
	return least
}
