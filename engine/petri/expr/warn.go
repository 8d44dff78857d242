package expr

import (
	"math/big"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/lex"
)

const (
	// exactBelow is the size from which a double no longer holds every whole number.
	exactBelow = 1 << 53
	// longestWhole bounds the literals that are read exactly, which takes quadratic time. The largest double has 309 digits.
	longestWhole = 1000
)

// Warnings names the parts of an expression that may not mean what they seem to: a chain of powers
// without brackets, and a whole number that a double cannot hold. A text that Parse refuses has none.
func Warnings(text string) []diag.Warning {
	if !strings.Contains(text, "^") && len(text) < len("9007199254740993") {
		return nil
	}
	s := lex.New(text, diag.BadModel)
	ParseFrom(s)
	if s.ExpectEnd(); s.Err() != nil {
		return nil
	}
	return s.Warnings()
}

// warnOfChain is called at the end of a chain of powers that began at start.
func (p parser) warnOfChain(start int) {
	p.Warnf(start, "%.80s needs brackets: a^b^c is read as (a^b)^c, but PRISM reads a^(b^c)", p.Slice(start, p.Last().End))
}

// warnIfRounded warns of a whole number that its double differs from. One with an exponent is taken as a measured
// quantity, unless it is within 64 bits and has digits that its double does not give back.
func (p parser) warnIfRounded(t lex.Token, value float64) {
	if value < exactBelow || len(t.Text) > longestWhole || p.Err() != nil {
		return
	}
	written, ok := new(big.Rat).SetString(t.Text)
	if !ok || !written.IsInt() || written.Cmp(new(big.Rat).SetFloat64(value)) == 0 {
		return
	}
	if strings.ContainsAny(t.Text, "eE") {
		shortest, _ := new(big.Rat).SetString(strconv.FormatFloat(value, 'e', -1, 64))
		if value > 1<<64 || written.Cmp(shortest) == 0 {
			return
		}
	}
	p.Warnf(t.Column, "64-bit floating point cannot hold the number %.40s, so calculations use %.40s", t.Text, strconv.FormatFloat(value, 'f', 0, 64))
}
