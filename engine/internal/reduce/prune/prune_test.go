package prune

import (
	"fmt"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
	"github.com/kronet-pn/kronet/engine/internal/space"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
)

func bind(t nettest.T, text string, queries ...string) (net *model.Net, formulas []*query.Formula) {
	net, scope, _, err := model.Bind(nettest.Parse(t, text), nil, false)
	if err != nil {
		t.Fatalf("%v", err)
	}
	for _, q := range queries {
		formulas = append(formulas, must.Get(query.Parse(q, scope)))
	}
	return net, formulas
}

func answer(net *model.Net, formulas []*query.Formula, engine string) ([]check.Answer, error) {
	j := job.Unlimited()
	markings, err := space.Explore(j, net, space.Options{Engine: engine})
	if err != nil {
		return nil, err
	}
	return check.New(j, markings.Model, check.Settings{Epsilon: 1e-8}).Answer(formulas)
}

// expectAnswers compares the answers on a reduction with those wanted on the whole net.
func expectAnswers(t *rapid.T, r *reduce.Reduction, want []check.Answer) {
	got, err := answer(r.Net, r.Formulas, pick(t, space.Sparse, space.Structured))
	if err != nil {
		t.Fatalf("%s: %v", r.Key, err)
	}
	for k, g := range got {
		w := want[r.Indices[k]]
		same := g.Value == w.Value || nettest.Close(g.Value, w.Value, 1e-6)
		if w.IsTruth {
			same = g.Truth == w.Truth
		}
		if !same && !g.Undecided && !w.Undecided {
			t.Fatalf("%s: got %+v, want %+v, on %s", r.Formulas[k].Text, g, w, r.Key)
		}
	}
}

func pick(t *rapid.T, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }

// drawQueries fills one or two of some forms with nodes of a net.
func drawQueries(t *rapid.T, net *model.Net, forms ...string) (queries []string) {
	if len(net.Transitions) == 0 {
		t.Skip("no transitions")
	}
	fill := func(gap string) string {
		if gap == "FIRE" {
			return "fire(" + rapid.SampledFrom(net.Transitions).Draw(t, "transition").Name + ")"
		}
		term := "#" + rapid.SampledFrom(net.Places).Draw(t, "place").Name
		if gap == "ATOM" {
			return "(" + term + pick(t, " > 0", " = 0", " < 2") + ")"
		}
		return term
	}
	for range rapid.IntRange(1, 2).Draw(t, "queries") {
		queries = append(queries, regexp.MustCompile("ATOM|TERM|FIRE").ReplaceAllStringFunc(pick(t, forms...), fill))
	}
	return queries
}

var pathForms = []string{
	"P=? [ ATOM U ATOM ]", "P=? [ ATOM U[0.2,0.7] ATOM ]", "P=? [ F<=0.5 ATOM ]", "P=? [ G<=1 ATOM ]", "P=? [ G ATOM ]",
	"P=? [ G[0.5,1] ATOM ]", "P=? [ ATOM U>=0.3 ATOM ]", "P>=1 [ F ATOM ]", "R{TERM + FIRE}=? [ F ATOM ]", "P=? [ X ATOM ]",
	"P=? [ F<=1 deadlock ]", "P=? [ F P>0.317 [ F<=1 ATOM ] ]",
}

func TestConesKeepAnswersAndTraps(t *testing.T) {
	forms := append([]string{
		"S=? [ ATOM ]", "R{FIRE}=? [ S ]", "R{FIRE}=? [ C<=1 ]", "R{TERM}=? [ I=0.5 ]", "V{TERM}=? [ S ]", "S=? [ A [ F ATOM ] ]",
		"S=? [ E [ G ATOM ] ]", "count(ATOM)",
	}, pathForms...)
	pruned := 0
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{Traps: true}).Draw(t, "net")
		bounds := must.Get(structure.Analyze(job.Unlimited(), c.Net, nil)).Bounds
		for range 8 {
			net, formulas := bind(t, c.Text, drawQueries(t, c.Net, forms...)...)
			for _, r := range reductions(newGraph(net).cones(formulas, suspects(net, bounds)), formulas) {
				pruned++
				want, fault := answer(net, formulas, space.Sparse)
				if fault == nil {
					expectAnswers(t, r, want)
				} else if _, err := answer(r.Net, r.Formulas, space.Sparse); err == nil {
					t.Fatalf("%s hides this: %v", r.Key, fault)
				}
			}
		}
	})
	if pruned < 100 {
		t.Errorf("only %d nets were pruned", pruned)
	}
}

