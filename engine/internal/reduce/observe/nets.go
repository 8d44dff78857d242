package observe

import (
	"cmp"
	"maps"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func tokens(net *model.Net, place int) *expr.Expr {
	return &expr.Expr{Op: expr.Place, Index: place, Name: net.Places[place].Name}
}

func marked(net *model.Net, place int) *expr.Expr {
	return model.Fold(expr.Gt, tokens(net, place), expr.Int(0))
}

func negated(e *expr.Expr) *expr.Expr { return model.Fold(expr.Not, e) }

func constant(value float64) *model.Func { return model.Compile(expr.Num(value)) }

func multiplicity(u model.Multiplicity) *expr.Expr {
	if u.Varying != nil {
		return u.Varying.Expr
	}
	return expr.Int(u.Fixed)
}

// allowed is the condition that t's guard holds and its rate is positive.
func allowed(t *model.Transition) *expr.Expr {
	var terms []*expr.Expr
	if t.Guard != nil {
		terms = append(terms, t.Guard.Expr)
	}
	if t.Rate != nil {
		terms = append(terms, model.Fold(expr.Gt, t.Rate.Expr, expr.Int(0)))
	}
	return model.Fold(expr.And, terms...)
}

// enabled is the firing rule of t as a condition, without regard to priorities.
func enabled(net *model.Net, t *model.Transition) *expr.Expr {
	terms := []*expr.Expr{allowed(t)}
	for _, a := range t.Arcs {
		held := tokens(net, a.Place)
		if a.In != (model.Multiplicity{}) {
			terms = append(terms, model.Fold(expr.Ge, held, multiplicity(a.In)))
		}
		if limit := multiplicity(a.Inhibit); a.Inhibit.Varying != nil || a.Inhibit.Fixed != model.Unlimited {
			terms = append(terms, model.Fold(expr.Or, model.Fold(expr.Lt, held, limit), model.Fold(expr.Eq, limit, expr.Int(0))))
		}
		if capacity := net.Places[a.Place].Capacity; capacity != model.Unlimited {
			after := model.Fold(expr.Add, held, model.Fold(expr.Sub, multiplicity(a.Out), multiplicity(a.In)))
			terms = append(terms, model.Fold(expr.Le, after, expr.Int(capacity)))
		}
	}
	return model.Fold(expr.And, terms...)
}

// noneEnabledAbove is the condition that no transition above a priority is enabled. For 0 it says that the marking
// is tangible, and for -1 that it is dead.
func noneEnabledAbove(net *model.Net, priority int) *expr.Expr {
	var terms []*expr.Expr
	for i := range net.Transitions {
		if t := &net.Transitions[i]; t.Priority > priority {
			terms = append(terms, negated(enabled(net, t)))
		}
	}
	return model.Fold(expr.And, terms...)
}

// clone copies the lists of a net. The transitions still share their arcs, which join never changes in place.
func clone(net *model.Net) *model.Net {
	copied := *net
	copied.Places, copied.Transitions, copied.Initial = slices.Clone(net.Places), slices.Clone(net.Transitions), slices.Clone(net.Initial)
	return &copied
}

// allTimed returns net with every transition timed: guards take the place of priorities, and weights become rates.
// Its tangible markings are all the markings of net, and its jump chain is the same.
func allTimed(net *model.Net) *model.Net {
	timed := clone(net)
	mayFire := map[int]*expr.Expr{}
	for i := range timed.Transitions {
		t := &timed.Transitions[i]
		if mayFire[t.Priority] == nil {
			mayFire[t.Priority] = noneEnabledAbove(net, t.Priority)
		}
		guard := mayFire[t.Priority]
		if t.Guard != nil {
			guard = model.Fold(expr.And, t.Guard.Expr, guard)
		}
		t.Priority, t.Guard = 0, model.Compile(guard)
	}
	return timed
}

// addPlace adds a place without a capacity, and returns its index.
func addPlace(net *model.Net, name string, initial int64) int {
	net.Places = append(net.Places, model.Place{Node: petri.Node{ID: name, Name: name}, Capacity: model.Unlimited})
	net.Initial = append(net.Initial, initial)
	return len(net.Places) - 1
}

// addTransition adds a transition with one server. guard may be nil.
func addTransition(net *model.Net, name string, priority int, rate float64, guard *expr.Expr, arcs ...model.Arc) {
	t := model.Transition{Node: petri.Node{ID: name, Name: name}, Priority: priority, Rate: constant(rate), Servers: 1}
	if guard != nil {
		t.Guard = model.Compile(guard)
	}
	join(&t, arcs...)
	net.Transitions = append(net.Transitions, t)
}

// join adds arcs to places that t has none to.
func join(t *model.Transition, arcs ...model.Arc) {
	t.Arcs = slices.Concat(t.Arcs, arcs)
	slices.SortFunc(t.Arcs, func(a, b model.Arc) int { return cmp.Compare(a.Place, b.Place) })
}

func arc(place int, in, out, inhibit int64) model.Arc {
	return model.Arc{
		Place: place, In: model.Multiplicity{Fixed: in}, Out: model.Multiplicity{Fixed: out}, Inhibit: model.Multiplicity{Fixed: inhibit},
	}
}

// sets, clears, while and unless are the arcs to a flag, which is a place with at most one token.
func sets(place int) model.Arc   { return arc(place, 0, 1, 1) }
func clears(place int) model.Arc { return arc(place, 1, 0, model.Unlimited) }
func while(place int) model.Arc  { return arc(place, 1, 1, model.Unlimited) }
func unless(place int) model.Arc { return arc(place, 0, 0, 1) }

// monitorSpec describes the formula hold U goal that a monitor follows.
type monitorSpec struct {
	hold, goal *expr.Expr
	// resetRate is the rate at which a goal that was met is forgotten. If it is 0, time stops at the goal.
	resetRate float64
	// counted has the immediate transitions that must not fire under their own number after the goal.
	counted map[int]bool
}

// monitored returns net with a monitor, and the conditions that it has seen the goal and that hold has failed.
// The goal is not seen after such a failure, at which time stops.
func monitored(net *model.Net, w monitorSpec) (result *model.Net, seen, failed *expr.Expr) {
	result = clone(net)
	met, broken := addPlace(result, "(goal met)", 0), addPlace(result, "(formula broken)", 0)
	top := 0
	for i := range result.Transitions {
		t := &result.Transitions[i]
		top = max(top, t.Priority)
		switch {
		case t.Immediate():
		case w.resetRate > 0:
			join(t, unless(broken))
		default:
			join(t, unless(met), unless(broken))
		}
	}
	for _, i := range slices.Sorted(maps.Keys(w.counted)) {
		duplicate := result.Transitions[i]
		join(&duplicate, while(met))
		join(&result.Transitions[i], unless(met))
		result.Transitions = append(result.Transitions, duplicate)
	}
	addTransition(result, "(the query's goal)", top+2, 1, w.goal, sets(met), unless(broken))
	if !model.IsLiteral(w.hold) || w.hold.Value != 1 {
		addTransition(result, "(the query's condition)", top+1, 1, negated(w.hold), sets(broken))
	}
	if w.resetRate > 0 {
		addTransition(result, "(forget the goal)", 0, w.resetRate, nil, clears(met), unless(broken))
	}
	return result, marked(result, met), marked(result, broken)
}

// paused returns a net that first moves through the markings of timed, the all-timed net, with every transition at
// one rate. From each of them it may go on as running does. The condition holds until then.
func paused(running, timed *model.Net, rate float64) (*model.Net, *expr.Expr) {
	net := clone(running)
	pause := addPlace(net, "(paused)", 1)
	for i := range net.Transitions {
		join(&net.Transitions[i], unless(pause))
	}
	for _, t := range timed.Transitions {
		addTransition(net, t.Name, 0, rate, allowed(&t), append(slices.Clone(t.Arcs), while(pause))...)
	}
	addTransition(net, "(start)", 0, rate, nil, clears(pause))
	return net, marked(net, pause)
}
