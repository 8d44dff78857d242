package model

import (
	"cmp"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// parallelArcs gathers the arcs of one kind between one place and one transition.
type parallelArcs struct {
	// fixed is the sum of the constant multiplicities, or for inhibitors the least positive one.
	fixed int64
	// varying has the multiplicities that depend on the marking.
	varying []*expr.Expr
}

// arcs merges all arcs between one place and one transition into an Arc.
func (b *builder) arcs() *diag.Error {
	byPlace := make([][]*petri.Arc, len(b.net.Places))
	for i := range b.source.Arcs {
		if a := &b.source.Arcs[i]; a.Flow == nil {
			byPlace[a.Place] = append(byPlace[a.Place], a)
		}
	}
	byTransition := make([][]*petri.Arc, len(b.net.Transitions))
	for _, arcs := range byPlace {
		for _, a := range arcs {
			byTransition[a.Transition] = append(byTransition[a.Transition], a)
		}
	}
	for t, arcs := range byTransition {
		if fault := b.connect(&b.net.Transitions[t], arcs); fault != nil {
			return fault
		}
	}
	return nil
}

// connect gives t its arcs, which come ordered by place.
func (b *builder) connect(t *Transition, arcs []*petri.Arc) *diag.Error {
	var parallel [petri.Inhibitor + 1]parallelArcs
	for i, a := range arcs {
		place := b.net.Places[a.Place].Name
		if fault := b.gather(&parallel[a.Kind], a); fault != nil {
			return within(fault, "multiplicity of the arc between place %q and transition %q", place, t.Name).
				At(cmp.Or(a.ID, t.ID), cmp.Or(a.Line, t.Line))
		}
		if i+1 < len(arcs) && arcs[i+1].Place == a.Place {
			continue
		}
		tokens := &expr.Expr{Op: expr.Place, Name: place, Index: a.Place}
		t.Arcs = append(t.Arcs, Arc{
			Place:   a.Place,
			In:      parallel[petri.Input].merge(petri.Input, tokens),
			Out:     parallel[petri.Output].merge(petri.Output, tokens),
			Inhibit: parallel[petri.Inhibitor].merge(petri.Inhibitor, tokens),
		})
		clear(parallel[:])
	}
	return nil
}

// gather binds the multiplicity of a and adds it to the arcs that are parallel to it.
func (b *builder) gather(into *parallelArcs, a *petri.Arc) *diag.Error {
	bound, fault := b.complete(cmp.Or(a.Multiplicity, b.one.Expr), false)
	if fault != nil {
		return fault
	}
	if varies(bound) {
		into.varying = append(into.varying, bound)
		return nil
	}
	k, fault := integerFrom(bound, 0)
	switch {
	case fault != nil:
		return fault
	case a.Kind == petri.Inhibitor:
		into.fixed = min(cmp.Or(into.fixed, k), cmp.Or(k, into.fixed))
	case k > Unlimited-into.fixed:
		return faultf("the parallel arcs add up to more than %d", Unlimited)
	default:
		into.fixed += k
	}
	return nil
}

// merge returns one multiplicity that acts as all the arcs do together. tokens is the count of their place.
func (u parallelArcs) merge(kind petri.ArcKind, tokens *expr.Expr) Multiplicity {
	switch {
	case len(u.varying) == 0 && kind == petri.Inhibitor:
		return Multiplicity{Fixed: cmp.Or(u.fixed, Unlimited)}
	case len(u.varying) == 0:
		return Multiplicity{Fixed: u.fixed}
	case len(u.varying) == 1 && u.fixed == 0:
		return Multiplicity{Varying: Compile(u.varying[0])}
	}
	fixed := expr.Int(u.fixed)
	var parts []*expr.Expr
	for _, part := range u.varying {
		parts = append(parts, checked(part))
	}
	if u.fixed > 0 {
		parts = append(parts, fixed)
	}
	merged, disables := expr.New(expr.Add, parts...), expr.Lt
	if kind == petri.Inhibitor {
		merged, disables = leastPositive(parts), expr.Ge
	}
	if u.fixed > 0 && kind != petri.Output { // The fixed arc disables even where the others are undefined.
		merged = expr.New(expr.If, expr.New(disables, tokens, fixed), fixed, merged)
	}
	return Multiplicity{Varying: Compile(merged)}
}

// checked is undefined where part is no number of tokens, which a sum could hide.
func checked(part *expr.Expr) *expr.Expr {
	if part.Op == expr.Place {
		return part
	}
	whole := expr.New(expr.Eq, part, expr.New(expr.Abs, expr.New(expr.Floor, part)))
	return expr.New(expr.If, whole, part, expr.Num(math.NaN()))
}

// leastPositive returns an expression for the least of the parts that are not 0. It is 0 only if all parts are.
func leastPositive(parts []*expr.Expr) *expr.Expr {
	zero := expr.Int(0)
	positive := make([]*expr.Expr, len(parts))
	for i, part := range parts {
		positive[i] = Fold(expr.If, Fold(expr.Eq, part, zero), expr.Int(Unlimited), part)
	}
	none := expr.New(expr.Eq, expr.New(expr.Max, parts...), zero)
	return expr.New(expr.If, none, zero, expr.New(expr.Min, positive...))
}
