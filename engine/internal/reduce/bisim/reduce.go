package bisim

import (
	"fmt"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const (
	// baseWork plus workPerPlace for each place caps the work of Reduce. A unit is one look at a transition, or at a
	// node of an expression. They are round figures: more finds larger components, and delays every net that has none.
	baseWork, workPerPlace = 60_000, 20
	// maxKeptShare is the largest share of its states that a quotient may keep. A quotient ties the component's places
	// into one factor, which a small gain does not pay for. It is a round figure.
	maxKeptShare = 0.8
)

// Quotient is a smaller net, on which Formulas have the answers of those given.
// Its places and first transitions are those of the original, under the same numbers.
type Quotient struct {
	Net        *model.Net
	Formulas   []*query.Formula
	Components []reduce.Component
}

// Applies reports whether a quotient can answer f. Counts and firing sequences speak of the net as written.
func Applies(f *query.Formula) bool {
	switch f.Kind {
	case query.Not:
		return Applies(f.Args[0])
	case query.Exists:
		return f.Path.Kind != query.Until
	case query.ForAll:
		return f.Path.Kind == query.Next
	default:
		return f.Kind != query.Count
	}
}

// Reduce returns the quotient of net for formulas that see tangible markings only. It returns nil if
// nothing shrinks by enough, or if Applies rejects a formula or Pass a feature. It fails only when the job is stopped.
func Reduce(j *job.Job, net *model.Net, formulas []*query.Formula) (*Quotient, error) {
	if slices.ContainsFunc(formulas, func(f *query.Formula) bool { return !Applies(f) }) || !(Pass{}).Handles().Covers(feature.Of(net, formulas...)) {
		return nil, nil
	}
	r := newReducer(j, net, formulas)
	if r.seen.everyPlace() || r.topPriority == math.MaxInt {
		return nil, nil
	}
	candidates, err := r.candidates()
	if err != nil {
		return nil, err
	}
	for _, places := range candidates {
		if r.work > 0 && j.Err() == nil && !slices.ContainsFunc(places, func(p int) bool { return r.merged[p] }) {
			r.shrink(places)
		}
	}
	if err := j.Err(); err != nil || r.shrunk == nil {
		return nil, err
	}
	smaller := *net
	smaller.Transitions, smaller.Lumping = slices.Concat(net.Transitions, r.redirects), nil
	return &Quotient{&smaller, formulas, r.shrunk}, nil
}

// reducer holds what the components of one net share.
type reducer struct {
	job  *job.Job
	net  *model.Net
	seen *observer
	// reads lists the places of each transition, and users the transitions of each place.
	reads, users [][]int
	topPriority  int
	// bounds has the most tokens of each place, or model.Unlimited.
	bounds  []int64
	scratch model.Marking
	// work is the work that is left.
	work int

	// merged marks the places of the components that were reduced. redirects and shrunk are the results so far.
	merged    []bool
	redirects []model.Transition
	shrunk    []reduce.Component
}

func newReducer(j *job.Job, net *model.Net, formulas []*query.Formula) *reducer {
	places := len(net.Places)
	r := &reducer{
		job: j, net: net, seen: newObserver(places, formulas), users: make([][]int, places),
		scratch: slices.Clone(net.Initial), work: baseWork + workPerPlace*places, merged: make([]bool, places),
	}
	for t := range net.Transitions {
		r.reads = append(r.reads, net.Transitions[t].Reads())
		r.topPriority = max(r.topPriority, net.Transitions[t].Priority)
		for _, p := range r.reads[t] {
			r.users[p] = append(r.users[p], t)
		}
	}
	return r
}

// shrink replaces a component by its quotient, if that pays.
func (r *reducer) shrink(places []int) {
	c := r.newComponent(places)
	if !c.explore() || !c.eliminate() {
		return
	}
	first := c.equivalence()
	if first == nil {
		return
	}
	var s reduce.Component
	for state := range c.states {
		if !c.vanishing[state] {
			s.Before++
			if first[state] == state {
				s.After++
			}
		}
	}
	if s.Before == 0 || float64(s.After) > maxKeptShare*float64(s.Before) {
		return
	}
	for _, p := range places {
		s.Places, r.merged[p] = append(s.Places, r.net.Places[p].Name), true
	}
	r.shrunk = append(r.shrunk, s)
	for state, entered := range c.entered(first) {
		if entered && first[state] != state {
			r.redirect(places, c.states[state], c.states[first[state]])
		}
	}
}

// redirect adds a transition that replaces exactly the tokens from, before anything else can fire.
func (r *reducer) redirect(places []int, from, to []int64) {
	name := fmt.Sprintf("(merge %d)", len(r.redirects)+1)
	t := model.Transition{Node: petri.Node{ID: name, Name: name}, Priority: r.topPriority + 1, Rate: model.Compile(expr.Int(1)), Servers: 1}
	for i, p := range places {
		t.Arcs = append(t.Arcs, model.Arc{
			Place:   p,
			In:      model.Multiplicity{Fixed: from[i]},
			Out:     model.Multiplicity{Fixed: to[i]},
			Inhibit: model.Multiplicity{Fixed: from[i] + 1},
		})
	}
	r.redirects = append(r.redirects, t)
}
