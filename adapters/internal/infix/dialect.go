// Package infix translates other tools' expressions into ours.
//
// The tools differ in spelling more than in shape, so one precedence-climbing
// parser serves them all, and a tool is a Dialect: tables of operators and
// functions, and a hook for its way of referring to places.
package infix

import "github.com/kronet-pn/kronet/engine/petri/expr"

// Build makes an expression from its operands.
type Build func(args ...*expr.Expr) *expr.Expr

// Operator is a prefix or binary operator. A higher precedence, from 1, binds tighter.
type Operator struct {
	Precedence int
	Build      Build
	// Right makes a binary operator group to the right.
	Right bool
	// Chain hands Build a whole run such as a+b+c, so that a long run does not nest.
	Chain bool
	// Unsure, if set, receives a warning wherever the grouping of a binary operator matters: in a run
	// of it, and after a prefix operator. It is for a power whose grouping the tool does not state.
	Unsure func(message string)
}

// Function takes from Least to Most arguments; a Most of 0 sets no limit.
type Function struct {
	Least, Most int
	Build       Build
}

// Dialect is one tool's expression language.
type Dialect struct {
	// Binary and Prefix are keyed by symbol or word; the longest match wins.
	Binary, Prefix map[string]Operator
	Functions      map[string]Function
	// CallBrackets enclose a function's arguments: "()" if empty, or "[]".
	CallBrackets string
	// OtherBrackets, if set, may enclose them too.
	OtherBrackets string
	// Atom, if set, is tried first wherever an operand may start. It returns the
	// operand at the start of rest and its length in bytes, or a length of 0.
	Atom func(rest string) (operand *expr.Expr, length int, err error)
	// When and Otherwise, if set, are the words of a choice "When c: a; When d: b; Otherwise e;".
	When, Otherwise string
	// Name gives the meaning of a bare identifier, or nil if it has none.
	Name func(name string) *expr.Expr
}

// Op returns the Build that applies one of our own operators.
func Op(op expr.Op) Build {
	return func(args ...*expr.Expr) *expr.Expr { return expr.New(op, args...) }
}

// Precedences of Arithmetic's operators, with room below and between for others.
const (
	Additive       = 50
	Multiplicative = 60
	Unary          = 70
)

// Arithmetic returns a new dialect with + - * /, real division and signs, for a tool to add to.
func Arithmetic() *Dialect {
	return &Dialect{
		Binary: map[string]Operator{
			"+": {Precedence: Additive, Build: Op(expr.Add), Chain: true},
			"-": {Precedence: Additive, Build: Op(expr.Sub)},
			"*": {Precedence: Multiplicative, Build: Op(expr.Mul), Chain: true},
			"/": {Precedence: Multiplicative, Build: Op(expr.Div)},
		},
		Prefix: map[string]Operator{
			"-": {Precedence: Unary, Build: Op(expr.Neg)},
			"+": {Precedence: Unary, Build: Op(expr.Add)},
		},
		Functions: map[string]Function{},
	}
}
