package query

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/lex"
)

// FilterOp says what a filter makes of the values in the markings that it selects.
type FilterOp uint8

// The operations of filters, as in PRISM. The first four take numbers and give one.
const (
	FilterMin FilterOp = iota + 1
	FilterMax
	FilterSum
	FilterAvg
	FilterState  // the value in the only marking
	FilterFirst  // the value in the marking that is least, place by place
	FilterArgmin // holds where the value is least
	FilterArgmax
	FilterForAll
	FilterExists
)

var filterNames = []string{"", "min", "max", "sum", "avg", "state", "first", "argmin", "argmax", "forall", "exists"}

// String returns the name that a query uses.
func (op FilterOp) String() string { return filterNames[op] }

const noRange = "a result is one number, so a range is not supported; ask for min and for max"

// filter reads filter(op, query) or filter(op, query, φ).
func (p *parser) filter() *Formula {
	p.Next()
	p.Expect("(")
	word := p.Next()
	p.Expect(",")
	e := p.expression()
	operand, selected := p.value(e), True()
	if p.Accept(",") {
		selected = p.formula()
	}
	p.Expect(")")
	name := word.Text
	if long, isSymbol := map[string]string{"+": "sum", "&": "forall", "|": "exists"}[name]; isSymbol {
		name = long
	}
	op := FilterOp(max(0, slices.Index(filterNames, name)))
	takesTruth := name == "count" || op == FilterForAll || op == FilterExists
	switch {
	case p.Err() != nil:
	case name == "range":
		p.Failf(word.Column, noRange)
	case name == "print" || name == "printall" || name == "store":
		p.Warnf(word.Column, "filter(%s, …) lists no markings; as in PRISM, its value is that of the initial marking", name)
		return operand
	case word.Kind == lex.Quoted || op == 0 && name != "count":
		p.Failf(word.Column, "unknown filter %.40q; use min, max, sum, avg, count, state, first, argmin, argmax, forall or exists", word.Text)
	case takesTruth && operand.IsNumber():
		p.Failf(e.Column, "filter(%s, …) needs a condition, but this is a number; compare it with something", name)
	case !takesTruth && op != FilterState && op != FilterFirst && !operand.IsNumber():
		p.Failf(e.Column, "filter(%s, …) needs a number, but this is true or false", name)
	case name == "count":
		return &Formula{Kind: Count, Args: []*Formula{AllOf(selected, operand)}}
	default:
		return filtered(op, operand, selected)
	}
	return Constant(0)
}

// filterInBraces reads the {φ}, {φ}{min} or {φ}{max} that may end an operator's brackets. It returns the function
// that applies that filter to the operator.
func (p *parser) filterInBraces() func(*Formula) *Formula {
	if !p.Accept("{") {
		return func(f *Formula) *Formula { return f }
	}
	selected, op := p.formula(), FilterState
	p.Expect("}")
	for p.Accept("{") {
		word := p.Peek(0)
		if !p.Accept("min") && !p.Accept("max") {
			p.Unexpected("min or max")
		}
		if op != FilterState && op.String() != word.Text {
			p.Failf(word.Column, noRange)
		}
		op = FilterMin
		if word.Is("max") {
			op = FilterMax
		}
		p.Expect("}")
	}
	return func(f *Formula) *Formula {
		if !f.IsNumber() {
			return filtered(FilterForAll, f, selected)
		}
		return filtered(op, f, selected)
	}
}

// filtered returns a Filter. A comparison is guarded by the selection, since it may have no value in other markings.
func filtered(op FilterOp, operand, selected *Formula) *Formula {
	if operand.Kind == Comparison {
		operand = AllOf(selected, operand)
	}
	return &Formula{Kind: Filter, Filter: op, Args: []*Formula{operand, selected}}
}
