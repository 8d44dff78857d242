package prune

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// subnet is a part of a net, with the new number of each node that it has.
type subnet struct {
	net                 *model.Net
	places, transitions map[int]int
}

// newSubnet keeps some nodes and the arcs between them. The functions of the transitions must read no other place.
func newSubnet(whole *model.Net, places, transitions chain.Set) *subnet {
	s := &subnet{net: &model.Net{}, places: map[int]int{}, transitions: map[int]int{}}
	for p := range places.All() {
		s.places[p] = len(s.net.Places)
		s.net.Places, s.net.Initial = append(s.net.Places, whole.Places[p]), append(s.net.Initial, whole.Initial[p])
	}
	for index := range transitions.All() {
		s.transitions[index] = len(s.net.Transitions)
		s.net.Transitions = append(s.net.Transitions, s.transition(whole.Transitions[index]))
	}
	return s
}

func (s *subnet) transition(t model.Transition) model.Transition {
	arcs := t.Arcs
	t.Rate, t.Guard, t.Arcs = s.function(t.Rate), s.function(t.Guard), nil
	for _, a := range arcs {
		place, kept := s.places[a.Place]
		if !kept {
			continue
		}
		a.Place = place
		a.In.Varying, a.Out.Varying, a.Inhibit.Varying = s.function(a.In.Varying), s.function(a.Out.Varying), s.function(a.Inhibit.Varying)
		t.Arcs = append(t.Arcs, a)
	}
	return t
}

// function renumbers the places of f, which may be nil.
func (s *subnet) function(f *model.Func) *model.Func {
	if f == nil || len(f.Places) == 0 {
		return f
	}
	return model.Compile(expr.Rewrite(f.Expr, func(e *expr.Expr) *expr.Expr {
		if e.Op != expr.Place {
			return e
		}
		renumbered := *e
		renumbered.Index = s.places[e.Index]
		return &renumbered
	}))
}

// formula renumbers the nodes of f.
func (s *subnet) formula(f *query.Formula) *query.Formula {
	g := f.MapOperands(s.formula)
	g.Func = s.function(f.Func)
	if g.Reward != nil {
		g.Reward.Rate, g.Reward.Impulses = s.function(f.Reward.Rate), slices.Clone(f.Reward.Impulses)
		for i, impulse := range g.Reward.Impulses {
			g.Reward.Impulses[i].Transition = s.transitions[impulse.Transition]
		}
	}
	return g
}
