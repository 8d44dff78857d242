package observe_test

import (
	"math"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce/observe"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
)

// In fork a token leaves A at rate 2. It then passes V, and one time in four also W, in no time.
const (
	fork = `start: A -> V [rate 2]
		left: V -> W [weight 1]; right: V -> R [weight 3]; finish: W -> L [weight 1];`
	fromTangible  = fork + "place A = 1"
	fromVanishing = fork + "place V = 1"
)

func bind(t *testing.T, text, question string) (*model.Net, []*query.Formula) {
	t.Helper()
	net, scope, _, err := model.Bind(nettest.Parse(t, text), nil, false)
	if err != nil {
		t.Fatal(err)
	}
	return net, []*query.Formula{must.Get(query.Parse(question, scope))}
}

func explore(net *model.Net) (check.Model, error) {
	c, err := sparse.Explore(job.Unlimited(), net, 0)
	return check.Model{Net: net, Chain: func() (chain.Chain, error) { return c, nil }}, err
}

func answer(t *testing.T, text, question string) check.Answer {
	t.Helper()
	net, formulas := bind(t, text, question)
	answers, _, err := observe.Answer(job.Unlimited(), net, formulas, check.Settings{Epsilon: 1e-10}, explore)
	if err != nil {
		t.Fatalf("%s: %v", question, err)
	}
	return answers[0]
}

func TestValuesMatchClosedForms(t *testing.T) {
	for _, c := range []struct {
		net, query string
		want       float64
	}{
		{fromTangible, "P=? [ F #W=1 ]", 0.25},
		{fromTangible, "P=? [ F<=1 #W=1 ]", (1 - math.Exp(-2)) / 4},
		{fromTangible, "P=? [ F[1,2] #W=1 ]", (math.Exp(-2) - math.Exp(-4)) / 4},
		{fromTangible, "P=? [ G<=1 #V=0 ]", math.Exp(-2)},
		{fromTangible, "P=? [ #W=0 U #L+#R=1 ]", 0.75},
		{fromTangible, "P=? [ X #V=1 ]", 1},
		{fromTangible, "P=? [ F P>0.9 [ F<=1 #W=1 ] ]", 0.25},
		{fromTangible, "R{1}=? [ F #V=1 ]", 0.5},
		{fromTangible, "R{fire(left)}=? [ F #V=1 ]", 0},
		{fromTangible, "R{fire(left)}=? [ F #L+#R=1 ]", 0.25},
		{fromTangible, "S=? [ #W=1 ]", 0},
		{fromVanishing, "P=? [ X #W=1 ]", 0.25},
		{fromVanishing, "P=? [ F[1,2] #W=1 ]", 0},
		{fromVanishing, "R{fire(right)}=? [ F #L+#R=1 ]", 0.75},
	} {
		if got := answer(t, c.net, c.query).Value; !nettest.Close(got, c.want, 1e-8) {
			t.Errorf("%s = %v, want %v, in\n%s", c.query, got, c.want, c.net)
		}
	}
}

func TestWitnessEndsInAVanishingMarking(t *testing.T) {
	got := answer(t, fromTangible, "E [ F #W=1 ]")
	if want := []int{0, 1}; !got.Truth || !slices.Equal(got.Witness, want) {
		t.Errorf("got %v with the firings %v, want true with %v", got.Truth, got.Witness, want)
	}
}

func TestWarningsNameConditionsThatNoTangibleMarkingMeets(t *testing.T) {
	for question, want := range map[string][]string{
		"P=? [ F #W=1 ]": {"P=? [ F #W=1 ]: #W = 1 holds only in vanishing markings, which path formulas see only with --observe-vanishing"},
		"P=? [ F #L=1 ]": nil,
		"S=? [ #W=1 ]":   nil,
	} {
		net, formulas := bind(t, fromTangible, question)
		if got := must.Get(observe.Warnings(job.Unlimited(), net, formulas, explore)); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", question, got, want)
		}
	}
}

func TestMissedFiringsAreThoseBeforeTheFirstTangibleMarking(t *testing.T) {
	const (
		byTime = "R{fire(finish)}=? [ C<=1 ]"
		byGoal = "R{fire(finish)}=? [ F #L+#R=1 ]"
		cause  = ": finish can fire on the way out of the vanishing initial marking, and those firings are "
	)
	for _, c := range []struct {
		net, query string
		observing  bool
		want       []string
	}{
		{fromVanishing, byTime, true, []string{byTime + cause + "not counted"}},
		{fromVanishing, byGoal, false, []string{byGoal + cause + "counted only with --observe-vanishing"}},
		{fromVanishing, byGoal, true, nil},
		{fromTangible, byTime, false, nil},
	} {
		net, formulas := bind(t, c.net, c.query)
		if got := must.Get(observe.MissedFirings(job.Unlimited(), net, formulas, c.observing)); !slices.Equal(got, c.want) {
			t.Errorf("%s, observing %v: got %q, want %q", c.query, c.observing, got, c.want)
		}
	}
}
