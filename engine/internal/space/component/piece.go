package component

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// piece is something that ties places together: a conjunct of the guard, a
// factor of the rate, the enabling degree, a cluster, or else a varying arc.
type piece struct {
	places []int
	guard  *expr.Expr
	// limit is set if the guard only bounds one place.
	limit   *Step
	rate    *expr.Expr
	degree  bool
	cluster *cluster
}

// timedPieces takes t apart. The scale is the constant part of its rate, and 0 if it can never fire.
// Without most, the bounds of the places, it keeps only what decides whether t fires.
func timedPieces(t *model.Transition, most []int64) (scale float64, pieces []piece) {
	for _, a := range t.Arcs {
		if varies(a) {
			pieces = append(pieces, piece{places: append(arcPlaces(a), a.Place)})
		}
	}
	if t.Guard != nil {
		for _, conjunct := range operands(t.Guard.Expr, expr.And) {
			f := model.Compile(conjunct)
			if len(f.Places) == 0 && f.Eval(nil) == 0 {
				return 0, nil
			}
			pieces = append(pieces, piece{places: f.Places, guard: conjunct, limit: limitOf(conjunct)})
		}
	}
	scale, rates := ratePieces(t, most != nil, whenEnabled(t, pieces))
	pieces = append(pieces, rates...)
	if most != nil {
		pieces = append(pieces, degreePieces(t, most)...)
	}
	return scale, pieces
}

// whenEnabled bounds each place in the markings that enable t.
func whenEnabled(t *model.Transition, pieces []piece) func(int) model.Interval {
	least := map[int]int64{}
	for _, a := range t.Arcs {
		if a.In.Varying == nil {
			least[a.Place] = a.In.Fixed
		}
	}
	for _, p := range pieces {
		if p.limit != nil {
			least[p.limit.Place] = max(least[p.limit.Place], p.limit.Min)
		}
	}
	return func(place int) model.Interval {
		return model.Interval{Lo: float64(least[place]), Hi: float64(model.Unlimited)}
	}
}

// ratePieces splits a rate into its factors only if each is sure to be a valid
// rate by itself; two negative factors, say, are not.
func ratePieces(t *model.Transition, keepPositive bool, bounds func(int) model.Interval) (float64, []piece) {
	scale := 1.0
	var pieces []piece
	for _, factor := range factors(t.Rate.Expr) {
		f, span := model.Compile(factor), model.Range(factor, bounds)
		switch {
		case !(span.Lo >= 0 && span.Hi < math.Inf(1)):
			return 1, []piece{{places: t.Rate.Places, rate: t.Rate.Expr}}
		case len(f.Places) == 0:
			scale *= f.Eval(nil)
		case keepPositive || span.Lo == 0:
			pieces = append(pieces, piece{places: f.Places, rate: factor})
		}
	}
	return scale, pieces
}

// factors flattens products and quotients into a list whose product is e.
func factors(e *expr.Expr) []*expr.Expr {
	switch e.Op {
	case expr.Mul:
		var all []*expr.Expr
		for _, operand := range e.Args {
			all = append(all, factors(operand)...)
		}
		return all
	case expr.Div:
		return append(factors(e.Args[0]), expr.New(expr.Div, expr.Num(1), e.Args[1]))
	default:
		return []*expr.Expr{e}
	}
}

// operands flattens nested uses of an associative operator.
func operands(e *expr.Expr, op expr.Op) []*expr.Expr {
	if e.Op != op {
		return []*expr.Expr{e}
	}
	var all []*expr.Expr
	for _, operand := range e.Args {
		all = append(all, operands(operand, op)...)
	}
	return all
}

// degreePieces ties the input places together, unless the enabling degree cannot pass 1.
func degreePieces(t *model.Transition, most []int64) []piece {
	var inputs []int
	for _, a := range t.Arcs {
		switch {
		case a.In.Varying == nil && a.In.Fixed == 0:
		case a.In.Varying == nil && most[a.Place]/a.In.Fixed <= 1:
			return nil
		default:
			inputs = append(inputs, a.Place)
		}
	}
	if t.Servers == 1 || inputs == nil {
		return nil
	}
	return []piece{{places: inputs, degree: true}}
}

// limitOf recognises a comparison of one place with a modest number.
func limitOf(e *expr.Expr) *Step {
	const modest = 1 << 52
	if len(e.Args) != 2 || e.Args[0].Op != expr.Place || e.Args[1].Op != expr.Number || !(math.Abs(e.Args[1].Value) < modest) {
		return nil
	}
	below, above := int64(math.Floor(e.Args[1].Value)), int64(math.Ceil(e.Args[1].Value))
	step := Step{Place: e.Args[0].Index, Max: model.Unlimited}
	switch e.Op {
	case expr.Lt:
		step.Max = above - 1
	case expr.Le:
		step.Max = below
	case expr.Gt:
		step.Min = below + 1
	case expr.Ge:
		step.Min = above
	case expr.Eq:
		step.Min, step.Max = above, below
	default:
		return nil
	}
	step.Min = max(step.Min, 0)
	return &step
}

// varies reports whether a multiplicity of the arc depends on the marking.
func varies(a model.Arc) bool {
	return a.In.Varying != nil || a.Out.Varying != nil || a.Inhibit.Varying != nil
}
