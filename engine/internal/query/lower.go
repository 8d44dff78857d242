package query

import (
	"slices"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// maxCopies limits <=>, =, != and ?: between formulas. Each repeats an operand, so nested ones double the work. It
// is a round figure, which lets a formula grow by a factor of 2^12 at most.
const maxCopies = 12

// maxSize limits the operators in a query. W, R and complements repeat their operands, so each level of them can
// multiply the size. It is a round figure that trades refusing a query against the time to walk it.
const maxSize = 1 << 20

// sizeOf counts the operators in f, each as often as it is used, up to just above maxSize.
func sizeOf(f *Formula, known map[*Formula]int) int {
	if known[f] == 0 {
		size := 1
		for _, operand := range f.Operands() {
			size = min(maxSize+1, size+sizeOf(operand, known))
		}
		known[f] = size
	}
	return known[f]
}

// lower turns an expression with holes into a state formula.
func (p *parser) lower(e *expr.Expr) *Formula {
	text := p.Slice(e.Column, e.End)
	if !p.hasHole[e] || p.Err() != nil {
		return atom(p.bind(e, p.binder.Condition), text)
	}
	f := *p.connective(e)
	f.Text = text
	return &f
}

// connective lowers a node that is or contains a hole.
func (p *parser) connective(e *expr.Expr) *Formula {
	if !p.isCondition(e) {
		p.quantity(e) // A fault within it says more.
		p.Failf(e.Column, "%.60s is a number, but a condition is needed; compare it with something", p.Slice(e.Column, e.End))
		return True()
	}
	switch e.Op {
	case expr.Hole:
		return p.inHole(e)
	case expr.Not:
		return Negate(p.lower(e.Args[0]))
	case expr.And:
		return join(And, p.lowerAll(e.Args)...)
	case expr.Or:
		return join(Or, p.lowerAll(e.Args)...)
	case expr.Implies:
		return join(Or, Negate(p.lower(e.Args[0])), p.lower(e.Args[1]))
	case expr.If:
		return p.choice(e)
	default:
	}
	if (e.Op == expr.Eq || e.Op == expr.Ne) && p.isCondition(e.Args[0]) && p.isCondition(e.Args[1]) {
		return p.choice(e)
	}
	return p.compare(e)
}

func (p *parser) lowerAll(args []*expr.Expr) []*Formula {
	formulas := make([]*Formula, len(args))
	for i, arg := range args {
		formulas[i] = p.lower(arg)
	}
	return formulas
}

// inHole returns the formula in a hole.
func (p *parser) inHole(e *expr.Expr) *Formula {
	switch h := p.holes[e.Index]; {
	case h.path != nil:
		p.refuseLTL(e.Column)
	case h.formula == nil:
		p.Failf(e.Column, "fire() may stand only in a reward, as in R{fire(T)}=? [ S ]")
	default:
		return h.formula
	}
	return Constant(0)
}

// choice lowers c ? a : b, and the comparisons of two formulas, which are special cases of it.
func (p *parser) choice(e *expr.Expr) *Formula {
	p.copies++
	if p.copies > maxCopies {
		p.Failf(e.Column, "a query may use <=>, =, != and ?: between formulas at most %d times", maxCopies)
	}
	args := p.lowerAll(e.Args)
	if e.Op != expr.If {
		args = append(args, Negate(args[1]))
	}
	if e.Op == expr.Ne {
		args[1], args[2] = args[2], args[1]
	}
	return join(Or, join(And, args[0], args[1]), join(And, Negate(args[0]), args[2]))
}

func atom(bound *expr.Expr, text string) *Formula {
	return &Formula{Kind: Atom, Func: model.Compile(bound), Text: text}
}

// True returns the formula that always holds.
func True() *Formula { return atom(expr.Truth(true), "true") }

// AllOf returns the conjunction of some state formulas.
func AllOf(args ...*Formula) *Formula { return join(And, args...) }

// Negate returns !f, without a double negation. The negation of an atom is an atom.
func Negate(f *Formula) *Formula {
	text := "!(" + f.Text + ")"
	switch {
	case f.Kind == Not:
		return f.Args[0]
	case f.Kind == Comparison:
		return comparisonOf(expr.Not, text, f)
	case f.Func != nil:
		return atom(model.Fold(expr.Not, f.Func.Expr), text)
	}
	return &Formula{Kind: Not, Args: []*Formula{f}, Text: text}
}

// join combines formulas by And or Or, with all atoms merged into a first one.
func join(kind Kind, args ...*Formula) *Formula {
	op := expr.And
	if kind == Or {
		op = expr.Or
	}
	var atoms, others []*Formula
	var conditions []*expr.Expr
	for _, arg := range args {
		if arg.Func == nil {
			others = append(others, arg)
			continue
		}
		atoms, conditions = append(atoms, arg), append(conditions, arg.Func.Expr)
	}
	if len(atoms) > 1 {
		atoms = []*Formula{atom(model.Fold(op, conditions...), joinTexts(op, atoms))}
	}
	if len(others) == 0 {
		return atoms[0]
	}
	// As one expression, an operand may guard another that has no value in some markings.
	if slices.ContainsFunc(others, func(f *Formula) bool { return f.Kind == Comparison }) {
		return comparisonOf(op, joinTexts(op, args), append(atoms, others...)...)
	}
	return &Formula{Kind: kind, Args: append(atoms, others...), Text: joinTexts(op, args)}
}

// comparisonOf applies a connective to formulas of which one is a Comparison.
func comparisonOf(op expr.Op, text string, args ...*Formula) *Formula {
	f := Apply(op, args...)
	f.Kind, f.Text = Comparison, text
	return f
}

func joinTexts(op expr.Op, args []*Formula) string {
	texts := make([]string, len(args))
	for i, arg := range args {
		texts[i] = "(" + arg.Text + ")"
	}
	return strings.Join(texts, " "+op.String()+" ")
}
