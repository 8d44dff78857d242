package plain

import (
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// command spells out the firing rule for one transition.
func (c *compiler) command(index int) Command {
	t := &c.net.Transitions[index]
	command := Command{Transition: index, Priority: t.Priority, Guard: all(c.conditions(t)), Rate: times(c.normalise(t.Rate.Expr), c.degree(t))}
	for _, a := range t.Arcs {
		if a.In != a.Out {
			command.Updates = append(command.Updates, Update{a.Place, c.after(a)})
		}
	}
	return command
}

// all is the conjunction of some conditions.
func all(conditions []*expr.Expr) *expr.Expr {
	if len(conditions) < 2 {
		return expr.New(expr.And, conditions...)
	}
	return model.Fold(expr.And, conditions...)
}

// is reports whether e is that literal.
func is(e *expr.Expr, value float64) bool { return model.IsLiteral(e) && e.Value == value }

// times is a × b without a factor of 1.
func times(a, b *expr.Expr) *expr.Expr {
	switch {
	case is(b, 1):
		return a
	case is(a, 1):
		return b
	}
	return model.Fold(expr.Mul, a, b)
}

// plus is e + change, written without a 0 or a negative number.
func plus(e *expr.Expr, change int64) *expr.Expr {
	switch {
	case change == 0:
		return e
	case change < 0:
		return model.Fold(expr.Sub, e, expr.Int(-change))
	}
	return model.Fold(expr.Add, e, expr.Int(change))
}

// multiplicity is whole by its form, as typed languages require.
func (c *compiler) multiplicity(u model.Multiplicity) *expr.Expr {
	if u.Varying == nil {
		return expr.Int(u.Fixed)
	}
	e := c.normalise(u.Varying.Expr)
	if !model.IsWhole(e) {
		return expr.New(expr.Floor, e)
	}
	return e
}

func varies(a model.Arc) bool { return a.In.Varying != nil || a.Out.Varying != nil }

// after is what a firing leaves in the arc's place.
func (c *compiler) after(a model.Arc) *expr.Expr {
	left, in, out := c.tokens(a.Place), c.multiplicity(a.In), c.multiplicity(a.Out)
	switch {
	case !varies(a):
		return plus(left, a.Out.Fixed-a.In.Fixed)
	case in.Op == expr.Place && in.Index == a.Place:
		return out
	case !is(in, 0):
		left = expr.New(expr.Sub, left, in)
	}
	if is(out, 0) {
		return left
	}
	return expr.New(expr.Add, left, out)
}

// conditions must all hold for t to be enabled, priorities aside.
func (c *compiler) conditions(t *model.Transition) []*expr.Expr {
	var conditions []*expr.Expr
	for _, a := range t.Arcs {
		conditions = append(conditions, c.arcConditions(a)...)
	}
	if t.Guard != nil {
		conditions = append(conditions, c.normalise(t.Guard.Expr))
	}
	working := expr.Gt
	if !c.explored { // A negative rate may be reachable: leave it for the other tool to report.
		working = expr.Ne
	}
	if condition := model.Fold(working, c.normalise(t.Rate.Expr), expr.Int(0)); !is(condition, 1) {
		conditions = append(conditions, condition)
	}
	return conditions
}

// arcConditions returns what one arc requires: enough tokens, fewer than inhibit, and room within the capacity.
func (c *compiler) arcConditions(a model.Arc) []*expr.Expr {
	var conditions []*expr.Expr
	tokens, in, out := c.tokens(a.Place), c.multiplicity(a.In), c.multiplicity(a.Out)
	if flushes := in.Op == expr.Place && in.Index == a.Place; !flushes && !is(in, 0) {
		conditions = append(conditions, expr.New(expr.Ge, tokens, in))
	}
	if a.Inhibit.Varying != nil || a.Inhibit.Fixed != model.Unlimited {
		limit := c.multiplicity(a.Inhibit)
		conditions = append(conditions, model.Fold(expr.Or, model.Fold(expr.Eq, limit, expr.Int(0)), expr.New(expr.Lt, tokens, limit)))
	}
	switch capacity := c.net.Places[a.Place].Capacity; {
	case capacity == model.Unlimited:
	case varies(a):
		conditions = append(conditions, expr.New(expr.Or, expr.New(expr.Le, out, in), expr.New(expr.Le, c.after(a), expr.Int(capacity))))
	case a.Out.Fixed > a.In.Fixed:
		conditions = append(conditions, expr.New(expr.Le, tokens, expr.Int(capacity-(a.Out.Fixed-a.In.Fixed))))
	}
	return conditions
}

// degree is how many servers of t work where it is enabled.
func (c *compiler) degree(t *model.Transition) *expr.Expr {
	var inputs []model.Arc
	var held, idle, limits []*expr.Expr
	for _, a := range t.Arcs {
		if in := c.multiplicity(a.In); !is(in, 0) {
			inputs, held = append(inputs, a), append(held, c.tokens(a.Place))
			idle = append(idle, model.Fold(expr.Eq, in, expr.Int(0)))
		}
	}
	if t.Servers == 1 || len(inputs) == 0 {
		return expr.Int(1)
	}
	for _, a := range inputs {
		limit, in := c.tokens(a.Place), c.multiplicity(a.In)
		if !is(in, 1) {
			limit = expr.New(expr.Floor, expr.New(expr.Div, limit, in))
		}
		// An arc that takes nothing gives way to the others, none of which allows more than all the tokens.
		limits = append(limits, model.Fold(expr.If, model.Fold(expr.Gt, in, expr.Int(0)), limit, expr.New(expr.Add, held...)))
	}
	if t.Servers != model.Unlimited {
		limits = append(limits, expr.Int(t.Servers))
	}
	return model.Fold(expr.If, all(idle), expr.Int(1), expr.New(expr.Min, limits...))
}
