// Package shell writes commands for a POSIX shell.
package shell

import "strings"

// Quote makes each text one word. It parts CR from LF, as sbatch refuses a script with that pair.
func Quote(texts ...string) string {
	escape := strings.NewReplacer("'", `'\''`, "\r", "\r''")
	var words []string
	for _, text := range texts {
		words = append(words, "'"+escape.Replace(text)+"'")
	}
	return strings.Join(words, " ")
}
