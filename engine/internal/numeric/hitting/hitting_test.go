package hitting

import (
	"errors"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct/chaintest"
)

// toState0 is the problem of reaching state 0.
func toState0(m *csr.Matrix) Problem {
	target := chain.NewSet(m.Size())
	target.Add(0)
	return Problem{Outgoing: csr.NewOperator(m, m.RowSums()), Target: target}
}

// In the loop 1 → 2 → 1, state 1 leaves for the target with probability p. A forward sweep gives both states that probability.
func TestBoundIsTheMeanOfAGeometricNumberOfAttempts(t *testing.T) {
	const p = 0x1p-10
	m := chaintest.Build(3, func(state int, move chaintest.Move) {
		switch state {
		case 1:
			move(0, p)
			move(2, 1-p)
		case 2:
			move(1, 1)
		}
	})
	if bound, err := toState0(m).Bound(job.Unlimited(), 1e4, 100); err != nil || bound != 1/p {
		t.Errorf("got %g, %v; want %g", bound, err, 1/p)
	}
	if bound, err := toState0(m).Bound(job.Unlimited(), 0.5/p, 100); !errors.Is(err, ErrSlow) {
		t.Errorf("got the bound %g, %v, though the mean is %g", bound, err, 1/p)
	}
}

// From the far end of the queue, the probability of arriving within a few sweeps underflows.
func TestDriftBoundsALongStableQueue(t *testing.T) {
	m, _ := chaintest.Product(chaintest.Steady(20_000, 0.5))
	if bound, err := toState0(m).Bound(job.Unlimited(), 1e20, 800); err != nil || bound < 1 || bound > 1e20 {
		t.Errorf("got %g, %v", bound, err)
	}
}

// The mean number of jumps from the far well is about 1e400.
func TestAFarWellHasNoBound(t *testing.T) {
	m, _ := chaintest.Product(chaintest.Bistable(801, 10))
	if bound, err := toState0(m).Bound(job.Unlimited(), 1e20, 800); !errors.Is(err, ErrSlow) {
		t.Errorf("got %g, %v", bound, err)
	}
}
