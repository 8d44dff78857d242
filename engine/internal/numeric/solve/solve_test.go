package solve

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
)

const tolerance = 5e-7

var precision = Precision{Relative: tolerance, Floor: 1e-30}

// bulk is three independent queues. They make a chain too large for elimination and change no value of the rest.
const bulk = `
	place F1 = 11; place F2 = 12; place F3 = 13
	a1: F1 -> Q1 [rate 0.5]; s1: Q1 -> F1; a2: F2 -> Q2 [rate 0.6]; s2: Q2 -> F2; a3: F3 -> Q3 [rate 0.7]; s3: Q3 -> F3`

type fixture struct {
	*Solver
	net *model.Net
}

func setUp(t *testing.T, text string, certify bool) fixture {
	j, net := job.Unlimited(), nettest.Bind(t, text)
	return fixture{New(j, must.Get(must.Get(structured.Explore(j, net)).Chain()), certify), net}
}

func (f fixture) marking(state int) model.Marking {
	m := make(model.Marking, len(f.net.Places))
	f.chain.(chain.Chain).Marking(state, m)
	return m
}

// where is 1 in the states in which the first place satisfies a test.
func (f fixture) where(test func(tokens int64) bool) ([]float64, chain.Set) {
	x, set := must.Get(f.Vector()), chain.NewSet(f.chain.Size())
	for state := range x {
		m := f.marking(state)
		if test(m[0]) {
			x[state] = 1
			set.Add(state)
		}
	}
	return x, set
}

func empty(tokens int64) bool    { return tokens == 0 }
func occupied(tokens int64) bool { return tokens > 0 }

func expect(t *testing.T, got, relative, want float64) {
	t.Helper()
	if !(relative <= tolerance && math.Abs(got-want) <= (relative+1e-13)*want) {
		t.Errorf("got %v with a relative error of %.2g, want %v", got, relative, want)
	}
}

// allDown is the long-run probability that n parts with one repairer have all failed.
func allDown(n int, failure float64) float64 {
	weight, sum := 1.0, 1.0
	for up := n; up > 0; up-- {
		weight *= float64(up) * failure
		sum += weight
	}
	return weight / sum
}

func TestLongRunValuesAreRightAndProven(t *testing.T) {
	for name, c := range map[string]struct {
		net  string
		want float64
	}{
		"plain":           {"place Up = 3; f: Up -> Down [rate 0.3] [servers inf]; r: Down -> Up", allDown(3, 0.3)},
		"rare":            {"place Up = 8; f: Up -> Down [rate 1e-4] [servers inf]; r: Down -> Up", allDown(8, 1e-4)},
		"weak coupling":   {"place A = 1; ab: A -> B [rate 1e-13]; bc: B -> C; cb: C -> B; ba: B -> A [rate 6e-13]", 0.25},
		"start on ridge":  {"place A; place S = 1; sa: S -> A; sb: S -> B; as: A -> S [rate 3e-13]; bs: B -> S [rate 1e-13]", 0.75},
		"periodic":        {"place A = 1; ab: A -> B; bc: B -> C [rate 2]; ca: C -> A [rate 3]", 5.0 / 11},
		"several classes": {"place A; place S = 1; st: S -> T; ts: T -> S; sa: S -> A [rate 3e-9]; tb: T -> B [rate 1e-9]", 1 / (4 + 3e-9)},
	} {
		t.Run(name, func(t *testing.T) {
			f := setUp(t, c.net+bulk, false)
			rates, _ := f.where(empty)
			longRun := must.Get(f.LongRun(precision))
			expect(t, Dot(longRun.X, rates), longRun.Relative, c.want)

			f = setUp(t, c.net+bulk, true)
			gains := must.Get(f.Gains(rates, precision))
			if !gains.Proven {
				t.Error("not proven")
			}
			expect(t, gains.X[f.chain.Initial()[0].State], gains.Relative, c.want)
		})
	}
}

func TestMeanTimeToRareFailure(t *testing.T) {
	for _, parts := range []string{"0.1", "1e-3", "1e-5"} {
		text := "place Up = 3; f: Up -> Down [rate " + parts + "]; r: Down -> Up" + bulk
		f := setUp(t, text, false)
		failure := f.net.Transitions[0].Rate.Eval(nil)
		want := 3/failure + 2/(failure*failure) + 1/(failure*failure*failure)
		rates, working := f.where(occupied)
		times := must.Get(f.Sojourn(working, tolerance))
		expect(t, total(times.X), times.Relative, want)

		for _, certify := range []bool{false, true} {
			f = setUp(t, text, certify)
			values := must.Get(f.Earnings(rates, working, tolerance))
			expect(t, values.X[f.chain.Initial()[0].State], values.Relative, want)
		}
	}
}

