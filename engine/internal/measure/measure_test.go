package measure

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// sloppy is a method that errs by nearly all that it may, upwards and downwards in turn. To it, the value of
// R{…}=? [ I=t ] is t, and that of P=? [ F<=t … ] is t/(1 + t).
type sloppy struct {
	method.Method
	// best is the least relative error that it can give.
	best float64
	// asked has the number of formulas in each round, and afresh counts the rounds without the last one's chain.
	asked  []int
	afresh int
}

func (*sloppy) Name() string                { return "the sloppy method" }
func (*sloppy) Handles() feature.Set        { return feature.GSPN().With(feature.CSL()...) }
func (*sloppy) Check(*method.Problem) error { return nil }
func (*sloppy) Bytes(int) int64             { return 0 }

func (m *sloppy) Solve(_ context.Context, p *method.Problem, emit func(method.Solution) error) (method.Kept, error) {
	if p.Epsilon < m.best {
		return nil, diag.Errorf(diag.NoConvergence, "too tight")
	}
	m.asked = append(m.asked, len(p.Formulas()))
	if p.Kept == nil {
		m.afresh++
	}
	var solution method.Solution
	for i, f := range p.Formulas() {
		value := f.Horizon.To
		if f.Path != nil {
			value = 1 / (1 + 1/f.Path.To)
		}
		off := 0.9 * p.Epsilon * value
		solution.Answers = append(solution.Answers, check.Answer{Estimate: solve.Estimate{Value: value + off*float64(1-i%2*2), Error: off}})
	}
	return m, emit(solution)
}

func answer(t *testing.T, m *sloppy, texts ...string) (answers []check.Answer, err error) {
	t.Helper()
	net, scope, _, err := model.Bind(nettest.Parse(t, "place A = 1; go: A -> B"), nil, false)
	if err != nil {
		t.Fatal(err)
	}
	p := &method.Problem{Net: net, Rows: make([]method.Row, 1), Settings: method.Settings{Epsilon: 1e-6}}
	for _, text := range texts {
		p.Rows[0].Formulas = append(p.Rows[0].Formulas, must.Get(query.Parse(text, scope)))
	}
	_, err = Method{m}.Solve(t.Context(), p, func(s method.Solution) error {
		answers = s.Answers
		return nil
	})
	return answers, err
}

func TestOnlyLeavesThatCancelAreSolvedAgain(t *testing.T) {
	m := &sloppy{}
	answers := must.Get(answer(t, m, "R{A}=? [ I=1.001 ] - R{A}=? [ I=1 ]", "R{A}=? [ I=3 ] / R{#A}=?[I=1]", "R{A}=? [ I=3 ]"))
	for i, want := range []float64{0.001, 3, 3} {
		if a := answers[i]; math.Abs(a.Value-want) > a.Error*1.01 || a.Error > 1e-6*want {
			t.Errorf("got %+v, want %v", a, want)
		}
	}
	if !slices.Equal(m.asked, []int{3, 2}) || m.afresh != 1 {
		t.Errorf("the rounds had %v formulas, and %d began afresh", m.asked, m.afresh)
	}
}

func TestAMethodsLimitIsNoWrongNumber(t *testing.T) {
	_, err := answer(t, &sloppy{best: 1e-8}, "R{A}=? [ I=1.001 ] - R{A}=? [ I=1 ]")
	if diag.KindOf(err) != diag.NoConvergence {
		t.Errorf("got %v", err)
	}
}

func TestQuantileTakesFewRounds(t *testing.T) {
	m := &sloppy{}
	a := must.Get(answer(t, m, "quantile(T, P>=0.5 [ F<=T B = 1 ]) + quantile(T, P>=0.5 [ F<=T #B = 1 ])"))[0]
	if math.Abs(a.Value-2) > a.Error || a.Error > 2e-6 || len(m.asked) > 10 || m.afresh != 1 {
		t.Errorf("got %+v after the rounds %v, of which %d began afresh", a, m.asked, m.afresh)
	}
}
