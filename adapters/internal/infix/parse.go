package infix

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/pnml/source"
)

// maxDepth leaves room, within our own limit, for the levels that a Build or an adapter adds.
const maxDepth = expr.MaxDepth / 5

var (
	number     = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	identifier = regexp.MustCompile(`^[\pL_][\pL\pN_]*`)
)

// Parse translates a whole text. A lone number may have a decimal comma.
// The error is of kind BadModel, with Text and Column.
func (d *Dialect) Parse(text string) (*expr.Expr, *diag.Error) {
	text = source.DecimalPoint(strings.TrimSpace(text))
	p := parser{Dialect: d, text: text, rest: text}
	result := p.expression(0)
	if strings.HasPrefix(p.rest, ",") {
		p.failf("unexpected comma: write numbers with a decimal point, and do not group thousands")
	} else if p.rest != "" {
		p.failf("expected an operator")
	}
	if p.fault != nil {
		return nil, p.fault
	}
	return result.Expr, nil
}

// term is an expression and how deep it nests.
type term struct {
	*expr.Expr
	depth int
	// unsure is the symbol of its outermost operator, if that is Unsure and no brackets enclose it.
	unsure string
}

type parser struct {
	*Dialect
	// rest is the unread end of text, and never starts with a blank. A fault empties it.
	text, rest string
	nesting    int
	fault      *diag.Error
}

func (p *parser) failf(format string, args ...any) term {
	if p.fault == nil {
		p.fault = diag.Errorf(diag.BadModel, format, args...)
		p.fault.Text, p.fault.Column = p.text, 1+utf8.RuneCountInString(p.text[:len(p.text)-len(p.rest)])
	}
	p.rest = ""
	return term{}
}

func (p *parser) tooDeep() term {
	return p.failf("the expression nests deeper than the limit of %d", maxDepth)
}

func (p *parser) skip(length int) {
	p.rest = strings.TrimLeftFunc(p.rest[length:], unicode.IsSpace)
}

func (p *parser) accept(symbol string) bool {
	found := strings.HasPrefix(p.rest, symbol)
	if found {
		p.skip(len(symbol))
	}
	return found
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.failf("expected %q", symbol)
	}
}

// peek returns the longest operator of the table that comes next, or "". A word must come whole.
func (p *parser) peek(table map[string]Operator) string {
	word, longest := identifier.FindString(p.rest), ""
	for symbol := range table {
		if len(symbol) >= len(word) && len(symbol) > len(longest) && strings.HasPrefix(p.rest, symbol) {
			longest = symbol
		}
	}
	return longest
}

func (p *parser) apply(build Build, operands ...term) term {
	args, depth := make([]*expr.Expr, len(operands)), 0
	for i, operand := range operands {
		args[i], depth = operand.Expr, max(depth, operand.depth)
	}
	if p.fault != nil {
		return term{}
	}
	if depth >= maxDepth {
		return p.tooDeep()
	}
	return term{Expr: build(args...), depth: depth + 1}
}

// expression reads operands joined by operators of at least this precedence.
func (p *parser) expression(least int) term {
	if p.nesting >= maxDepth {
		return p.tooDeep()
	}
	p.nesting++
	defer func() { p.nesting-- }()
	start := p.rest
	left := p.operand()
	for {
		symbol := p.peek(p.Binary)
		op := p.Binary[symbol]
		if symbol == "" || op.Precedence < least {
			return left
		}
		inner := op.Precedence + 1
		if op.Right {
			inner = op.Precedence
		}
		operands := []term{left}
		for more := true; more; more = op.Chain && p.peek(p.Binary) == symbol {
			p.skip(len(symbol))
			operands = append(operands, p.expression(inner))
		}
		last := operands[len(operands)-1]
		run := op.Unsure != nil && (left.unsure == symbol || last.unsure == symbol)
		left = p.apply(op.Build, operands...)
		if op.Unsure != nil {
			left.unsure = symbol
		}
		if run && op.Right {
			p.doubt(symbol, start, "a%[1]sb%[1]sc is read as a%[1]s(b%[1]sc)")
		} else if run && p.peek(p.Binary) != symbol {
			p.doubt(symbol, start, "a%[1]sb%[1]sc is read as (a%[1]sb)%[1]sc")
		}
	}
}

