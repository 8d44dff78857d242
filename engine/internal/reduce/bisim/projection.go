package bisim

import (
	"encoding/binary"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// projection is a transition as a component sees it: split into what concerns the component's places and the rest.
type projection struct {
	transition int
	// own has the arcs and the conjuncts of the guard within the component. Its rate is its enabling degree.
	own model.Transition
	// weight is the factor of the rate that the component decides.
	weight *model.Func
	// rest is everything else, and shape numbers its text.
	rest  residual
	shape int
	// private is set if the transition concerns no other place.
	private bool
	// sharesDegree is set if other places can limit the number of busy servers.
	sharesDegree bool
}

// project splits a transition. A guard is split at its &, and a rate at its *.
func (c *component) project(index int) projection {
	t := &c.net.Transitions[index]
	p := projection{transition: index, own: model.Transition{Node: t.Node, Priority: t.Priority, Servers: t.Servers}}
	p.private = !slices.ContainsFunc(c.reads[index], func(place int) bool { return !c.holds(place) })
	weights, rates := c.factorise(t.Rate.Expr, expr.Mul)
	p.weight = model.Compile(expr.New(expr.Mul, weights...))
	var own, guards []*expr.Expr
	if t.Guard != nil {
		own, guards = c.factorise(t.Guard.Expr, expr.And)
		p.own.Guard = model.Compile(expr.New(expr.And, own...))
	}
	p.rest.write(int64(t.Priority), int64(len(rates)), int64(len(guards)))
	for _, e := range append(rates, guards...) {
		c.appendExpr(&p.rest, e)
	}
	for _, a := range t.Arcs {
		if c.holds(a.Place) {
			p.own.Arcs = append(p.own.Arcs, a)
			continue
		}
		p.sharesDegree = p.sharesDegree || t.Servers > 1 && (a.In.Fixed > 0 || a.In.Varying != nil)
		c.appendArc(&p.rest, a)
	}
	c.work -= len(c.reads[index])
	p.shape = c.shapes.of(string(p.rest.text))
	return p
}

// appendArc adds an arc to a place beyond the component to a residual.
func (c *component) appendArc(o *residual, a model.Arc) {
	o.write(int64(a.Place))
	for _, u := range multiplicities(a) {
		if u.Varying == nil {
			o.write(u.Fixed)
		} else {
			o.write(-1)
			c.appendExpr(o, u.Varying.Expr)
		}
	}
}

// label numbers what p does beyond the component when it fires in m, where the component keeps degree servers busy.
func (c *component) label(p *projection, m model.Marking, degree float64) int {
	if p.private && !p.own.Immediate() {
		return silent
	}
	servers := int64(1)
	if p.sharesDegree {
		servers = -p.own.Servers
		if slices.ContainsFunc(p.own.Arcs, func(a model.Arc) bool { return takes(a, m) }) {
			servers = int64(degree)
		}
	}
	c.key = p.rest.fill(binary.AppendVarint(binary.AppendVarint(c.key[:0], int64(p.shape)), servers), m)
	if known, ok := c.labels[string(c.key)]; ok {
		return known
	}
	return c.labels.of(string(c.key))
}

// takes reports whether a is an input arc in m.
func takes(a model.Arc, m model.Marking) bool {
	if a.In.Varying != nil {
		return a.In.Varying.Eval(m) > 0
	}
	return a.In.Fixed > 0
}
