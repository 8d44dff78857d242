package engine_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/adapters"
	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/petri"
	"pgregory.net/rapid"
)

// copies writes a template n times, with the number of the copy for each $.
func copies(n int, template, separator string) string {
	var parts []string
	for i := range n {
		parts = append(parts, strings.ReplaceAll(template, "$", fmt.Sprint(i)))
	}
	return strings.Join(parts, separator)
}

const machine = "place Up$ = 1; fail$: Up$ -> Down$; mend$: Down$ -> Up$ [rate 3]"

func TestQueriesSplitOffOnlyTheirOwnReplicas(t *testing.T) {
	queries := strings.Split(copies(40, "P=? [ F<=1 #Down$ = 1 ]", "\n"), "\n")
	got := must.Get(engine.Analyze(t.Context(), nettest.Parse(t, copies(40, machine, ";")), queries, engine.Options{}))
	if got.Solved.Int64() > 2*40 {
		t.Errorf("solved %v states", got.Solved)
	}
	for _, r := range got.Results {
		if !nettest.Close(r.Number, 0.6321205588, 1e-6) {
			t.Errorf("got %+v, want 1 - 1/e", r)
		}
	}
}

func TestCountsOfManyReplicasAreExact(t *testing.T) {
	net := nettest.Parse(t, copies(100, machine, ";"))
	for _, kind := range exactEngines {
		got := must.Get(engine.Analyze(t.Context(), net, []string{"count(" + copies(100, "#Down$", "+") + " = 2)"}, engine.Options{Engine: kind}))
		if got.Results[0].Count.Int64() != 4950 || got.Tangible.String() != "1267650600228229401496703205376" {
			t.Errorf("%s: got %v of %v, want 100 choose 2 of 2^100", kind, got.Results[0].Count, got.Tangible)
		}
	}
}

func TestFaultsOfLumpedNetsNameTheNetAsWritten(t *testing.T) {
	for _, c := range []struct{ extra, query string }{
		{"wear$: Down$ -> Down$ [rate #Up$ - 1]", "S=? [ #Up0 = 1 ]"},
		{"spin$: Down$ -> Down$ [weight 1]", "S=? [ #Up0 = 1 ]"},
		{"", "R{1 / #Up2}=? [ S ]"},
	} {
		net := nettest.Parse(t, copies(4, machine+";"+c.extra, ";"))
		_, got := engine.Analyze(t.Context(), net, []string{c.query}, engine.Options{})
		_, want := engine.Analyze(t.Context(), net, []string{c.query}, engine.Options{NoLumping: true})
		if want == nil || fmt.Sprint(got) != want.Error() {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestLumpedNetsWarnOfVanishingAtoms(t *testing.T) {
	net := nettest.Parse(t, copies(4, "place Up$ = 1; fail$: Up$ -> Hit$; drop$: Hit$ -> Down$ [weight 1]; mend$: Down$ -> Up$", ";"))
	for _, goal := range []string{"#Hit2 = 1", copies(4, "#Hit$", "+") + " > 0"} {
		got := must.Get(engine.Analyze(t.Context(), net, []string{"P=? [ F<=1 " + goal + " ]"}, engine.Options{}))
		if !wasLumped(got) || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0].Message, "only in vanishing markings") {
			t.Errorf("%s: got %+v", goal, got)
		}
	}
}

func TestBisimulationShrinksANetWithoutReplicas(t *testing.T) {
	net := nettest.Parse(t, `place Idle = 1; left: Idle -> A [rate 1]; right: Idle -> B [rate 2]
		a: A -> Idle [rate 0.3]; b1: B -> Idle [rate 0.1]; b2: B -> Idle [rate 0.2]`)
	got, want := agreeing(t, net, engine.Request{Queries: []string{"S=? [ #Idle = 1 ]"}}, engine.Options{})
	if wasLumped(got) || len(got.Lumping.Components) != 1 || got.Solved.Int64() != 2 || want.Solved.Int64() != 3 {
		t.Errorf("solved %v of %v states, with %+v", got.Solved, want.Solved, got.Lumping)
	}
}

func TestASavedLumpedNetGivesTheSameAnswers(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, bound *model.Net, _ engine.Options) bool {
		down := downCount(bound)
		for i, pattern := range []string{"QUANTITY", "LOGIC", "R{REWARD}=? [ C[0.2,1] ]", "P=? [ #Day = 1 UWHEN " + down + " > 0 | deadlock ]", "count(true)"} {
			net.Measures = append(net.Measures, petri.Measure{Name: fmt.Sprint("m", i), Query: writeQuery(t, bound, pattern)})
		}
		lumped, warnings, err := engine.Lump(context.Background(), net, engine.Options{})
		if err != nil {
			t.Fatal(err)
		}
		want, err := engine.Analyze(context.Background(), net, nil, engine.Options{NoLumping: true})
		if lumped == net || err != nil {
			return false
		}
		files, _, err := adapters.Write(lumped, "pnml")
		if err != nil {
			t.Fatal(err)
		}
		read := must.Get(adapters.Read(files[0].Data, adapters.ReadOptions{})).Net
		if len(read.Measures) == 0 || len(read.Measures)+len(warnings) != len(net.Measures) {
			t.Fatalf("kept %v, with the warnings %v", read.Measures, warnings)
		}
		for _, r := range must.Get(engine.Analyze(context.Background(), read, nil, engine.Options{NoLumping: true})).Results {
			if w := want.Results[slices.IndexFunc(want.Results, func(w engine.Result) bool { return w.Name == r.Name })]; !agree(r, w) {
				t.Fatalf("got %+v, want %+v", r, w)
			}
		}
		return true
	})
}
