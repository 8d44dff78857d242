// Package spell suggests the name that a user most likely meant.
package spell

import (
	"fmt"
	"strings"
)

// reach is how many characters of a name are compared, which bounds the cost per name.
const reach = 64

// Hint returns a clause that offers the nearest of names, to end a message
// about the unknown name wrong. It is empty if there are no names.
func Hint(wrong string, names []string) string {
	target := fold(wrong)
	best, least := "", 0
	for _, name := range names {
		if d := distance(target, fold(name)); name != "" && (best == "" || d < least) {
			best, least = name, d
		}
	}
	switch {
	case best == "":
		return ""
	case least <= 1+len(target)/3:
		return fmt.Sprintf("; did you mean %q?", best)
	}
	return fmt.Sprintf("; the nearest is %q", best)
}

func fold(name string) []rune {
	chars := []rune(strings.ToLower(name))
	return chars[:min(len(chars), reach)]
}

// distance is the Levenshtein distance.
func distance(a, b []rune) int {
	var row [reach + 1]int
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
