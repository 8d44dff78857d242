package reduce_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
)

// picker is a Pass that takes the formulas with some texts, in the order of takes. Its Lift appends
// mark plus the formula's position, so a lifted witness shows which lifts ran, in which order and for which formula.
type picker struct {
	key     string
	takes   []string
	mark    int
	handles feature.Set
	// The errors of Reduce and of Lift.
	err, liftErr error
}

func (p picker) Handles() feature.Set { return p.handles }

func (p picker) Reduce(_ *job.Job, net *model.Net, formulas []*query.Formula) ([]*reduce.Reduction, error) {
	r := &reduce.Reduction{Net: net, Key: p.key}
	r.Lift = func(k int, witness []int) ([]int, error) { return append(witness, p.mark+k), p.liftErr }
	for _, text := range p.takes {
		if i := slices.IndexFunc(formulas, func(f *query.Formula) bool { return f.Text == text }); i >= 0 {
			r.Formulas = append(r.Formulas, formulas[i])
			r.Indices = append(r.Indices, i)
		}
	}
	if r.Formulas == nil {
		return nil, p.err
	}
	return []*reduce.Reduction{r}, p.err
}

// start has the formulas a to e, of which only b needs a feature.
func start(t *testing.T, net string) *reduce.Reduction {
	t.Helper()
	formulas := []*query.Formula{{Text: "a"}, {Text: "b", Kind: query.Deadlock}, {Text: "c"}, {Text: "d"}, {Text: "e"}}
	return reduce.Identity(nettest.Bind(t, net), formulas)
}

func TestApplyComposesIndicesKeysAndWitnesses(t *testing.T) {
	const timed, immediate = "t: A -> B", "t: A -> B [weight 1]"
	first := picker{key: "first;", takes: []string{"d", "b", "c"}, mark: 10}
	second := picker{key: "second;", takes: []string{"c", "e", "a"}, mark: 20, handles: feature.GSPN()}
	// Each line has a formula, the key of its reduction, its original index, and what the witness [7] is lifted to.
	for _, c := range []struct {
		name, net string
		passes    []reduce.Pass
		want      []string
	}{
		{"no pass", timed, nil, []string{"a  0 [7]", "b  1 [7]", "c  2 [7]", "d  3 [7]", "e  4 [7]"}},
		{"the first pass does not handle b", timed, []reduce.Pass{first, second}, []string{
			"c first;second; 2 [7 20 11]", "d first; 3 [7 10]", "e second; 4 [7 20]", "a second; 0 [7 21]", "b  1 [7]",
		}},
		{"the first pass does not handle the net", immediate, []reduce.Pass{first, second}, []string{
			"c second; 2 [7 20]", "e second; 4 [7 21]", "a second; 0 [7 22]", "b  1 [7]", "d  3 [7]",
		}},
	} {
		var got []string
		for _, r := range must.Get(reduce.Apply(job.Unlimited(), c.passes, start(t, c.net))) {
			for k, f := range r.Formulas {
				got = append(got, fmt.Sprintf("%s %s %d %v", f.Text, r.Key, r.Indices[k], must.Get(r.LiftWitness(k, []int{7}))))
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestApplyKeepsTheNetWithoutFormulas(t *testing.T) {
	net := nettest.Bind(t, "t: A -> B")
	got := must.Get(reduce.Apply(job.Unlimited(), []reduce.Pass{picker{key: "p;"}}, reduce.Identity(net, nil)))
	if len(got) != 1 || got[0].Net != net || got[0].Key != "" {
		t.Errorf("got %+v, want only the given net", got)
	}
}

func TestErrorsOfPassesAndLiftsReachTheCaller(t *testing.T) {
	fault, given := errors.New("fault"), start(t, "t: A -> B")
	if _, err := reduce.Apply(job.Unlimited(), []reduce.Pass{picker{}, picker{err: fault}}, given); !errors.Is(err, fault) {
		t.Errorf("Apply gave the error %v, want %v", err, fault)
	}
	passes := []reduce.Pass{picker{takes: []string{"a"}}, picker{takes: []string{"a"}, liftErr: fault}}
	r := must.Get(reduce.Apply(job.Unlimited(), passes, given))[0]
	if _, err := r.LiftWitness(0, []int{7}); !errors.Is(err, fault) {
		t.Errorf("LiftWitness gave the error %v, want %v", err, fault)
	}
	// An empty witness says that the initial marking shows the answer, and nil that there is none.
	for _, witness := range [][]int{nil, {}} {
		if got, err := r.LiftWitness(0, witness); err != nil || !reflect.DeepEqual(got, witness) {
			t.Errorf("%#v is lifted to %#v, with the error %v", witness, got, err)
		}
	}
}

func TestReportKeepsTheLastSizeAndAllParts(t *testing.T) {
	inner, outer, component := reduce.Class{LocalStates: 2}, reduce.Class{Depth: 1}, reduce.Component{Before: 4, After: 3}
	got := reduce.Report{Places: 9, Transitions: 8, Classes: []reduce.Class{inner}}.
		Then(reduce.Report{Places: 5, Transitions: 6, Classes: []reduce.Class{outer}}).
		Then(reduce.Report{Components: []reduce.Component{component}})
	want := reduce.Report{Places: 5, Transitions: 6, Classes: []reduce.Class{inner, outer}, Components: []reduce.Component{component}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
