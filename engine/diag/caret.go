package diag

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// caretReach is how many characters are shown on either side of a fault. It is a round figure: more wraps in a
// terminal, which misplaces the mark.
const caretReach = 60

// caret shows text on one line, and on the next a mark under its column-th character.
func caret(text string, column int) string {
	chars := []rune(text)
	at := min(column-1, len(chars))
	from, to := max(0, at-caretReach), min(len(chars), at+caretReach)
	var line strings.Builder
	indent := 0
	if from > 0 {
		line.WriteString("...")
		indent = len("...")
	}
	for i := from; i < to; i++ {
		r := chars[i]
		if unicode.IsControl(r) {
			r = ' '
		}
		line.WriteRune(r)
		if i < at {
			indent += cells(r)
		}
	}
	if to < len(chars) {
		line.WriteString("...")
	}
	return "\n    " + line.String() + "\n    " + strings.Repeat(" ", indent) + "^"
}

// cells is the width of r on a terminal.
func cells(r rune) int {
	switch kind := width.LookupRune(r).Kind(); {
	case unicode.Is(unicode.Mn, r):
		return 0
	case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
		return 2
	}
	return 1
}