func TestTargetsKeepAnswers(t *testing.T) {
	pruned := 0
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		for range 4 {
			net, formulas := bind(t, c.Text, drawQueries(t, c.Net, pathForms...)...)
			if open := anyOpen(formulas); open != nil {
				pruned++
				expectAnswers(t, stopOutside(open, net, formulas), must.Get(answer(net, formulas, space.Sparse)))
			}
		}
	})
	if pruned < 100 {
		t.Errorf("only %d nets were pruned", pruned)
	}
}

func TestWhatIsPruned(t *testing.T) {
	const queues = "place FA = 60; place FB = 40; a: FA -> A; sa: A -> FA [rate 2]; b: FB -> B; sb: B -> FB [rate 3]"
	const a, b = "R{#A}=? [ S ]", "R{#B}=? [ S ]"
	for _, c := range []struct {
		name, more string
		queries    []string
		// want has the number of markings of each chain, or nothing if the net stays whole.
		want []int64
	}{
		{"independent", "", []string{a, b, "R{fire(a)}=? [ S ]", "R{1}=? [ S ]"}, []int64{61, 41}},
		{"one needs both", "", []string{a, "S=? [ #A > #B ]"}, nil},
		{"one sees every firing", "", []string{a, "P=? [ X #A > 0 ]"}, nil},
		{"upstream", "; c: FB + A -> B + A", []string{a}, []int64{61}},
		{"downstream", "; c: FB + A -> B + A", []string{a, b}, nil},
		{"a counter", "; c: A -> FA + Served", []string{a}, []int64{61}},
		{"a counter with a capacity", "; place Served [capacity 2]; c: A -> FA + Served", []string{a}, []int64{183}},
		{"immediates that end", "; c: 30*B -> C [weight 1]; d: C -> 30*FB [weight 1]", []string{a}, []int64{61}},
		{"a distant trap", "; c: 40*B -> 40*B [weight 1]", []string{a}, nil},
		{"a distant negative rate", "; c: B -> FB [rate 39 - #B]", []string{a}, nil},
		{"a rate that the bounds keep valid", "; c: B -> FB [rate (40 - #B)/#B]", []string{a}, []int64{61}},
		{"a near target", "", []string{"P=? [ F<=1 #A + #B >= 3 ]", "R{1}=? [ F #A + #B >= 3 ]"}, []int64{10}},
		{"a far target", "", []string{"P=? [ F<=1 #A + #B >= 90 ]"}, nil},
		{"a target and more", "", []string{"P=? [ F<=1 #A + #B >= 3 ]", a}, nil},
	} {
		net, formulas := bind(t, queues+c.more, c.queries...)
		var got []int64
		for _, r := range must.Get(reduce.Apply(job.Unlimited(), []reduce.Pass{Cone{}, Target{}}, reduce.Identity(net, formulas))) {
			if r.ChangesCount {
				got = append(got, must.Get(space.List(job.Unlimited(), r.Net, 0)).Count().Int64())
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the chains have %v markings, want %v", c.name, got, c.want)
		}
	}
}

func TestSmallNetsStayWhole(t *testing.T) {
	for tokens, want := range map[int]int{10: 0, 100: 1} {
		net, formulas := bind(t, fmt.Sprintf("place A = %d; place B = %[1]d; a: A ->; b: B ->", tokens), "R{#A}=? [ I=1 ]")
		if got := must.Get(Cone{}.Reduce(job.Unlimited(), net, formulas)); len(got) != want {
			t.Errorf("%d tokens give %d reductions", tokens, len(got))
		}
	}
}
