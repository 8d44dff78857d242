package engine_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"pgregory.net/rapid"
)

// exactEngines all answer every query. The first is the yardstick.
var exactEngines = []engine.Kind{engine.Sparse, engine.Structured, engine.ZDD}

func drawQueries(t *rapid.T, c nettest.Case) []string {
	place := func() string { return "#" + rapid.SampledFrom(c.Net.Places).Draw(t, "place").Name }
	fire := "fire(" + rapid.SampledFrom(c.Net.Transitions).Draw(t, "transition").Name + ")"
	return []string{
		fmt.Sprintf("S=? [ %s > %s ]", place(), place()),
		fmt.Sprintf("R{%s + 2*%s}=? [ S ]", place(), fire),
		fmt.Sprintf("R{%s * %s}=? [ I=0.7 ]", place(), place()),
	}
}

func sameResult(a, b engine.Result) bool {
	return a.Kind == b.Kind && a.Truth == b.Truth && (a.Count == nil || a.Count.Cmp(b.Count) == 0) &&
		(a.Number == b.Number || math.Abs(a.Number-b.Number) <= 2e-6*math.Abs(a.Number)+1e-14)
}

func TestEnginesAgreeOnRandomNets(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{Traps: true}).Draw(t, "net")
		queries := drawQueries(t, c)
		var want *engine.Analysis
		var wantSpace string
		for _, kind := range exactEngines {
			options := engine.Options{Engine: kind, NoLumping: true}
			got, err := engine.Analyze(context.Background(), c.Petri, queries, options)
			if c.Oracle == nil {
				if err == nil || diag.KindOf(err) != diag.BadModel {
					t.Fatalf("%s: got %v, want a timeless trap", kind, err)
				}
				continue
			}
			if err != nil {
				t.Fatalf("%s: %v", kind, err)
			}
			space := must.Get(engine.Count(context.Background(), c.Petri, options))
			gotSpace := fmt.Sprint(space.Tangible, space.MaxTokensPerMarking, space.Deadlock, space.Bounds)
			if want == nil {
				want, wantSpace = got, gotSpace
			}
			if gotSpace != wantSpace || got.Tangible.Int64() != int64(len(c.Oracle.Markings)) {
				t.Fatalf("%s: markings %s, want %s", kind, gotSpace, wantSpace)
			}
			for i, result := range got.Results {
				if !sameResult(result, want.Results[i]) {
					t.Fatalf("%s: got %+v, want %+v", kind, result, want.Results[i])
				}
			}
		}
	})
}
