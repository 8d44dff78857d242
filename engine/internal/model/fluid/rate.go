package fluid

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Direction is the way that a level moves.
type Direction int64

// The directions.
const (
	Down Direction = -1
	Up   Direction = 1
)

// Flow moves a level in a Direction at a Rate while all its Conditions hold. Its expressions are bound.
type Flow struct {
	Direction  Direction
	Rate       *expr.Expr
	Conditions []*expr.Expr
}

// StepRate is the rate at which flows move the point one step in a direction, or nil if they never do.
// It has the form c × max(0, Σ ± rate × condition × …), where c depends on the point at most.
func (g *Grid) StepRate(point *expr.Expr, direction Direction, flows []Flow) *expr.Expr {
	if !slices.ContainsFunc(flows, func(f Flow) bool { return f.Direction == direction || f.Rate.Op != expr.Number }) {
		return nil
	}
	// In whole numbers, flows such as 0.1 + 0.2 - 0.3 cancel, and a level at rest stays so.
	var fixed []float64
	for _, f := range flows {
		if f.Rate.Op == expr.Number {
			fixed = append(fixed, f.Rate.Value)
		}
	}
	scale := decimalScale(fixed...)
	terms := make([]*expr.Expr, len(flows))
	for i, f := range flows {
		terms[i] = f.term(float64(f.Direction*direction), scale)
	}
	return expr.New(expr.Mul, g.stepsPerUnit(point, direction, scale), expr.New(expr.Max, expr.Int(0), expr.New(expr.Add, terms...)))
}

// term returns sign × scale × the rate where the conditions of f hold, and 0 elsewhere.
func (f Flow) term(sign, scale float64) *expr.Expr {
	factors := []*expr.Expr{expr.Num(sign * scale), f.Rate}
	if f.Rate.Op == expr.Number {
		factors = []*expr.Expr{expr.Num(sign * scaled(f.Rate.Value, scale))}
	}
	product := expr.New(expr.Mul, slices.Concat(factors, f.Conditions)...)
	if len(f.Conditions) == 0 || alwaysDefined(product) {
		return product
	}
	// A product would be undefined even where the flow is off.
	return expr.New(expr.If, expr.New(expr.And, f.Conditions...), expr.New(expr.Mul, factors...), expr.Int(0))
}

// alwaysDefined reports whether the operators of e give a value in every marking. It errs towards false.
func alwaysDefined(e *expr.Expr) bool {
	switch e.Op {
	case expr.Div, expr.Mod:
		return e.Args[1].Op == expr.Number && e.Args[1].Value != 0 && alwaysDefined(e.Args[0])
	case expr.Pow, expr.Log, expr.Exp, expr.Sqrt:
		return false
	default:
		return !slices.ContainsFunc(e.Args, func(operand *expr.Expr) bool { return !alwaysDefined(operand) })
	}
}
