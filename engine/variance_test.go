package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// underEverySetting runs a test on each exact engine, with and without lumping and proofs.
func underEverySetting(t *testing.T, test func(*testing.T, engine.Options)) {
	t.Helper()
	for _, kind := range exactEngines {
		for i := range 4 {
			options := engine.Options{Engine: kind, NoLumping: i&1 != 0, Certify: i&2 != 0}
			t.Run(fmt.Sprint(kind, " lumping=", !options.NoLumping, " certify=", options.Certify), func(t *testing.T) { test(t, options) })
		}
	}
}

// Four independent units are each down with probability 1e-40 in the long run, and 1e-40 (1 - 1/e) at time 1.
func TestVarianceIsPreciseBesideLargeMean(t *testing.T) {
	text := ""
	for i := range 4 {
		text += fmt.Sprintf("place U%d = 1; fail%[1]d: U%[1]d -> D%[1]d [rate 1e-40]; mend%[1]d: D%[1]d -> U%[1]d\n", i)
	}
	net := nettest.Parse(t, text)
	const up, down = "(#U0 + #U1 + #U2 + #U3)", "(#D0 + #D1 + #D2 + #D3)"
	underEverySetting(t, func(t *testing.T, options engine.Options) {
		for reward, want := range map[string]float64{
			up: 4e-40, "0.1*" + up: 4e-42, "-" + up + "/3": 4e-40 / 9, "1e9 + " + down: 4e-40, "(1e17 + 0.1*" + down + ")*2": 16e-42,
			"max(0, 1e9 + " + down + ")": 4e-40, "0.3": 0, "0.1*" + up + " + 0.1*" + down: 0, "0.7*(" + up + " + " + down + ")": 0,
		} {
			for horizon, share := range map[string]float64{"S": 1, "I=1": -math.Expm1(-1)} {
				want := want * share
				between := fmt.Sprintf("V{%s}>=%g [ %s ] & V{%[1]s}<%[4]g [ %[3]s ]", reward, want*0.999, horizon, max(want*1.001, 1e-60))
				queries := []string{"V{" + reward + "}=? [ " + horizon + " ]", between, "count(" + down + " = 0 & " + between + ")"}
				analysis, err := engine.Analyze(t.Context(), net, queries, options)
				if err != nil {
					t.Fatalf("%s: %v", queries[0], err)
				}
				r := analysis.Results
				if math.Abs(r[0].Number-want) > engine.DefaultEpsilon*want || r[0].Certified && (r[0].Lower > want || r[0].Upper < want) {
					t.Errorf("got %+v, want %g", r[0], want)
				}
				if !r[1].Truth || r[1].Undecided || r[2].Count.Int64() != 1 || r[2].Undecided {
					t.Errorf("got %+v and %+v, with warnings %v", r[1], r[2], analysis.Warnings)
				}
			}
		}
	})
}

// The two closed classes have the variances 1e-30 and 4e-30, about means that lie far apart.
func TestVarianceThresholdInEachClosedClass(t *testing.T) {
	net := nettest.Parse(t, `place Start = 1; left: Start -> A; right: Start -> B
		a: A -> A2 [rate 1e-30]; a2: A2 -> A; b: B -> B2 [rate 1e-30]; b2: B2 -> B`)
	const variance = "V{5*#A + 6*#A2 + 1000*#B + 998*#B2}"
	underEverySetting(t, func(t *testing.T, options engine.Options) {
		queries := []string{"count(" + variance + ">0.9e-30 [ S ])", "count(" + variance + ">2e-30 [ S ])", "count(" + variance + ">5e-30 [ S ])"}
		analysis, err := engine.Analyze(t.Context(), net, queries, options)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range []int64{5, 3, 1} {
			if r := analysis.Results[i]; r.Count.Int64() != want || r.Undecided {
				t.Errorf("got %+v, want %d", r, want)
			}
		}
	})
}
