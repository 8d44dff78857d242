package engine_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/petri"
	"pgregory.net/rapid"
)

// onReplicatedNets checks a property, which reports whether anything was lumped. Most nets must be.
func onReplicatedNets(t *testing.T, property func(*rapid.T, *petri.Net, *model.Net, engine.Options) bool) {
	t.Helper()
	nets, lumped := 0, 0
	nettest.Check(t, func(t *rapid.T) {
		text := nettest.Replicated().Draw(t, "net")
		options := engine.Options{Engine: rapid.SampledFrom(exactEngines).Draw(t, "engine"), Threads: 1}
		if nets++; property(t, nettest.Parse(t, text), nettest.Bind(t, text), options) {
			lumped++
		}
	})
	if t.Logf("%d of %d nets were lumped", lumped, nets); 3*lumped < 2*nets {
		t.Error("that is too few")
	}
}

// agreeing studies a net with and without lumping, and returns both analyses, or nil if the net as written has none.
func agreeing(t nettest.T, net *petri.Net, request engine.Request, options engine.Options) (got, want *engine.Analysis) {
	t.Helper()
	study := func(options engine.Options) (a *engine.Analysis, err error) {
		err = engine.Study(context.Background(), net, request, options, func(row engine.Row) error {
			a = row.Analysis
			return nil
		})
		return a, err
	}
	want, refusal := study(engine.Options{Engine: engine.Sparse, NoLumping: true, ObserveVanishing: options.ObserveVanishing, Threads: 1})
	got, err := study(options)
	if refusal != nil {
		if diag.KindOf(refusal) == diag.BadModel && err == nil {
			t.Fatalf("%q: lumping hides that %v", request.Queries, refusal)
		}
		return nil, nil
	}
	if err != nil {
		t.Fatalf("%q: %v", request.Queries, err)
	}
	if len(got.Results) != len(want.Results) || (got.Tangible != nil && got.Tangible.Cmp(want.Tangible) != 0) {
		t.Fatalf("%d results and %v markings, want %d and %v", len(got.Results), got.Tangible, len(want.Results), want.Tangible)
	}
	for i, r := range got.Results {
		if w := want.Results[i]; r.Query != w.Query || !agree(r, w) {
			t.Fatalf("got %+v, want %+v", r, w)
		}
	}
	return got, want
}

// agree is sameResult, but allows for ties with a threshold and for terms that cancel.
func agree(a, b engine.Result) bool {
	cancelled := a.Kind == engine.NumberValue && strings.Contains(b.Query, " - ") && math.Abs(a.Number-b.Number) < 1e-10
	return sameResult(a, b) || cancelled || a.Undecided || b.Undecided
}

func wasLumped(a *engine.Analysis) bool { return a != nil && len(a.Lumping.Classes) > 0 }

func TestLumpingKeepsTheMarkings(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, _ *model.Net, options engine.Options) bool {
		describe := func(options engine.Options) string {
			space := must.Get(engine.Count(context.Background(), net, options))
			return fmt.Sprint(space.Tangible, space.MaxTokensInPlace, space.MaxTokensPerMarking, space.Deadlock, space.Bounds)
		}
		options.Untimed = rapid.Bool().Draw(t, "untimed")
		if got, want := describe(options), describe(engine.Options{NoLumping: true, Untimed: options.Untimed}); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		return len(must.Get(engine.Inspect(context.Background(), net, options)).Lumping.Classes) > 0
	})
}

func TestLumpingKeepsReportsAndDistributions(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, _ *model.Net, options engine.Options) bool {
		request := engine.Request{Distribution: rapid.Bool().Draw(t, "distribution")}
		if rapid.Bool().Draw(t, "transient") {
			request.Times = []string{"0.8"}
		}
		got, want := agreeing(t, net, request, options)
		return wasLumped(got) && got.Solved.Cmp(want.Solved) < 0
	})
}

// downCount adds up the waiting replicas of all classes, in the net's shuffled order.
func downCount(net *model.Net) string {
	var terms []string
	for _, p := range net.Places {
		if strings.Contains(p.Name, "Wait") {
			terms = append(terms, "#"+p.Name)
		}
	}
	return "(" + strings.Join(terms, " + ") + ")"
}

func TestLumpingKeepsEveryQuery(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, bound *model.Net, options engine.Options) bool {
		options.ObserveVanishing = rapid.IntRange(0, 4).Draw(t, "observe") == 4
		down, lumped := downCount(bound), false
		for _, patterns := range [][]string{
			{"QUANTITY", "QUANTITY", "LOGIC", "count(LOGIC)", "count(ATOM)"},
			{"P=? [ FWHEN " + down + " > 1 ]", "V{" + down + "}=? [ S ]", "count(" + down + " = 1)", "R{REWARD}=? [ F " + down + " > 0 ]", "S=? [ ATOM ]"},
		} {
			var request engine.Request
			for _, pattern := range patterns {
				request.Queries = append(request.Queries, writeQuery(t, bound, pattern))
			}
			got, _ := agreeing(t, net, request, options)
			lumped = lumped || wasLumped(got)
		}
		return lumped
	})
}

func TestLumpedWitnessesReplayOnTheNetAsWritten(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, bound *model.Net, options engine.Options) (lumped bool) {
		for _, goal := range []string{downCount(bound) + " > 0 & #Night = 1", writeQuery(t, bound, "ATOM & #PLACE > 0")} {
			got, want := agreeing(t, net, engine.Request{Queries: []string{"E [ F " + goal + " ]"}}, options)
			lumped = lumped || wasLumped(got)
			witness := got.Results[0].Witness
			if (witness == nil) != (want.Results[0].Witness == nil) {
				t.Fatalf("%s: got %v, want one like %v", goal, witness, want.Results[0].Witness)
			}
			if witness == nil {
				continue
			}
			var firings []int
			for _, name := range witness {
				firings = append(firings, slices.IndexFunc(bound.Transitions, func(tr model.Transition) bool { return tr.Name == name }))
			}
			_, f := parseAll(t, net, nil, goal)
			if markings := nettest.Replay(t, bound, firings); f[0].Func.Eval(markings[len(markings)-1]) == 0 {
				t.Fatalf("%v does not lead to %s", witness, goal)
			}
		}
		return lumped
	})
}
