package engine_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce/observe"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
	"github.com/kronet-pn/kronet/engine/petri"
)

func observedSparse(net *model.Net) (check.Model, error) {
	c, err := sparse.Explore(job.Unlimited(), net, 0)
	return check.Model{Net: net, Chain: func() (chain.Chain, error) { return c, nil }}, err
}

func observedStructured(net *model.Net) (check.Model, error) {
	space, err := structured.Explore(job.Unlimited(), net)
	if err != nil {
		return check.Model{}, err
	}
	return check.Model{Net: net, Symbolic: check.NewLogic(space.Sets()), Chain: func() (chain.Chain, error) { return space.Chain() }}, nil
}

func bindObserved(t nettest.T, net *petri.Net, text string) (*model.Net, []*query.Formula) {
	t.Helper()
	bound, scope, _, err := model.Bind(net, nil, false)
	if err != nil {
		t.Fatalf("%v", err)
	}
	f, err := query.Parse(text, scope)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return bound, []*query.Formula{f}
}

func TestObservedKnownAnswers(t *testing.T) {
	for _, c := range []struct {
		file, query, warning string
		want                 float64
	}{
		{"plant3.pnml", "P=? [ (#Failed2 = 0) U<=20 (#InRepair1 = 1) ]", "#Failed2 > 0 holds only", 0.03542672898222234},
		{"plant3.pnml", "P=? [ F<=20 (#Broken1 = 1) ]", "", 0.039061103487181024},
		{"retry.pnml", "P=? [ (#Lost = 0) U<=20 (#Check = 1 & #Sent = 1) ]", "#Sent = 1 holds only", 6.0 / 7},
	} {
		net, formulas := bindObserved(t, load(t, c.file), c.query)
		for _, explore := range []observe.Explorer{observedSparse, observedStructured} {
			answers, _, err := observe.Answer(job.Unlimited(), net, formulas, check.Settings{Epsilon: 1e-6}, explore)
			if err != nil || !nettest.Close(answers[0].Value, c.want, 1e-6) {
				t.Errorf("%s: got %+v, %v; want %v", c.query, answers, err, c.want)
			}
			warnings, err := observe.Warnings(job.Unlimited(), net, formulas, explore)
			if all := strings.Join(warnings, "\n"); err != nil || !strings.Contains(all, c.warning) || (all == "") != (c.warning == "") {
				t.Errorf("%s: warned %q, %v; want %q", c.query, all, err, c.warning)
			}
		}
	}
}

func TestObserveWarningsNeedNoMarkingsForUntouchedAtoms(t *testing.T) {
	net := nettest.Parse(t, "place A = 1; go: A -> B; pass: B -> C [weight 1]")
	for _, text := range []string{"P=? [ F #A = 0 ]", "S=? [ #B = 1 ]"} {
		bound, formulas := bindObserved(t, net, text)
		warnings, err := observe.Warnings(job.Unlimited(), bound, formulas, func(n *model.Net) (check.Model, error) {
			t.Errorf("%s: the net was explored", text)
			return observedSparse(n)
		})
		if warnings != nil || err != nil {
			t.Errorf("%s: got %q, %v", text, warnings, err)
		}
	}
}

func TestObservedTruths(t *testing.T) {
	// B is passed in no time, and the loop through it may go on for ever, though it almost surely does not.
	net := nettest.Parse(t, "place B = 1; again: B -> B [weight 1]; pass: B -> C [weight 1]; end: C -> D")
	for text, want := range map[string]bool{
		"A [ F #D = 1 ]":                       false,
		"P>=1 [ F #D = 1 ]":                    true,
		"E [ G #B = 1 ]":                       true,
		"A [ G #B = 0 ]":                       false,
		"!A [ X #D = 0 ] | P>0 [ F<=0 #C=1 ]":  true,
		"E [ F #B = 1 ] & P>0 [ F>=1 #B = 1 ]": false,
	} {
		bound, formulas := bindObserved(t, net, text)
		for _, explore := range []observe.Explorer{observedSparse, observedStructured} {
			answers, _, err := observe.Answer(job.Unlimited(), bound, formulas, check.Settings{Epsilon: 1e-6}, explore)
			if err != nil || answers[0].Truth != want {
				t.Errorf("%s: got %+v, %v; want %v", text, answers, err, want)
			}
		}
	}
}

func TestObserveWarningBeyondTheSearchBudget(t *testing.T) {
	net := nettest.Parse(t, `place A = 100; place C = 100; place E = 100; a: A -> B; c: C -> D; e: E -> G
		last: 100*B + 100*D + 100*G -> V; pass: V -> W [weight 1]`)
	bound, formulas := bindObserved(t, net, "E [ F #V = 1 ]")
	warnings, err := observe.Warnings(job.Unlimited(), bound, formulas, observedStructured)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "but may in vanishing") {
		t.Errorf("got %q, %v", warnings, err)
	}
}
