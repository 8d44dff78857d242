package study

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// nearWhole is how close to a whole number, relative to it, a value must be to be measured from there.
// It is a round figure: farther off there are few digits to gain, and a reward with losses takes a second run.
const nearWhole = 0.01

// withoutOffset returns a formula whose value is sign × that of f, plus a constant, where the value of f is near a
// whole number. So differences of a reliability of 1 − 1e-9 are taken on the 1e-9, which has all its digits.
// It returns f itself if it knows no better one. fixedTime says that the horizon of f does not move.
func withoutOffset(f *query.Formula, value float64, fixedTime bool) (g *query.Formula, sign float64) {
	if f.Kind == query.Expectation && f.Horizon.Kind == query.Accumulated && fixedTime {
		value /= f.Horizon.To - f.Horizon.From
	}
	whole := math.Round(value)
	if !(math.Abs(value-whole) < nearWhole*math.Abs(whole)) || f.Given != nil {
		return f, 1
	}
	g = f.MapOperands(func(operand *query.Formula) *query.Formula { return operand })
	switch h := f.Horizon.Kind; {
	case f.Kind == query.Steady:
		g.Args[0] = negation(f.Args[0])
		return g, -1
	case f.Kind == query.Probability && f.Path.Kind == query.Globally:
		g.Path.Kind, g.Path.Hold, g.Path.Goal = query.Until, atom(expr.Truth(true)), negation(f.Path.Hold)
		return g, -1
	case f.Kind == query.Probability && f.Path.Kind == query.Until && f.Path.Then == nil && isTrue(f.Path.Hold):
		g.Path.Kind, g.Path.Hold, g.Path.Goal = query.Globally, negation(f.Path.Goal), nil
		return g, -1
	case f.Kind == query.Expectation && f.Reward.Rate != nil && (h == query.LongRun || h == query.Instant || h == query.Accumulated && fixedTime):
		g.Reward.Rate = model.Compile(model.Fold(expr.Sub, f.Reward.Rate.Expr, expr.Num(whole)))
		return g, 1
	}
	return f, 1
}

func atom(condition *expr.Expr) *query.Formula {
	return &query.Formula{Kind: query.Atom, Func: model.Compile(condition)}
}

func isTrue(f *query.Formula) bool {
	return f.Kind == query.Atom && model.IsLiteral(f.Func.Expr) && f.Func.Expr.Value == 1
}

func negation(f *query.Formula) *query.Formula {
	if f.Kind == query.Atom {
		return atom(model.Fold(expr.Not, f.Func.Expr))
	}
	return &query.Formula{Kind: query.Not, Args: []*query.Formula{f}}
}

// removeOffsets replaces the formulas of rows that repeat the differentiation's points, and notes the signs.
func (d *differentiation) removeOffsets(rows []*Row) {
	for _, n := range d.numbers {
		if n.formula == nil {
			continue
		}
		fixedTime := true
		for _, v := range d.variables {
			fixedTime = fixedTime && (v.inFormula == nil || !n.reads(v))
		}
		for r := n.row; r < len(rows); r += len(d.points) {
			rows[r].Formulas[n.index], n.sign = withoutOffset(rows[r].Formulas[n.index], n.Value, fixedTime)
		}
	}
}
