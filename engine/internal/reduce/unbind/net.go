package unbind

import (
	"cmp"
	"fmt"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Writer writes one net, and expressions and formulas about it.
type Writer struct {
	net *model.Net
	// places and transitions have unique names and ids.
	places, transitions []petri.Node
	ids                 taken
}

// NewWriter returns the Writer of a net.
func NewWriter(net *model.Net) *Writer {
	w := &Writer{net: net, ids: taken{}}
	placeNames, transitionNames := taken{}, taken{}
	for _, p := range net.Places {
		w.places = append(w.places, petri.Node{ID: w.ids.claim(cmp.Or(p.ID, p.Name)), Name: placeNames.claim(p.Name), Position: p.Position})
	}
	for _, t := range net.Transitions {
		w.transitions = append(w.transitions, petri.Node{ID: w.ids.claim(cmp.Or(t.ID, t.Name)), Name: transitionNames.claim(t.Name), Position: t.Position})
	}
	return w
}

// taken counts the claims to each name.
type taken map[string]int

// claim returns wanted if it is free, and otherwise the first free one of wanted_2, wanted_3 and so on.
func (t taken) claim(wanted string) string {
	name := wanted
	for t[name] > 0 {
		t[wanted]++
		name = fmt.Sprintf("%s_%d", wanted, t[wanted])
	}
	t[name]++
	return name
}

// Net returns the places, transitions and arcs.
func (w *Writer) Net() *petri.Net {
	net := &petri.Net{}
	for p, place := range w.net.Places {
		net.Places = append(net.Places, petri.Place{
			Node: w.places[p], Tokens: unless(w.net.Initial[p], 0), Capacity: unless(place.Capacity, model.Unlimited),
		})
	}
	for t := range w.net.Transitions {
		net.Transitions = append(net.Transitions, w.transition(t))
		for _, a := range w.net.Transitions[t].Arcs {
			add := func(kind petri.ArcKind, u model.Multiplicity, absent int64) {
				if u.Varying != nil || u.Fixed != absent {
					net.Arcs = append(net.Arcs, petri.Arc{
						ID: w.ids.claim("arc"), Kind: kind, Place: a.Place, Transition: t, Multiplicity: cmp.Or(w.Expr(u.Varying), unless(u.Fixed, 1)),
					})
				}
			}
			add(petri.Input, a.In, 0)
			add(petri.Output, a.Out, 0)
			add(petri.Inhibitor, a.Inhibit, model.Unlimited)
		}
	}
	return net
}

func (w *Writer) transition(index int) petri.Transition {
	t := &w.net.Transitions[index]
	written := petri.Transition{Node: w.transitions[index], Timing: petri.Timed, Rate: w.Expr(t.Rate), Guard: w.Expr(t.Guard)}
	switch {
	case t.Immediate():
		written.Timing, written.Priority = petri.Immediate, t.Priority
	case t.Servers == model.Unlimited:
		written.InfiniteServers = true
	default:
		written.Servers = unless(t.Servers, 1)
	}
	return written
}

// unless writes a number, or nothing if it is the usual one.
func unless(value, usual int64) *expr.Expr {
	if value == usual {
		return nil
	}
	return expr.Int(value)
}

// Expr returns the expression of f, or nil for nil.
func (w *Writer) Expr(f *model.Func) *expr.Expr {
	if f == nil {
		return nil
	}
	return expr.Rewrite(f.Expr, func(e *expr.Expr) *expr.Expr {
		if e.Op == expr.Place {
			return expr.Tokens(w.places[e.Index].Name)
		}
		return e
	})
}