func TestPoissonWeightsFromZeroToABillion(t *testing.T) {
	for _, mean := range []float64{0, 1e-12, 0.5, 30, 800, 1e5, 1e9} {
		p := newJumpCount(mean)
		p.fill()
		var first Sum
		for i, mass := range p.mass {
			first.Add(mass * float64(p.left+int64(i)))
		}
		mode := math.Floor(mean)
		want := math.Exp(-mean)
		if mode > 0 {
			// Stirling's series, as the logarithm of the factorial would cancel.
			want = math.Exp(-1/(12*mode)+1/(360*mode*mode*mode)) / math.Sqrt(2*math.Pi*mode)
		}
		got := p.lookUp(&p.mass, int64(mode), 0)
		if !nettest.Close(first.Value(), mean, 1e-12) || !nettest.Close(got, want, 1e-10) {
			t.Errorf("mean %g: first moment %v, mode has %v, want %v", mean, first.Value(), got, want)
		}
	}
}

func TestLongHorizons(t *testing.T) {
	const slow = "place A = 1; ab: A -> B [rate 1e-9]; ba: B -> A [rate 3e-9]; place C = 1; cd: C -> D; dc: D -> C"
	const lasting = "place A = 1; ab: A -> B [rate 1e-8]"
	for name, c := range map[string]struct {
		net, method string
		horizon     Horizon
		want        float64
		provable    bool
	}{
		"stiff":          {slow, "squaring", Horizon{To: 1e9}, 0.75 + 0.25*math.Exp(-4), true},
		"stiff interval": {slow, "squaring", Horizon{1e8, 1e9, true}, 0.75*9e8 + 0.25*(math.Exp(-0.4)-math.Exp(-4))/4e-9, true},
		"fixed point":    {"place A = 1; ab: A -> B; ba: B -> A [rate 3]" + bulk, "uniformisation", Horizon{To: 1e9}, 0.75, true},
		"slow decay":     {lasting + bulk, "uniformisation", Horizon{0, 1e7, true}, -1e8 * math.Expm1(-0.1), false},
	} {
		t.Run(name, func(t *testing.T) {
			for _, certify := range []bool{false, c.provable} {
				f := setUp(t, c.net, certify)
				rates, _ := f.where(occupied)
				e := must.Get(f.Series(Transient{Start: slices.Clone(rates)}, []Horizon{c.horizon}, Precision{Relative: tolerance}))[0]
				expect(t, e.Value, e.Error/e.Value, c.want)
				if !strings.Contains(e.Method(), c.method) || e.Iterations > 10_000 {
					t.Errorf("took %d steps of %s", e.Iterations, e.Method())
				}
			}
			if c.method == "squaring" {
				f := setUp(t, c.net, false)
				rates, _ := f.where(occupied)
				forward := must.Get(f.Distribution(c.horizon, Precision{Relative: tolerance}))
				expect(t, Dot(forward.X, rates), forward.Relative, c.want)
			}
		})
	}
}

func TestThresholdEndsTheRunEarly(t *testing.T) {
	f := setUp(t, "place A = 1; ab: A -> B [rate 1e-3]; ba: B -> A [rate 1e-3]"+bulk, false)
	rates, _ := f.where(occupied)
	positive := func(partial []float64, _ float64) bool { return slices.Min(partial) > 0 }
	solution := must.Get(f.Evolve(Transient{Start: rates}, Horizon{0, 1000, true}, Precision{Relative: tolerance}, positive))
	if solution.Iterations > 100 || solution.Absolute == 0 {
		t.Errorf("%d steps, with %g left out", solution.Iterations, solution.Absolute)
	}
}

func TestNoNumberWithoutConvergence(t *testing.T) {
	net := nettest.Bind(t, "place A = 1; ab: A -> B [rate 1e-13]; bc: B -> C; cb: C -> B; ba: B -> A [rate 6e-13]"+bulk)
	j := job.New(context.Background(), 1, 600<<10, nil)
	_, err := New(j, must.Get(must.Get(structured.Explore(j, net)).Chain()), false).LongRun(precision)
	if err == nil || diag.KindOf(err) != diag.NoConvergence {
		t.Errorf("got %v", err)
	}
}

// Extrapolation can remove most of a slow error at one stroke, after which the steps no longer show how slow it is.
func TestEstimateCoversTheErrorAtEveryPace(t *testing.T) {
	for _, failure := range []float64{0.5, 0.3, 0.2, 0.15, 0.12, 0.07, 0.05, 0.03, 0.02} {
		f := setUp(t, fmt.Sprintf("place Up = 3; f: Up -> Down [rate %v]; r: Down -> Up", failure)+bulk, false)
		rates, working := f.where(occupied)
		values := must.Get(f.Earnings(rates, working, tolerance))
		expect(t, values.X[f.chain.Initial()[0].State], values.Relative, (3+(2+1/failure)/failure)/failure)

		slow := failure * failure / 10
		f = setUp(t, fmt.Sprintf("place A = 1; ab: A -> B [rate %v]; bc: B -> C; cb: C -> B; ba: B -> A [rate %v]", slow, 6*slow)+bulk, false)
		rates, _ = f.where(empty)
		longRun := must.Get(f.LongRun(precision))
		expect(t, Dot(longRun.X, rates), longRun.Relative, 0.25)
	}
}
