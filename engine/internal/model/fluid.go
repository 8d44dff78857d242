package model

import (
	"cmp"
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model/fluid"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// leastBound and mostBound limit the bound of a fluid place. They are round figures at which a product of three
// such numbers still fits a float64.
const leastBound, mostBound = 1e-100, 1e100

// Level is a fluid place on its grid. The place's tokens are the number of a point.
type Level struct {
	*fluid.Grid
	// Value is what #Place stands for.
	Value *expr.Expr
	// point is the place's token count, which numbers a point of the grid.
	point *expr.Expr
}

// Level returns nil for a place that holds tokens.
func (s *Scope) Level(place int) *Level { return s.levels[place] }

// grids lays a grid over each fluid place. It must come before all that may read a level.
func (b *builder) grids() *diag.Error {
	b.scope.levels = map[int]*Level{}
	for i, p := range b.source.Places {
		if p.Fluid == nil {
			continue
		}
		name := b.scope.Names.PlaceRef(i)
		grid, fault := b.grid(p.Fluid)
		if fault != nil {
			return within(fault, "fluid place %q", name).At(p.ID, p.Line)
		}
		point := &expr.Expr{Op: expr.Place, Name: name, Index: i}
		b.scope.levels[i] = &Level{grid, grid.LevelOf(point), point}
	}
	return nil
}

// grid evaluates the bound and the initial level of a fluid place, and returns its grid.
func (b *builder) grid(f *petri.Fluid) (*fluid.Grid, *diag.Error) {
	if b.cells == 0 || b.untimed {
		return nil, diag.Errorf(diag.Unsupported, "it can be analysed and written as PNML, but not lumped, counted untimed or put in another format")
	}
	constants := &Binder{scope: b.scope, constantsOnly: true}
	bound, fault := constants.complete(f.Bound, false)
	if fault != nil {
		return nil, within(fault, "its bound")
	}
	level, fault := constants.complete(cmp.Or(f.Level, expr.Int(0)), false)
	switch {
	case fault != nil:
		return nil, within(fault, "its level")
	case !(bound.Value >= leastBound && bound.Value <= mostBound):
		return nil, faultf("its bound is %g, but must be positive, from %g to %g", bound.Value, leastBound, mostBound)
	case !(level.Value >= 0 && level.Value <= bound.Value):
		return nil, faultf("it starts at level %g, outside its range from 0 to %g", level.Value, bound.Value)
	}
	return fluid.NewGrid(b.cells, level.Value, bound.Value), nil
}

// checkOnGrid refuses to test a level for equality with a number that it would step over.
func (s *Scope) checkOnGrid(e *expr.Expr, operands []*expr.Expr) *diag.Error {
	if e.Op != expr.Eq && e.Op != expr.Ne {
		return nil
	}
	value, number := operands[0], operands[1]
	if IsLiteral(value) {
		value, number = number, value
	}
	for _, l := range s.levels {
		if l.Value == value && IsLiteral(number) && l.Misses(number.Value) {
			return faultAt(e, "on a grid of %d cells %s is never exactly %g; compare with <= or >=", l.Cells, l.point, number.Value)
		}
	}
	return nil
}

// flows adds the transitions that move levels, after those of the net as written.
func (b *builder) flows() *diag.Error {
	byPlace := map[int][]fluid.Flow{}
	for _, a := range b.source.Arcs {
		if a.Flow == nil {
			continue
		}
		t := &b.net.Transitions[a.Transition]
		flow, fault := b.flow(a, t)
		if fault != nil {
			return within(fault, "flow between place %q and transition %q", b.net.Places[a.Place].Name, t.Name).
				At(cmp.Or(a.ID, t.ID), cmp.Or(a.Line, t.Line))
		}
		byPlace[a.Place] = append(byPlace[a.Place], flow)
	}
	for p := range b.net.Places {
		if l := b.scope.levels[p]; l != nil {
			b.net.Places[p].Fluid, b.net.Places[p].Capacity, b.net.Initial[p] = true, l.Cells, l.Start
			b.addStep(l, fluid.Up, byPlace[p])
			b.addStep(l, fluid.Down, byPlace[p])
		}
	}
	return nil
}

// flow binds a flow arc, which moves fluid while t is enabled.
func (b *builder) flow(a petri.Arc, t *Transition) (fluid.Flow, *diag.Error) {
	rate, fault := b.complete(a.Flow, false)
	switch {
	case fault != nil:
		return fluid.Flow{}, fault
	case t.Immediate():
		return fluid.Flow{}, faultf("the transition is immediate, so no time passes in which fluid could move")
	case IsLiteral(rate) && !isRate(rate.Value):
		return fluid.Flow{}, badRate(rate.Value)
	}
	flow := fluid.Flow{Direction: fluid.Up, Rate: rate, Conditions: b.net.Enabling(t)}
	if a.Kind == petri.Input {
		flow.Direction = fluid.Down
	}
	return flow, nil
}

// addStep adds the transition that moves a level by one cell in a direction, unless the flows never move it that
// way.
func (b *builder) addStep(l *Level, direction fluid.Direction, flows []fluid.Flow) {
	rate := l.StepRate(l.point, direction, flows)
	if rate == nil {
		return
	}
	place := b.net.Places[l.point.Index]
	arc, way := Arc{Place: l.point.Index, Out: Multiplicity{Fixed: 1}, Inhibit: Multiplicity{Fixed: Unlimited}}, "into"
	if direction == fluid.Down {
		arc.In, arc.Out, way = arc.Out, arc.In, "out of"
	}
	name := fmt.Sprintf("(net flow %s %s)", way, place.Name)
	b.net.Transitions = append(b.net.Transitions, Transition{
		Node: petri.Node{ID: name, Name: name, Line: place.Line}, Rate: Compile(rate), Servers: 1, Arcs: []Arc{arc},
	})
}

// Enabling returns conditions that all hold just where t is enabled, priorities aside.
// A plain arc gives one on its place alone.
func (n *Net) Enabling(t *Transition) (conditions []*expr.Expr) {
	zero := expr.Int(0)
	for _, a := range t.Arcs {
		place := n.Places[a.Place]
		tokens := &expr.Expr{Op: expr.Place, Name: place.Name, Index: a.Place}
		in, out, inhibit := a.In.expr(), a.Out.expr(), a.Inhibit.expr()
		if a.In != (Multiplicity{}) {
			conditions = append(conditions, Fold(expr.Ge, tokens, in))
		}
		if a.Inhibit.Varying != nil || a.Inhibit.Fixed != Unlimited {
			conditions = append(conditions, Fold(expr.Or, Fold(expr.Lt, tokens, inhibit), Fold(expr.Eq, inhibit, zero)))
		}
		if place.Capacity != Unlimited {
			conditions = append(conditions, Fold(expr.Le, tokens, Fold(expr.Sub, expr.Int(place.Capacity), Fold(expr.Sub, out, in))))
		}
	}
	if t.Guard != nil {
		conditions = append(conditions, t.Guard.Expr)
	}
	all := Fold(expr.And, append(conditions, Fold(expr.Gt, t.Rate.Expr, zero))...)
	switch {
	case all.Op == expr.And:
		return all.Args
	case isDecided(all) && all.Value != 0:
		return nil
	}
	return []*expr.Expr{all}
}

func (u Multiplicity) expr() *expr.Expr {
	if u.Varying != nil {
		return u.Varying.Expr
	}
	return expr.Int(u.Fixed)
}

// zeroRateFlowWarnings warns of flows that a rate of 0 switches off for good.
func (b *builder) zeroRateFlowWarnings() (warnings []diag.Warning) {
	warned := map[int]bool{}
	for _, a := range b.source.Arcs {
		if t := &b.net.Transitions[a.Transition]; a.Flow != nil && IsLiteral(t.Rate.Expr) && t.Rate.Expr.Value == 0 && !warned[a.Transition] {
			warned[a.Transition] = true
			warnings = append(warnings, diag.Warning{
				Message:  fmt.Sprintf("transition %q has rate 0, which disables it and its flows", t.Name),
				Location: diag.Location{Node: t.ID, Line: t.Line},
			})
		}
	}
	return warnings
}
