package query

import (
	"errors"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/syntax/lex"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Parse reads a query about the net that scope belongs to. Its error is a
// *diag.Error of kind BadQuery, with Text and Column.
func Parse(text string, scope *model.Scope) (*Formula, error) {
	p := &parser{Scanner: lex.New(text, diag.BadQuery), scope: scope, binder: scope.Binder(), hasHole: map[*expr.Expr]bool{}}
	p.Operand = p.operand
	e := p.expression()
	p.ExpectEnd()
	if p.Err() != nil {
		return nil, p.Err()
	}
	top := *p.value(e)
	if p.Err() != nil {
		return nil, p.Err()
	}
	top.Text, top.Warnings = strings.TrimSpace(text), p.Warnings()
	return &top, nil
}

// parser reads one query by recursive descent. It keeps its first fault in the Scanner, and until it has unwound
// goes on with harmless values.
type parser struct {
	*lex.Scanner
	scope  *model.Scope
	binder *model.Binder
	// holes has the operators read so far. A node of kind expr.Hole has its Index in this list.
	holes []hole
	// hasHole holds the nodes that are or contain a hole.
	hasHole map[*expr.Expr]bool
	// copies counts the operators that were lowered by repeating their operands.
	copies int
}

// hole is an operand that the expression language does not know: a formula, or else fire(transition).
type hole struct {
	formula    *Formula
	transition int
}

// expression reads an expression, and records which of its nodes contain a hole.
func (p *parser) expression() *expr.Expr {
	e := expr.ParseFrom(p.Scanner)
	if p.Err() != nil {
		return expr.Truth(true)
	}
	return expr.Rewrite(e, func(node *expr.Expr) *expr.Expr {
		hasHole := node.Op == expr.Hole
		for _, arg := range node.Args {
			hasHole = hasHole || p.hasHole[arg]
		}
		if hasHole {
			p.hasHole[node] = true
		}
		return node
	})
}

// formula reads a state formula.
func (p *parser) formula() *Formula { return p.lower(p.expression()) }

// bind binds e, which has no holes, by one of the Binder's methods.
func (p *parser) bind(e *expr.Expr, method func(*expr.Expr) (*expr.Expr, error)) *expr.Expr {
	if p.Err() != nil {
		return expr.Truth(true)
	}
	bound, err := method(e)
	if err != nil {
		p.failWith(err, e.Column)
		return expr.Truth(true)
	}
	return bound
}

// failWith makes err the query's fault, at column unless it has its own.
func (p *parser) failWith(err error, column int) {
	fault := &diag.Error{Message: err.Error()}
	if errors.As(err, &fault) && fault.Column > 0 {
		column = fault.Column
	}
	p.Failf(max(column, 1), "%s", fault.Message)
}

// operand reads an operator of the query language, if one comes next, and returns the number of its hole.
func (p *parser) operand() (int, bool) {
	first := p.Peek(0)
	var h hole
	if first.Is("fire") && p.Peek(1).Is("(") {
		h.transition = p.firing()
	} else {
		h.formula = p.operator(first, p.Peek(1))
		if h.formula == nil {
			return 0, false
		}
		h.formula.Text = p.Slice(first.Column, p.Last().End)
	}
	p.holes = append(p.holes, h)
	return len(p.holes) - 1, true
}

// operator reads the operator that starts with these two tokens. It consumes nothing and returns nil if there is
// none.
func (p *parser) operator(first, second lex.Token) *Formula {
	switch {
	case p.isDeadlock(first):
		p.Next()
		return &Formula{Kind: Deadlock}
	case first.Kind != lex.Word:
		return nil
	case first.Is("count") && second.Is("("):
		return p.count()
	case (first.Is("E") || first.Is("A")) && second.Is("["):
		return p.quantifier()
	case (first.Is("R") || first.Is("V")) && second.Is("{"):
		return p.rewardOperator()
	case (first.Is("S") || first.Is("P")) && (!p.isName(first) || p.bracketFollows()):
		return p.probability()
	}
	p.refuseMisplaced(first, second)
	return nil
}

// isDeadlock reports whether t is the word deadlock or PRISM's built-in label of that name, and the net does not
// define it.
func (p *parser) isDeadlock(t lex.Token) bool {
	return t.Text == "deadlock" &&
		(t.Kind == lex.Word && !p.scope.HasConstant(t.Text) || t.Kind == lex.Quoted && !p.scope.HasLabel(t.Text))
}

// refuseMisplaced explains a word that is neither a constant nor usable as an operator here.
func (p *parser) refuseMisplaced(word, next lex.Token) {
	switch {
	case p.isName(word):
	case word.Is("F") || word.Is("G") || word.Is("X"):
		p.Failf(word.Column, "%s must come first in the brackets of P, E or A; path operators do not nest directly", word.Text)
	case (word.Is("R") || word.Is("V")) && isRelation(next):
		p.Failf(next.Column, "%s needs a reward in braces, as in %[1]s{#Place}=? [ S ]", word.Text)
	}
}

// firing reads fire(T) and returns the index of T.
func (p *parser) firing() int {
	p.Next()
	p.Expect("(")
	name := p.Peek(0)
	if name.Kind != lex.Word && name.Kind != lex.Quoted {
		p.Unexpected(`a transition, as in fire(Name) or fire("any name")`)
		return 0
	}
	p.Next()
	p.Expect(")")
	t, err := p.scope.Names.Transition(name.Text)
	if err != nil {
		p.failWith(err, name.Column)
	}
	return t
}

// count reads count(φ).
func (p *parser) count() *Formula {
	p.Next()
	p.Expect("(")
	f := &Formula{Kind: Count, Args: []*Formula{p.formula()}}
	p.Expect(")")
	return f
}

// quantifier reads E [ path ] or A [ path ].
func (p *parser) quantifier() *Formula {
	f := &Formula{Kind: ForAll}
	if p.Next().Is("E") {
		f.Kind = Exists
	}
	p.Expect("[")
	f.Path = p.path(false)
	p.Expect("]")
	return f
}

// probability reads P or S with its threshold and its brackets.
func (p *parser) probability() *Formula {
	word := p.Next()
	column := p.Peek(1).Column
	f := &Formula{Threshold: p.threshold()}
	if t := f.Threshold; t != nil && (t.Bound < 0 || t.Bound > 1) {
		p.Failf(column, "a probability lies between 0 and 1, but this bound is %g", t.Bound)
	}
	p.Expect("[")
	if word.Is("S") {
		f.Kind, f.Args = Steady, []*Formula{p.formula()}
	} else {
		f.Kind, f.Path = Probability, p.path(true)
	}
	p.Expect("]")
	return f
}

// threshold reads a comparison with a number, or =?, for which it returns nil.
func (p *parser) threshold() *Threshold {
	for _, op := range [...]expr.Op{expr.Lt, expr.Le, expr.Gt, expr.Ge} {
		if p.Accept(op.String()) {
			return &Threshold{Op: op, Bound: p.number("a threshold")}
		}
	}
	if !p.Peek(0).Is("=") || !p.Peek(1).Is("?") {
		p.Unexpected("=? or a threshold with <, <=, > or >=")
	}
	p.Next()
	p.Next()
	return nil
}

// number reads a constant expression, in which no word is an operator.
func (p *parser) number(what string) float64 {
	column := p.Peek(0).Column
	p.Operand = nil
	e := p.expression()
	p.Operand = p.operand
	bound := p.bind(e, p.binder.Value)
	switch {
	case !model.IsLiteral(bound):
		p.Failf(column, "%s must not depend on the marking", what)
	case !isFinite(bound.Value):
		p.Failf(column, "%s must be a finite number, not %g", what, bound.Value)
	}
	return bound.Value
}
