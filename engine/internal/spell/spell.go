// Package spell suggests the name that a user most likely meant.
package spell

import (
	"fmt"
	"strings"
)

// maxCompared is how many characters of a name are compared. It is a round figure: the cost per name is its
// square, and names that differ only beyond it look the same.
const maxCompared = 64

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
	// About one wrong character in three still counts as a typing error.
	case least <= 1+len(target)/3:
		return fmt.Sprintf("; did you mean %q?", best)
	}
	return fmt.Sprintf("; the nearest is %q", best)
}

// fold returns the start of a name in lower case.
func fold(name string) []rune {
	chars := []rune(strings.ToLower(name))
	return chars[:min(len(chars), maxCompared)]
}

// distance is the Levenshtein distance: the fewest insertions, deletions and substitutions that turn a into b. It
// keeps one row of the dynamic programme, and takes O(len(a)·len(b)) time.
func distance(a, b []rune) int {
	var row [maxCompared + 1]int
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