// doubt warns that the text from start up to here rests on an assumed grouping, which reading states for symbol.
func (p *parser) doubt(symbol, start, reading string) {
	if p.fault == nil {
		text := strings.TrimSpace(start[:len(start)-len(p.rest)])
		p.Binary[symbol].Unsure(fmt.Sprintf("%.80s needs brackets: %s, and its tool may differ", text, fmt.Sprintf(reading, symbol)))
	}
}

func (p *parser) operand() term {
	if p.Atom != nil {
		atom, length, err := p.Atom(p.rest)
		if err != nil {
			return p.failf("%v", err)
		}
		if length > 0 {
			p.skip(length)
			return term{Expr: atom}
		}
	}
	if digits := number.FindString(p.rest); digits != "" {
		return p.number(digits)
	}
	if symbol := p.peek(p.Prefix); symbol != "" {
		start := p.rest
		p.skip(len(symbol))
		inner := p.expression(p.Prefix[symbol].Precedence)
		if symbol == "-" && inner.unsure != "" {
			p.doubt(inner.unsure, start, "-a%[1]sb is read as -(a%[1]sb)")
		}
		return p.apply(p.Prefix[symbol].Build, inner)
	}
	if p.accept("(") {
		inner := p.expression(0)
		p.expect(")")
		inner.unsure = ""
		return inner
	}
	if name := identifier.FindString(p.rest); name != "" {
		return p.named(name)
	}
	return p.failf("expected a number, a name or a bracket")
}

// number respells .5 and 5. for our own parser, which keeps all the digits.
func (p *parser) number(digits string) term {
	spelled := digits
	if whole, fraction, found := strings.Cut(digits, "."); found {
		if fraction == "" || !unicode.IsDigit(rune(fraction[0])) {
			fraction = "0" + fraction
		}
		spelled = cmp.Or(whole, "0") + "." + fraction
	}
	value, err := expr.Parse(spelled)
	if err != nil {
		return p.failf("the number is out of range")
	}
	p.skip(len(digits))
	return term{Expr: value}
}

// choice reads the cases that start with word. The semicolon after a value may be left out.
func (p *parser) choice(word string) term {
	var cases []term
	for ; word == p.When; word = identifier.FindString(p.rest) {
		p.skip(len(word))
		condition := p.expression(0)
		p.expect(":")
		cases = append(cases, condition, p.expression(0))
		p.accept(";")
	}
	if word != p.Otherwise {
		return p.failf("expected %q or %q", p.When, p.Otherwise)
	}
	p.skip(len(word))
	result := p.expression(0)
	p.accept(";")
	for i := len(cases) - 2; i >= 0; i -= 2 {
		result = p.apply(Op(expr.If), cases[i], cases[i+1], result)
	}
	return result
}

func (p *parser) named(name string) term {
	if name == p.When || name == p.Otherwise {
		return p.choice(name)
	}
	brackets, start := cmp.Or(p.CallBrackets, "()"), p.rest
	p.skip(len(name))
	for _, pair := range []string{brackets, p.OtherBrackets} {
		if pair != "" && p.accept(pair[:1]) {
			return p.call(name, start, pair[1:])
		}
	}
	if p.Name != nil {
		if value := p.Name(name); value != nil {
			return term{Expr: value}
		}
	}
	p.rest = start
	return p.failf("unknown name %q", name)
}

// call reads the arguments of the function whose name began at start.
func (p *parser) call(name, start, closer string) term {
	f, known := p.Functions[name]
	if !known {
		p.rest = start
		return p.failf("unknown function %q", name)
	}
	args := []term{p.expression(0)}
	for p.accept(",") {
		args = append(args, p.expression(0))
	}
	p.expect(closer)
	if len(args) < f.Least || f.Most > 0 && len(args) > f.Most {
		p.rest = start
		return p.failf("%s cannot take %d arguments", name, len(args))
	}
	return p.apply(f.Build, args...)
}
