package expr

import "github.com/kronet-pn/kronet/engine/internal/lex"

// Lexemes splits an expression or a query into numbers, words, quoted names and symbols, as the parsers do,
// and returns the byte offsets at which each starts and ends. It reports no faults: a character that the
// language lacks stands alone, and a quote that is never closed runs to the end.
func Lexemes(text string) [][2]int { return lex.Lexemes(text) }
