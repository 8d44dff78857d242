package solve

import (
	"math"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

func expectLikely(t *testing.T, e Effort, want bool) {
	t.Helper()
	if strings.Contains(e.Method(), "likely states") != want {
		t.Errorf("the method was %s", e.Method())
	}
}

func atLeast(least int64) func(int64) bool { return func(tokens int64) bool { return tokens >= least } }

// poissonTail is the probability of at least so many events.
func poissonTail(mean float64, least int) (tail float64) {
	for k, mass := 0, math.Exp(-mean); mass > 0; k++ {
		if k >= least {
			tail += mass
		}
		mass *= mean / float64(k+1)
	}
	return tail
}

// counters are two Poisson processes, far from their ends.
const counters = "place A; place FA = 400; place FB = 400; a: FA -> A; b: FB -> B [rate 0.5]"

func TestTransientValuesOnTheLikelyStates(t *testing.T) {
	for _, certify := range []bool{false, true} {
		f := setUp(t, counters, certify)
		for _, least := range []int{0, 3, 22} {
			rates, goal := f.where(atLeast(int64(least)))
			d := must.Get(f.Distribution(Horizon{To: 2}, precision))
			value := Dot(d.X, rates)
			expectLikely(t, d.Effort, true)
			expect(t, value, d.Relative+d.Absolute/value, poissonTail(2, least))

			check := func(reward Transient, accumulate bool) {
				horizons := []Horizon{{0, 2, accumulate}, {0, 3, accumulate}}
				for i, e := range must.Get(f.Series(reward, horizons, precision)) {
					expectLikely(t, e.Effort, true)
					expect(t, e.Value, e.Error/e.Value, poissonTail(horizons[i].To, least))
				}
			}
			check(Transient{Start: rates}, false)
			if least > 0 {
				check(Transient{Into: goal, Frozen: goal}, true)
			}
		}
	}
}

func TestProjectionGivesWayWhenProbabilitySpreads(t *testing.T) {
	f := setUp(t, "place A; place FA = 20; a: FA -> A"+bulk, false)
	_, goal := f.where(atLeast(20))
	e := must.Get(f.Series(Transient{Into: goal, Frozen: goal}, []Horizon{{0, 25, true}}, Precision{Relative: tolerance}))[0]
	expectLikely(t, e.Effort, false)
	expect(t, e.Value, e.Error/e.Value, poissonTail(25, 20))
}

// idleQueues are independent, and hold k or more jobs with probabilities of 1e-4^k and 1e-5^k.
const idleQueues = `
	place Q; place F = 250; a: F -> Q [rate 1e-4]; s: Q -> F
	place G = 250; b: G -> R [rate 1e-5]; u: R -> G`

func TestSteadyStateOnTheLikelyStates(t *testing.T) {
	for name, rest := range map[string]string{
		"irreducible":      "",
		"transient start":  "; place S = 1; go: S -> T",
		"two closed parts": "; place S = 1; left: S -> L; right: S -> M",
	} {
		t.Run(name, func(t *testing.T) {
			for _, certify := range []bool{false, true} {
				f := setUp(t, idleQueues+rest, certify)
				longRun := must.Get(f.LongRun(precision))
				expectLikely(t, longRun.Effort, true)
				if certify && rest == "" && !(longRun.Proven && longRun.Absolute > 0 && longRun.Absolute <= maxOutside) {
					t.Errorf("proven: %v, with %g outside", longRun.Proven, longRun.Absolute)
				}
				for _, least := range []int64{1, 10, 69} {
					rates, _ := f.where(atLeast(least))
					expect(t, Dot(longRun.X, rates), longRun.Relative, math.Pow(1e-4, float64(least)))
				}
			}
		})
	}
}

func TestLikelyStatesIncludeAWeaklyCoupledWell(t *testing.T) {
	f := setUp(t, "place A = 1; ab: A -> B [rate 1e-30]; ba: B -> A [rate 3e-30]"+idleQueues, false)
	rates, _ := f.where(empty)
	longRun := must.Get(f.LongRun(precision))
	expectLikely(t, longRun.Effort, true)
	expect(t, Dot(longRun.X, rates), longRun.Relative, 0.25)
}

func TestBallIsRefusedBesideADistantWell(t *testing.T) {
	// Each end attracts its half of the line, and the middle has a probability of 1e-3000.
	const wells = `place X; place Y = 6001
		up: Y -> X [rate 1 + 9*min(1, max(0, #X - 3000))]; down: X -> Y [rate 10 - 9*min(1, max(0, #X - 3000))]`
	for _, certify := range []bool{false, true} {
		if _, err := setUp(t, wells, certify).solveLikely(nil, nil, precision); !canFallBack(err) {
			t.Errorf("got %v", err)
		}
	}
}
