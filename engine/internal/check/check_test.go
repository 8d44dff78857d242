package check_test

import (
	"math"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
)

const epsilon = 1e-9

// machine is down at time t with probability 2/5 (1 − exp(−5t)).
const machine = "place Up = 1; fail: Up -> Down [rate 2]; repair: Down -> Up [rate 3]"

// ask answers one query on the sparse chain of a net.
func ask(t *testing.T, netText, queryText string, certify bool) (check.Answer, error) {
	t.Helper()
	net, scope, _, err := model.BindOnGrid(nettest.Parse(t, netText), nil, false, 0)
	if err != nil {
		t.Fatal(err)
	}
	f, err := query.Parse(queryText, scope)
	if err != nil {
		t.Fatal(err)
	}
	j := job.Unlimited()
	m := check.Model{Net: net, Chain: func() (chain.Chain, error) { return sparse.Explore(j, net, 10_000) }}
	answers, err := check.New(j, m, check.Settings{Epsilon: epsilon, Certify: certify}).Answer([]*query.Formula{f})
	if err != nil {
		return check.Answer{}, err
	}
	return answers[0], nil
}

func TestNumbersMatchClosedForms(t *testing.T) {
	down := func(time float64) float64 { return 0.4 * (1 - math.Exp(-5*time)) }
	for text, want := range map[string]float64{
		"S=? [ #Down = 1 ]":              0.4,
		"R{#Down}=? [ I=0.3 ]":           down(0.3),
		"R{#Down}=? [ C<=2 ]":            0.8 - down(2)/5,
		"R{#Up - 4*#Down}=? [ S ]":       0.6 - 1.6,
		"R{fire(fail)}=? [ S ]":          1.2,
		"R{1}=? [ F #Down = 1 ]":         0.5,
		"R{1}=? [ F #Down = 2 ]":         math.Inf(1),
		"P=? [ F<=1 #Down = 1 ]":         1 - math.Exp(-2),
		"P=? [ G<=20 #Up = 1 ]":          math.Exp(-40),
		"P=? [ F[1,2] #Down = 1 ]":       1 - (1-down(1))*math.Exp(-2),
		"P=? [ X[1,2] #Down = 1 ]":       math.Exp(-2) - math.Exp(-4),
		"S=? [ P>0.9 [ F<=1 #Down=1 ] ]": 0.4,
	} {
		for _, certify := range []bool{false, true} {
			a, err := ask(t, machine, text, certify)
			if err != nil || (a.Value != want && !nettest.Close(a.Value, want, epsilon)) || (certify && !a.Proven) {
				t.Errorf("%s, certify %t: got %+v, %v; want %g", text, certify, a.Estimate, err, want)
			}
		}
	}
}

func TestAValueOnItsThresholdIsUndecided(t *testing.T) {
	a, err := ask(t, machine, "S>=0.4 [ #Down = 1 ]", false)
	if err != nil || !a.Truth || !a.Undecided || len(a.Warnings) != 1 {
		t.Errorf("on the threshold: got %+v, %v", a, err)
	}
	a, err = ask(t, machine, "S>=0.400001 [ #Down = 1 ]", false)
	if err != nil || a.Truth || a.Undecided || len(a.Warnings) != 0 {
		t.Errorf("beside it: got %+v, %v", a, err)
	}
}

func TestAWitnessListsImmediateFirings(t *testing.T) {
	a, err := ask(t, "place A = 1; go: A -> B; left: B -> C [weight 1]; right: B -> D [weight 1]", "E [ F #D = 1 ]", false)
	if err != nil || !a.Truth || len(a.Witness) != 2 || a.Witness[0] != 0 || a.Witness[1] != 2 {
		t.Errorf("got %+v, %v; want go, right", a, err)
	}
}

// climb takes about 1e400 on average to fill its queue. It then ends in Won or Lost, at odds of 1 to 3.
const climb = `place Free = 200
	up: Free -> Queue [rate 1]
	down: Queue -> Free [rate 100]
	win: 200*Queue -> Won [rate 1]
	lose: 200*Queue -> Lost [rate 3]`

func TestAFiniteMeanBeyondDoublesIsAnError(t *testing.T) {
	for _, certify := range []bool{false, true} {
		if a, err := ask(t, climb, "R{1}=? [ F #Won + #Lost = 1 ]", certify); err == nil || diag.KindOf(err) != diag.NoConvergence {
			t.Errorf("certify %t: got %g, %v; want no convergence", certify, a.Value, err)
		}
	}
}

func TestAProbabilityBehindSuchAMeanIsRight(t *testing.T) {
	for _, text := range []string{"P=? [ F #Won = 1 ]", "S=? [ #Won = 1 ]"} {
		for _, certify := range []bool{false, true} {
			if a, err := ask(t, climb, text, certify); err != nil || !nettest.Close(a.Value, 0.25, epsilon) {
				t.Errorf("%s, certify %t: got %g, %v; want 0.25", text, certify, a.Value, err)
			}
		}
	}
}
