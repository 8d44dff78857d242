package solve

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
)

// twoModes leaves mode A at a rate of 1e-13, and comes back at the given mean rate.
func twoModes(back string) string {
	return "place A = 1; ab: A -> B [rate 1e-13]; bc: B -> C; cb: C -> B; ba: B -> A [rate 2*" + back + "]" + bulk
}

// The solution of a chain with another coupling is balanced within each mode, so no step of the sweeps can show that it is wrong.
func TestSweepsRejectAStartThatOnlyLooksConverged(t *testing.T) {
	wrong := must.Get(setUp(t, twoModes("1e-13"), false).LongRun(precision)).X
	for name, spare := range map[string]int64{"with a second vector": 1 << 30, "in place": 0} {
		t.Run(name, func(t *testing.T) {
			j := job.New(context.Background(), 1, 1<<30, nil)
			s := New(j, must.Get(must.Get(structured.Explore(j, nettest.Bind(t, twoModes("3e-13")))).Chain()), false)
			it := must.Get(s.balanceSweeps(nil, slices.Clone(wrong)))
			if err := j.Reserve(max(0, j.Available()-spare), "ballast"); err != nil {
				t.Fatal(err)
			}
			if must.Get(it.run(tolerance, sweepsBeforeFallback)) || it.condition < 1e11 {
				t.Errorf("converged to an error of %g, with a condition of %g", it.error, it.condition)
			}
		})
	}
}

func TestRareBranchToASlowPartCountsInTheMeanTime(t *testing.T) {
	const slow = "place Up = 1; f: Up -> Down [rate #Slow = 0 ? 1 : 1e-15]; hide: -> Slow [rate 1e-9] [guard #Slow = 0 & #Up = 1]"
	f := setUp(t, slow+bulk+"; place F4 = 2; a4: F4 -> Q4; s4: Q4 -> F4", false)
	rates, working := f.where(occupied)
	want := (1 + 1e-9*1e15) / (1 + 1e-9)
	times := must.Get(f.Sojourn(working, tolerance))
	expect(t, total(times.X), times.Relative, want)
	values := must.Get(f.Earnings(rates, working, tolerance))
	expect(t, values.X[f.chain.Initial()[0].State], values.Relative, want)
}

func TestStatesBehindTheTargetDoNotFailTheTest(t *testing.T) {
	f := setUp(t, "place Up = 1; f: Up -> Down [rate #Worn = 0 ? 1 : 1e-12]; r: Down -> Up + Worn [guard #Worn = 0]"+bulk+
		"; place F4 = 2; a4: F4 -> Q4; s4: Q4 -> F4", false)
	_, working := f.where(occupied)
	times := must.Get(f.Sojourn(working, tolerance))
	expect(t, total(times.X), times.Relative, 1)
	if times.Method() != "extrapolated Gauss-Seidel" {
		t.Errorf("the method was %s", times.Method())
	}
}

func TestDriftBoundsStatesTooFarAwayForAProbability(t *testing.T) {
	// The way down from the top has a probability of 1e-3000 without a step up.
	f := setUp(t, "place X; place Y = 100000; up: Y -> X [rate 0.07]; down: X -> Y", true)
	longRun := must.Get(f.LongRun(precision))
	rates, _ := f.where(empty)
	expectLikely(t, longRun.Effort, true)
	expect(t, Dot(longRun.X, rates), longRun.Relative, 0.93)
	if !longRun.Proven || !(longRun.Absolute <= maxOutside) {
		t.Errorf("proven: %v, with %g outside", longRun.Proven, longRun.Absolute)
	}
}

func TestProofEndsOnNumbersOutOfRange(t *testing.T) {
	f := setUp(t, twoModes("1"), true)
	stationary := must.Get(f.LongRun(precision)).X
	for _, value := range []float64{math.NaN(), math.Inf(1)} {
		rates, _ := f.where(empty)
		rates[0] = value
		if _, err := f.enclose(nil, rates, stationary, tolerance, 0); err == nil || diag.KindOf(err) != diag.NoConvergence {
			t.Errorf("with %v: got %v", value, err)
		}
	}
}
