package engine_test

import (
	"context"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
	"pgregory.net/rapid"
)

func decideOn(net *model.Net, symbolic bool, formulas []*query.Formula) []check.Answer {
	j := job.New(context.Background(), 1, 0, nil)
	m := check.Model{Net: net, Chain: func() (chain.Chain, error) { return sparse.Explore(j, net, 0) }}
	if symbolic {
		m.Symbolic = check.NewLogic(must.Get(structured.Explore(j, net)).Sets())
	}
	return must.Get(check.New(j, m, check.Settings{Epsilon: 1e-6}).Answer(formulas))
}

// witnessForms are queries over the conditions HOLD and GOAL, with what a witness passes through and ends in.
func witnessForms(hold, goal string) [][]string {
	return [][]string{
		{"E [ F " + goal + " ]", "true", goal},
		{"!E [ " + hold + " U " + goal + " ]", hold, goal},
		{"A [ G " + goal + " ]", "true", "!" + goal},
		{"A [ " + hold + " U " + goal + " ]", "!" + goal, "!" + goal + " & (deadlock | !" + hold + ")"},
	}
}

func TestWitnessesReplayOnRandomNets(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		for _, form := range witnessForms(writeQuery(t, c.Net, "(ATOM | ATOM)"), writeQuery(t, c.Net, "(ATOM & ATOM)")) {
			_, f := parseAll(t, c.Petri, nil, append(form, "E [ "+form[1]+" U "+form[2]+" ]")...)
			through, end, shown := c.Oracle.States(f[1]), c.Oracle.States(f[2]), c.Oracle.Answer(f[3]).Truth
			var steps []int
			for _, symbolic := range []bool{false, true} {
				got := decideOn(c.Net, symbolic, f[:1])[0]
				if got.Truth != c.Oracle.Answer(f[0]).Truth || (got.Witness != nil) != shown {
					t.Fatalf("%s: got %+v", form[0], got)
				}
				if !shown {
					continue
				}
				markings := nettest.Replay(t, c.Net, got.Witness)
				for i, m := range markings {
					if state, last := c.Oracle.Index(m), i == len(markings)-1; end[state] != last || !last && !through[state] {
						t.Fatalf("%s: the witness %v goes wrong in %v", form[0], got.Witness, m)
					}
				}
				steps = append(steps, len(markings))
			}
			if shown && steps[0] != steps[1] {
				t.Fatalf("%s: the witnesses pass %v markings, but both should be shortest", form[0], steps)
			}
		}
	})
}

// A long countdown beside a random net puts every goal beyond the search for a shortest path.
func TestLongWitnessesReplayOnRandomNets(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		hold, goal := writeQuery(t, c.Net, "(ATOM | ATOM)"), writeQuery(t, c.Net, "(ATOM & ATOM)")
		_, alone := parseAll(t, c.Petri, nil, "E [ "+hold+" U "+hold+" & "+goal+" ]")
		net, f := parseAll(t, nettest.Parse(t, c.Text+"place Left = 300; tick: Left ->"), nil,
			"E [ "+hold+" U "+hold+" & "+goal+" & #Left = 0 ]", hold, goal+" & #Left = 0")
		got := decideOn(net, true, f[:1])[0]
		if got.Truth != c.Oracle.Answer(alone[0]).Truth {
			t.Fatalf("%s: got %+v", f[0].Text, got)
		}
		if got.Truth {
			markings := nettest.Replay(t, net, got.Witness)
			if slices.ContainsFunc(markings, func(m model.Marking) bool { return f[1].Func.Eval(m) == 0 }) || f[2].Func.Eval(markings[len(markings)-1]) == 0 {
				t.Fatalf("%s: the witness %v does not show it", f[0].Text, got.Witness)
			}
		}
	})
}

func TestWitnessesOnNetsTooLargeToSolve(t *testing.T) {
	net, f := parseAll(t, load(t, "philosophers1000.pnml.gz"), nil, "A [ G !deadlock ]")
	markings := nettest.Replay(t, net, decideOn(net, true, f)[0].Witness)
	for i, tr := range net.Transitions {
		if must.Get(net.Rate(i, markings[len(markings)-1])) > 0 {
			t.Fatalf("%s is enabled in the deadlock", tr.Name)
		}
	}
	net, f = parseAll(t, load(t, "kanban.pnml"), map[string]string{"N": "100"}, "E [ F #Done4 = 100 ]")
	markings = nettest.Replay(t, net, decideOn(net, true, f)[0].Witness)
	if last := markings[len(markings)-1]; f[0].Path.Goal.Func.Eval(last) == 0 {
		t.Errorf("the witness ends in %v", last)
	}
}

func TestCountsOnDiagramsAreExact(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		sum := "#PLACE + 2*#PLACE - #PLACE " + rapid.SampledFrom([]string{"=", "!=", "<", ">="}).Draw(t, "comparison")
		for _, pattern := range []string{sum + " 1", sum + " #PLACE * #PLACE", "E [ F " + sum + " 2 ]", "A [ F ATOM ]"} {
			_, f := parseAll(t, c.Petri, nil, writeQuery(t, c.Net, "count("+pattern+")"))
			if got, want := decideOn(c.Net, true, f)[0].Count.Int64(), c.Oracle.Answer(f[0]).Count; got != want {
				t.Fatalf("%s: got %d, want %d", f[0].Text, got, want)
			}
		}
	})
}
