// Package lex splits expressions and queries into tokens, and keeps the
// position and the first fault for the parsers that share them.
package lex

import (
	"strings"
	"unicode"
)

// Kind is the kind of a token.
type Kind uint8

// The kinds of token.
const (
	End Kind = iota
	Number
	Word
	Quoted
	Symbol
)

// Token is a piece of the text, from character Column up to but not including End, counted from 1.
type Token struct {
	Kind Kind
	// Text is the token as written, or for Quoted what stands between the quotes, unescaped.
	Text        string
	Column, End int
}

// Is reports whether t is the given word or symbol.
func (t Token) Is(text string) bool {
	return (t.Kind == Word || t.Kind == Symbol) && t.Text == text
}

// IsWord reports whether text is a single Word token.
func IsWord(text string) bool {
	for i, r := range text {
		if !inWord(r) || i == 0 && !startsWord(r) {
			return false
		}
	}
	return text != ""
}

func startsWord(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func inWord(r rune) bool     { return startsWord(r) || unicode.IsNumber(r) || unicode.IsMark(r) }
func isDigit(r rune) bool    { return '0' <= r && r <= '9' }

// split fills s.tokens, which always end with an End token.
func (s *Scanner) split() {
	for at := s.skip(0, unicode.IsSpace); at < len(s.chars) && s.err == nil; at = s.skip(at, unicode.IsSpace) {
		kind, end := s.scan(at)
		text := string(s.chars[at:end])
		if kind == Quoted && s.err == nil {
			text = unquote(s.chars[at+1 : end-1])
		}
		s.tokens = append(s.tokens, Token{Kind: kind, Text: text, Column: at + 1, End: end + 1})
		at = end
	}
	s.tokens = append(s.tokens, Token{Column: len(s.chars) + 1, End: len(s.chars) + 1})
}

// scan finds the kind and the end of the token that starts at s.chars[at].
func (s *Scanner) scan(at int) (Kind, int) {
	r := s.chars[at]
	switch {
	case isDigit(r) || r == '.' && isDigit(s.char(at+1)):
		return Number, s.endOfNumber(at)
	case startsWord(r):
		return Word, s.skip(at, inWord)
	case r == '"':
		return Quoted, s.endOfQuoted(at)
	}
	ahead := string(s.chars[at:min(at+3, len(s.chars))])
	for _, symbol := range [...]string{"<=>", "<=", ">=", "=>", "!=", "||"} {
		if strings.HasPrefix(ahead, symbol) {
			return Symbol, at + len(symbol)
		}
	}
	switch {
	case strings.ContainsRune("=&", r) && s.char(at+1) == r:
		s.Failf(at+1, "write %c for %c%c", r, r, r)
	case !strings.ContainsRune("+-*/^=<>!&|?:,#()[]{};", r):
		s.Failf(at+1, "unexpected character %q", r)
	}
	return Symbol, at + 1
}

// endOfNumber returns the index after the number that starts at at. An e belongs to it only if digits follow.
func (s *Scanner) endOfNumber(at int) int {
	at = s.skip(at, isDigit)
	if s.char(at) == '.' {
		at = s.skip(at+1, isDigit)
	}
	if s.char(at) != 'e' && s.char(at) != 'E' {
		return at
	}
	exponent := at + 1
	if s.char(exponent) == '+' || s.char(exponent) == '-' {
		exponent++
	}
	if !isDigit(s.char(exponent)) {
		return at
	}
	return s.skip(exponent, isDigit)
}

// endOfQuoted returns the index after the quote that closes the one at open.
func (s *Scanner) endOfQuoted(open int) int {
	for at := open + 1; at < len(s.chars); at++ {
		switch s.chars[at] {
		case '"':
			return at + 1
		case '\\':
			at++
			if next := s.char(at); next != '"' && next != '\\' {
				s.Failf(at, `a backslash in quotes must be followed by " or \`)
			}
		}
	}
	s.Failf(open+1, "this quote is never closed")
	return len(s.chars)
}

func unquote(chars []rune) string {
	var b strings.Builder
	for i := 0; i < len(chars); i++ {
		if chars[i] == '\\' {
			i++
		}
		b.WriteRune(chars[i])
	}
	return b.String()
}

// char returns the character at an index, or 0 beyond the end.
func (s *Scanner) char(at int) rune {
	if at < len(s.chars) {
		return s.chars[at]
	}
	return 0
}

// skip returns the first index from at on whose character accept refuses.
func (s *Scanner) skip(at int, accept func(rune) bool) int {
	for at < len(s.chars) && accept(s.chars[at]) {
		at++
	}
	return at
}
