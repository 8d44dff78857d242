package lex

import (
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
)

// Scanner walks over the tokens of a text. After the first fault it gives
// only End tokens, so a parser unwinds by itself and asks for Err once.
type Scanner struct {
	// Operand, if set, is offered every operand of an expression first. It either
	// consumes a construct of the enclosing language and numbers it, or declines.
	Operand func() (hole int, ok bool)
	// Depth counts the parsers' calls that are under way.
	Depth int

	text   string
	chars  []rune
	tokens []Token
	// next is the index of the first token that has not been consumed.
	next int
	// kind is that of the faults, and err is the first one.
	kind diag.Kind
	err  error

	warnings []diag.Warning
	// warned holds the messages of the warnings.
	warned map[string]bool
}

// New returns a scanner whose faults are of the given kind.
func New(text string, kind diag.Kind) *Scanner {
	s := &Scanner{text: text, chars: []rune(text), kind: kind}
	if !utf8.ValidString(text) {
		s.Failf(1, "the text is not valid UTF-8")
	}
	s.split()
	return s
}

// Peek returns the token that lies ahead by so many, without consuming it.
func (s *Scanner) Peek(ahead int) Token {
	if s.err != nil || s.next+ahead >= len(s.tokens) {
		return s.tokens[len(s.tokens)-1]
	}
	return s.tokens[s.next+ahead]
}

// Next consumes a token.
func (s *Scanner) Next() Token {
	t := s.Peek(0)
	if t.Kind != End {
		s.next++
	}
	return t
}

// Last returns the token consumed last.
func (s *Scanner) Last() Token {
	if s.next == 0 {
		return Token{Column: 1, End: 1}
	}
	return s.tokens[s.next-1]
}

// Accept consumes the given word or symbol if it comes next.
func (s *Scanner) Accept(text string) bool {
	found := s.Peek(0).Is(text)
	if found {
		s.next++
	}
	return found
}

// Expect consumes the given word or symbol, or fails.
func (s *Scanner) Expect(text string) {
	if !s.Accept(text) {
		s.Unexpected(strconv.Quote(text))
	}
}

// ExpectEnd fails if any text is left.
func (s *Scanner) ExpectEnd() {
	if s.Peek(0).Kind != End {
		s.Unexpected("an operator or the end")
	}
}

// Unexpected fails at the next token, saying what was wanted there.
func (s *Scanner) Unexpected(wanted string) {
	switch t, last := s.Peek(0), s.Last(); {
	case t.Kind == End:
		s.Failf(t.Column, "expected %s, but the text ends", wanted)
	case t.Is("||"):
		s.Failf(t.Column, "write | for ||")
	case t.Is(";"):
		s.Failf(t.Column, "expected %s, found the unexpected character ';'", wanted)
	case t.Is("(") && last.Kind == Word && last.End == t.Column:
		s.Failf(last.Column, "unknown function %q", last.Text)
	default:
		s.Failf(t.Column, "expected %s, found %.40q", wanted, t.Text)
	}
}

// Failf records a fault at a column, unless there is one already.
func (s *Scanner) Failf(column int, format string, args ...any) {
	if s.err == nil {
		fault := diag.Errorf(s.kind, format, args...)
		fault.Text, fault.Column = s.text, column
		s.err = fault
	}
}

// Err returns the first fault, a *diag.Error, or nil.
func (s *Scanner) Err() error { return s.err }

// Warnf records a warning at a column, unless an earlier one has the same message.
func (s *Scanner) Warnf(column int, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if s.warned[message] {
		return
	}
	if s.warned == nil {
		s.warned = map[string]bool{}
	}
	s.warned[message] = true
	s.warnings = append(s.warnings, diag.Warning{Message: message, Location: diag.Location{Text: s.text, Column: column}})
}

// Warnings returns the warnings in the order in which they arose.
func (s *Scanner) Warnings() []diag.Warning { return s.warnings }

// Slice returns the text from one column up to another.
func (s *Scanner) Slice(column, end int) string {
	if column < 1 || end < column {
		return ""
	}
	return string(s.chars[column-1 : end-1])
}
