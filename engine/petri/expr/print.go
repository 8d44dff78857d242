package expr

import (
	"math"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/lex"
)

// IsIdentifier reports whether name can be written bare, as a constant's must.
func IsIdentifier(name string) bool {
	return lex.IsWord(name) && name != "true" && name != "false"
}

// Quote writes a reference to a node as it must stand after # or in fire():
// bare if it is an identifier, else in quotes.
func Quote(ref string) string {
	if IsIdentifier(ref) {
		return ref
	}
	return quoted(ref)
}

func quoted(name string) string {
	return `"` + strings.ReplaceAll(strings.ReplaceAll(name, `\`, `\\`), `"`, `\"`) + `"`
}

// String writes e so that Parse reads the same function back. A nil e is empty.
func (e *Expr) String() string {
	var b strings.Builder
	if e != nil {
		e.write(&b, bindsIf)
	}
	return b.String()
}

// write puts e in parentheses if it binds less tightly than least.
func (e *Expr) write(b *strings.Builder, least int) {
	binds := e.Op.notation().binds
	if e.Op == Number && math.Signbit(e.Value) {
		binds = bindsNeg
	}
	if binds < least {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch {
	case e.Op <= Hole:
		b.WriteString(e.leaf())
	case binds == bindsOperand || !e.Op.Takes(len(e.Args)):
		b.WriteString(e.Op.String() + "(")
		writeList(b, e.Args, ", ", bindsIf, bindsIf)
		b.WriteByte(')')
	case e.Op == Neg || e.Op == Not:
		b.WriteString(e.Op.String())
		e.Args[0].write(b, bindsOperand)
	case e.Op == If:
		writeList(b, e.Args[:2], " ? ", bindsIf+1, bindsIf+1)
		b.WriteString(" : ")
		e.Args[2].write(b, bindsIf)
	default:
		e.writeInfix(b, binds)
	}
}

// writeInfix adds parentheses wherever languages differ on the grouping, as for -a^b.
func (e *Expr) writeInfix(b *strings.Builder, binds int) {
	symbol := e.Op.String()
	switch binds {
	case bindsPower:
		writeList(b, e.Args, symbol, bindsOperand, bindsOperand)
	case bindsProduct:
		writeList(b, e.Args, symbol, binds, binds+1)
	case bindsEquality, bindsOrder:
		writeList(b, e.Args, " "+symbol+" ", bindsSum, bindsSum)
	case bindsImplies:
		writeList(b, e.Args, " "+symbol+" ", binds+1, binds+1)
	case bindsSum:
		e.writeSum(b)
	default:
		writeList(b, e.Args, " "+symbol+" ", binds, binds+1)
	}
}

// writeSum writes the addition of a negated term as a subtraction.
func (e *Expr) writeSum(b *strings.Builder) {
	e.Args[0].write(b, bindsSum)
	for _, term := range e.Args[1:] {
		sign := e.Op
		if sign == Add && term.Op == Neg && len(term.Args) == 1 {
			sign, term = Sub, term.Args[0]
		}
		b.WriteString(" " + sign.String() + " ")
		term.write(b, bindsProduct)
	}
}

// writeList joins args. first and rest are how tightly the first operand and the others must bind to go without
// parentheses.
func writeList(b *strings.Builder, args []*Expr, separator string, first, rest int) {
	for i, arg := range args {
		if i == 0 {
			arg.write(b, first)
			continue
		}
		b.WriteString(separator)
		arg.write(b, rest)
	}
}

func (e *Expr) leaf() string {
	switch e.Op {
	case Number:
		return e.digits()
	case Bool:
		return strconv.FormatBool(e.Value != 0)
	case Place:
		return "#" + Quote(e.Name)
	case Label:
		return quoted(e.Name)
	case Hole:
		return "$" + strconv.Itoa(e.Index)
	default:
		return e.Name
	}
}

// digits writes a number as it was read, or else in the fewest digits that read back the same.
func (e *Expr) digits() string {
	switch {
	case e.Text != "":
		return e.Text
	case math.IsNaN(e.Value):
		return "(0/0)"
	case math.IsInf(e.Value, 1):
		return "(1/0)"
	case math.IsInf(e.Value, -1):
		return "(-1/0)"
	case e.Value == math.Trunc(e.Value) && math.Abs(e.Value) <= 1<<53:
		return strconv.FormatFloat(e.Value, 'f', -1, 64)
	}
	return strconv.FormatFloat(e.Value, 'g', -1, 64)
}
