package lump

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// A scene gives each role a local state. Its replicas are known to exist, so aggregates leave them out.
type scene []int

// used counts the roles that are in a state.
func (s scene) used(state int) (n int64) {
	for _, other := range s {
		if other == state {
			n++
		}
	}
	return n
}

// extensions calls visit with every scene that has so many more roles.
func (c *class) extensions(s scene, roles int, visit func(scene)) {
	if roles == 0 {
		c.work++
		visit(s)
		return
	}
	for state, known := 0, len(c.states); state < known && c.work < mostWork; state++ {
		if s.used(state) < int64(c.replicas) {
			c.extensions(append(slices.Clip(s), state), roles-1, visit)
		}
	}
}

// count is the place that counts the replicas in a state.
func (c *class) count(state int) *expr.Expr { return placeLeaf(c.firstPlace + state) }

func placeLeaf(place int) *expr.Expr { return &expr.Expr{Op: expr.Place, Index: place} }

// spare is the number of replicas in a state that have no role in s.
func (c *class) spare(s scene, state int) *expr.Expr {
	if used := s.used(state); used > 0 {
		return expr.New(expr.Sub, c.count(state), expr.Int(used))
	}
	return c.count(state)
}

// ways returns the factors of the number of ways to fill the roles of s from the first on, and the condition that there is one.
func (c *class) ways(s scene, first int) (factors []*expr.Expr, some *expr.Expr) {
	var conditions []*expr.Expr
	for role := first; role < len(s); role++ {
		factors = append(factors, c.spare(s[:role], s[role]))
		conditions = append(conditions, expr.New(expr.Gt, c.count(s[role]), expr.Int(s[:role].used(s[role]))))
	}
	return factors, expr.New(expr.And, conditions...)
}

// value writes a form in a scene as an expression over counts.
func (c *class) value(f *form, s scene) *expr.Expr {
	switch {
	case f.role >= 0:
		return expr.Int(c.states[s[f.role]][f.column])
	case len(f.tree.Args) == 0:
		return f.tree
	}
	var args []*expr.Expr
	for _, arg := range f.args {
		args = append(args, c.value(arg, s))
	}
	for _, o := range f.orbits {
		args = append(args, c.aggregate(f.tree.Op, o, s)...)
	}
	return fold(f.tree.Op, args...)
}

// fold is model.Fold, without the neutral operands that counts bring in.
func fold(op expr.Op, args ...*expr.Expr) *expr.Expr {
	if op == expr.Add || op == expr.Mul {
		neutral := expr.New(op).Value
		args = slices.DeleteFunc(args, func(e *expr.Expr) bool { return isValue(e, neutral) })
	}
	if unordered(op) && len(args) < 2 {
		return expr.New(op, args...)
	}
	return model.Fold(op, args...)
}

func isValue(e *expr.Expr, value float64) bool { return model.IsLiteral(e) && e.Value == value }

// aggregate returns the operands that stand for an orbit under an unordered operator.
func (c *class) aggregate(op expr.Op, o *orbit, outer scene) (operands []*expr.Expr) {
	if c.exploring {
		// Not all states are known yet, so the value could be anything.
		return []*expr.Expr{c.count(0)}
	}
	c.extensions(outer, o.roles, func(s scene) {
		value := c.value(o.form, s)
		factors, some := c.ways(s, len(outer))
		factors = append([]*expr.Expr{expr.Num(o.share)}, factors...)
		// A value that might be undefined must not count where no replica has it.
		unlessAbsent := func(present *expr.Expr, absent float64) *expr.Expr {
			if model.IsLiteral(value) && math.Abs(value.Value) <= math.MaxFloat64 {
				return present
			}
			return fold(expr.If, some, present, expr.Num(absent))
		}
		switch {
		case op == expr.Add && isValue(value, 0), op == expr.Mul && isValue(value, 1):
		case op == expr.Add:
			operands = append(operands, unlessAbsent(fold(expr.Mul, append(factors, number(value))...), 0))
		case op == expr.Mul:
			operands = append(operands, unlessAbsent(fold(expr.Pow, number(value), fold(expr.Mul, factors...)), 1))
		case op == expr.And:
			operands = append(operands, fold(expr.Or, negate(some), value))
		case op == expr.Or:
			operands = append(operands, fold(expr.And, some, value))
		case op == expr.Min:
			operands = append(operands, fold(expr.If, some, number(value), expr.Num(math.MaxFloat64)))
		case op == expr.Max:
			operands = append(operands, fold(expr.If, some, number(value), expr.Num(-math.MaxFloat64)))
		}
	})
	return operands
}

// number turns a truth value into 0 or 1.
func number(e *expr.Expr) *expr.Expr {
	if e.Op == expr.Bool {
		return expr.Num(e.Value)
	}
	return e
}

// negate keeps a bound on one place recognisable as such.
func negate(e *expr.Expr) *expr.Expr {
	if e.Op == expr.Gt {
		return expr.New(expr.Le, e.Args...)
	}
	return fold(expr.Not, e)
}
