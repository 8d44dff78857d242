package query

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/syntax/lex"
)

// isName reports whether the net gives a word a meaning of its own. A place counts,
// so that forgetting its # gets the message that says so.
func (p *parser) isName(word lex.Token) bool {
	return p.scope.HasConstant(word.Text) || p.scope.Names.HasPlace(word.Text)
}

func isAny(t lex.Token, texts ...string) bool { return slices.ContainsFunc(texts, t.Is) }

func isRelation(t lex.Token) bool { return isAny(t, "<", "<=", ">", ">=", "=") }

// endsOperand reports whether an operand can end with t, so that a word after it must be an operator.
func endsOperand(t lex.Token) bool { return t.Kind != lex.Symbol || isAny(t, ")", "]") }

// seek returns the first token after from that stop accepts, outside any brackets
// opened since. It gives up with an End token at the bracket that closes the present one.
func (p *parser) seek(from int, stop func(before, t lex.Token) bool) lex.Token {
	depth := 0
	for i := from + 1; depth >= 0 && p.Peek(i).Kind != lex.End; i++ {
		switch t := p.Peek(i); {
		case depth == 0 && stop(p.Peek(i-1), t):
			return t
		case isAny(t, "(", "[", "{"):
			depth++
		case isAny(t, ")", "]", "}"):
			depth--
		}
	}
	return lex.Token{}
}

// bracketFollows tells the operator in P>0.5 [ … ] from the constant in P>0.5.
func (p *parser) bracketFollows() bool {
	if !isRelation(p.Peek(1)) {
		return false
	}
	return p.seek(1, func(before, t lex.Token) bool {
		return isRelation(t) || isAny(t, "[", "&", "|", "=>", "<=>", ",", "!=") || t.Kind == lex.Word && endsOperand(before)
	}).Is("[")
}

// untilFollows tells the constant in F>0 U φ from the operator in F>0.5 φ.
func (p *parser) untilFollows() bool {
	return p.seek(0, func(before, t lex.Token) bool { return t.Is("U") && endsOperand(before) }).Is("U")
}
