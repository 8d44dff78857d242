package multilevel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct/chaintest"
)

// evenOut is a finest level whose cycle replaces each run of so many states by its mean.
type evenOut struct {
	x      []float64
	length int
}

func (l evenOut) cycle(*job.Job, cycleOptions) error {
	for part := range slices.Chunk(l.x, l.length) {
		mean := 0.0
		for _, value := range part {
			mean += value / float64(len(part))
		}
		for i := range part {
			part[i] = mean
		}
	}
	normalise(l.x)
	return nil
}

func (evenOut) dropCoarse()               {}
func (evenOut) imbalance(float64) float64 { return 0 }
func (evenOut) eliminates() bool          { return false }

func (evenOut) randomField(field []float64, random *rand.Rand) {
	new(level).randomField(field, random)
}

// The uniform vector is a fixed point in both cases, with no step and no imbalance. Only the disturbance tells them apart.
func TestDisturbanceExposesPartsThatExchangeNothing(t *testing.T) {
	const n = 8
	run := func(length int) error {
		x := slices.Repeat([]float64{mass / n}, n)
		_, err := iterate(job.Unlimited(), evenOut{x, length}, x, slices.Repeat([]float64{1}, n), 0, tolerance)
		return err
	}
	if err := run(n); err != nil {
		t.Errorf("one part: %v", err)
	}
	if err := run(n / 2); diag.KindOf(err) != diag.NoConvergence {
		t.Errorf("two parts: got %v, want no convergence", err)
	}
}

// firstWell falls by a decade per state, as both a stable queue and the first well of a bistable one do.
func firstWell(n int) []float64 {
	x := make([]float64, n)
	x[0] = 1
	for i := 1; i < n; i++ {
		x[i] = x[i-1] / 10
	}
	return x
}

// The barrier is 1e-400, and the two wells are equally likely.
func TestAnEmptyWellBehindAnUnderflowIsRefused(t *testing.T) {
	m, _ := chaintest.Product(chaintest.Bistable(801, 10))
	for method, solve := range methods() {
		if _, err := solve(job.Unlimited(), m, firstWell(m.Size()), tolerance); diag.KindOf(err) != diag.NoConvergence {
			t.Errorf("%s: got %v, want no convergence", method, err)
		}
	}
}

func TestCheckConnectedTellsATailFromAWell(t *testing.T) {
	check := func(q chaintest.Queue) error {
		m, _ := chaintest.Product(q)
		x, exits := firstWell(m.Size()), m.RowSums()
		normalise(x)
		return checkConnected(job.Unlimited(), csr.NewOperator(m, exits), exits, x)
	}
	if err := check(chaintest.Steady(801, 0.1)); err != nil {
		t.Errorf("a tail that underflows: %v", err)
	}
	if err := check(chaintest.Bistable(801, 10)); diag.KindOf(err) != diag.NoConvergence {
		t.Errorf("a well: got %v, want no convergence", err)
	}
}
