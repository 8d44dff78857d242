package lex

import (
	"unicode"

	"github.com/kronet-pn/kronet/engine/diag"
)

// Lexemes returns the byte offsets at which each token of text starts and ends. Unlike a Scanner it goes on after a fault.
func Lexemes(text string) (spans [][2]int) {
	s := &Scanner{text: text, chars: []rune(text), kind: diag.BadQuery}
	offsets := make([]int, 0, len(s.chars)+1)
	for offset := range text {
		offsets = append(offsets, offset)
	}
	offsets = append(offsets, len(text))
	for at := s.skip(0, unicode.IsSpace); at < len(s.chars); {
		_, end := s.scan(at)
		spans = append(spans, [2]int{offsets[at], offsets[end]})
		at = s.skip(end, unicode.IsSpace)
	}
	return spans
}
