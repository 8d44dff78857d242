// Package hitting proves that a chain soon enters a set of states, from wherever it starts.
// The solvers need that of the states whose probabilities they leave out or lose to underflow:
// a well among those could hold nearly all the probability.
//
// Time is counted in sweeps with the outgoing rates. A sweep follows a run until it jumps to
// a state that the sweep has not updated yet, which is after at most one jump per state of the chain.
package hitting

import (
	"errors"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

const (
	stage = "bounding the unlikely states"
	// nearSweeps are done before the drift is tried. They suffice for most chains of small diameter. It and the next two
	// are round figures that divide the work between the two proofs; either proof is sound with any values.
	nearSweeps = 4
	// The drift gets one part in driftShare of the sweeps.
	driftShare = 8
	// maxDriftBound is the largest bound from the drift that is of use.
	maxDriftBound = 1e8
)

// ErrSlow says that no bound was found.
var ErrSlow = errors.New("some unlikely states may be slow to lead back to the likely ones")

// Operator is what the bound needs of a chain's outgoing rates.
type Operator interface {
	Size() int
	Relax(x []float64, s chain.Sweep) float64
}

// Problem is a chain with a target.
type Problem struct {
	Outgoing Operator
	// Target also has any states that are not to be looked at. No other state may lead to those.
	Target chain.Set
}

// Bound returns an upper bound, of at most wanted, on the mean number of sweeps until the target is entered.
// It returns ErrSlow if so many sweeps do not show one. It takes up to three vectors.
//
// After k sweeps from the indicator of the target, an entry is the probability p of arriving within k sweeps, and the
// mean is at most k/min(p). States so far away that p underflows are shown to drift towards the nearer ones.
func (p Problem) Bound(j *job.Job, wanted float64, sweeps int) (float64, error) {
	arrives, free, err := newVector(j, p.Outgoing.Size())
	if err != nil {
		return 0, err
	}
	defer free()
	for state := range p.Target.All() {
		arrives[state] = 1
	}
	for k := 1; k <= sweeps; k++ {
		p.Outgoing.Relax(arrives, chain.Sweep{Omega: 1, Frozen: p.Target, Reverse: k%2 == 0})
		if bound := float64(k) / least(arrives); bound <= wanted {
			return bound, nil
		}
		if likely := maxDriftBound / wanted; k == nearSweeps && likely < 1 {
			// An attempt goes to the near states, and from there to the target with at least this probability.
			far, err := Problem{p.Outgoing, atLeast(arrives, likely)}.boundByDrift(j, sweeps/driftShare)
			if err == nil && far+nearSweeps <= maxDriftBound {
				return (far + nearSweeps) / likely, nil
			}
			if err != nil && !errors.Is(err, ErrSlow) && diag.KindOf(err) != diag.MemoryLimit {
				return 0, err
			}
		}
		j.Progress(stage, -1, "sweep %d", k)
		if err := j.Err(); err != nil {
			return 0, err
		}
	}
	return 0, ErrSlow
}

func newVector(j *job.Job, n int) (x []float64, free func(), err error) {
	if err := j.Reserve(8*int64(n), stage); err != nil {
		return nil, nil, err
	}
	return job.Vector[float64](n), func() { j.Release(8 * int64(n)) }, nil
}

// least returns the least of some values that are not negative.
func least(values []float64) float64 {
	least := math.Inf(1)
	for i := 0; i < len(values) && least > 0; i++ {
		if values[i] < least {
			least = values[i]
		}
	}
	return least
}

// atLeast returns the states where x is at least a limit.
func atLeast(x []float64, limit float64) chain.Set {
	set := chain.NewSet(len(x))
	for i, value := range x {
		if value >= limit {
			set.Add(i)
		}
	}
	return set
}
