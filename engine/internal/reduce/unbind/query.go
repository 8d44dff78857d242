package unbind

import (
	"cmp"
	"math"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Query returns the text of a formula.
func (w *Writer) Query(f *query.Formula) string {
	switch f.Kind {
	case query.Atom:
		return w.Expr(f.Func).String()
	case query.Deadlock:
		return "deadlock"
	case query.Not:
		return "!" + w.operand(f.Args[0])
	case query.And:
		return w.join(f.Args, " & ")
	case query.Or:
		return w.join(f.Args, " | ")
	case query.Exists:
		return "E [ " + w.path(f.Path) + " ]"
	case query.ForAll:
		return "A [ " + w.path(f.Path) + " ]"
	case query.Steady:
		return "S" + threshold(f.Threshold) + " [ " + w.Query(f.Args[0]) + " ]"
	case query.Probability:
		return "P" + threshold(f.Threshold) + " [ " + w.path(f.Path) + w.given(f) + " ]"
	case query.Expectation:
		return "R" + w.reward(f)
	case query.Variance:
		return "V" + w.reward(f)
	case query.Initial:
		return `"init"`
	case query.Filter:
		return "filter(" + f.Filter.String() + ", " + w.join(f.Args, ", ") + ")"
	case query.Quantile:
		return "quantile(" + variable + ", " + w.operand(f.Args[0]) + threshold(f.Threshold) + ")"
	case query.Value:
		return w.Expr(f.Func).String()
	case query.Arithmetic, query.Comparison:
		return w.arithmetic(f.Expr, f.Args)
	default:
		return "count(" + w.Query(f.Args[0]) + ")"
	}
}

// operand writes f in parentheses, so that no precedence matters.
func (w *Writer) operand(f *query.Formula) string { return "(" + w.Query(f) + ")" }

func (w *Writer) join(args []*query.Formula, operator string) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = w.operand(arg)
	}
	return strings.Join(texts, operator)
}

// arithmetic writes an expression whose holes stand for formulas.
func (w *Writer) arithmetic(e *expr.Expr, operands []*query.Formula) string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = "(" + w.arithmetic(arg, operands) + ")"
	}
	switch {
	case e.Op == expr.Hole:
		return w.Query(operands[e.Index])
	case len(args) == 0:
		return e.String()
	case e.Op == expr.If:
		return args[0] + " ? " + args[1] + " : " + args[2]
	case e.Op >= expr.Min || len(args) == 1:
		return e.Op.String() + "(" + strings.Join(args, ", ") + ")"
	}
	return strings.Join(args, " "+e.Op.String()+" ")
}

func number(x float64) string { return expr.Num(x).String() }

func threshold(t *query.Threshold) string {
	if t == nil {
		return "=?"
	}
	return map[expr.Op]string{expr.Lt: "<", expr.Le: "<=", expr.Gt: ">", expr.Ge: ">="}[t.Op] + number(t.Bound)
}

// interval writes the time bound of a path operator, or nothing for all times.
func interval(from, to float64) string {
	switch {
	case !math.IsInf(to, 1):
		return "[" + number(from) + "," + number(to) + "]"
	case from > 0:
		return ">=" + number(from)
	default:
		return ""
	}
}

// variable names the time of a quantile. It hides no other name, as places are written with their #.
const variable = "T"

func (w *Writer) path(p *query.Path) string {
	times := interval(p.From, p.To)
	if p.Variable {
		times = "<=" + variable
	}
	switch p.Kind {
	case query.Next:
		return "X" + times + " " + w.operand(p.Goal)
	case query.Globally:
		return "G" + times + " " + w.operand(p.Hold)
	default:
		return w.operand(p.Hold) + " U" + times + " " + w.goal(p)
	}
}

// goal writes the right side of an Until.
func (w *Writer) goal(p *query.Path) string {
	if p.Then == nil {
		return w.operand(p.Goal)
	}
	return "(" + w.operand(p.Goal) + " & (F " + w.goal(p.Then.Path) + "))"
}

// given writes the condition of f, if it has one.
func (w *Writer) given(f *query.Formula) string {
	if f.Given == nil {
		return ""
	}
	return " || F " + w.operand(f.Given)
}

// reward writes what follows the R or V of a reward query.
func (w *Writer) reward(f *query.Formula) string {
	var terms []string
	if f.Reward.Rate != nil {
		terms = append(terms, "("+w.Expr(f.Reward.Rate).String()+")")
	}
	if f.Reward.Nested != nil {
		terms = append(terms, w.operand(f.Reward.Nested))
	}
	for _, impulse := range f.Reward.Impulses {
		terms = append(terms, "("+number(impulse.Amount)+")*fire("+expr.Quote(w.transitions[impulse.Transition].Name)+")")
	}
	return "{" + cmp.Or(strings.Join(terms, " + "), "0") + "}" + threshold(f.Threshold) + " [ " + w.horizon(f.Horizon) + w.given(f) + " ]"
}

func (w *Writer) horizon(h query.Horizon) string {
	switch h.Kind {
	case query.LongRun:
		return "S"
	case query.Instant:
		return "I=" + number(h.To)
	case query.Total:
		return "C"
	case query.Accumulated:
		return "C" + interval(h.From, h.To)
	default:
		return "F " + w.operand(h.Goal)
	}
}
