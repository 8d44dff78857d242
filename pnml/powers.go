package pnml

import (
	"regexp"
	"slices"
	"strings"

	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// queryToken matches a place, a label, a number, a word or any other character, with the blanks before it.
var queryToken = regexp.MustCompile(`\s*(?:(?:#\s*)?(?:"(?:\\.|[^"\\])*"|[\pL_][\pL\pN\pM_]*)|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\S)`)

// bracketPowers respells each a^b^c in a stored query as (a^b)^c, and keeps the rest of its text.
func bracketPowers(query string, net *petri.Net) string {
	if strings.Count(query, "^") < 2 {
		return query
	}
	written := queryToken.FindAllString(query, -1)
	tokens := make([]string, len(written))
	for i, token := range written {
		tokens[i] = strings.TrimSpace(token)
	}
	// A run is an operand with its signs and powers so far. There is one for each open bracket.
	type run struct{ start, powers int }
	runs, opened, closed := []run{{}}, make([]int, len(tokens)), make([]bool, len(tokens))
	signed, afterOperand := false, false
	for i, token := range tokens {
		r, wasSigned := &runs[len(runs)-1], signed
		isSign := token == "-" && !afterOperand
		switch {
		case token == "^":
			if r.powers++; r.powers > 1 {
				opened[r.start]++
				closed[i] = true
			}
		case token == ")":
			runs = runs[:max(1, len(runs)-1)]
		case !wasSigned && (token != "(" || i == 0 || !isFunction(tokens[i-1])):
			*r = run{start: i}
		}
		if token == "(" {
			runs = append(runs, run{})
		}
		signed, afterOperand = isSign || token == "^", endsOperand(token, net)
	}
	var b strings.Builder
	for i, token := range tokens {
		if closed[i] {
			b.WriteByte(')')
		}
		b.WriteString(strings.TrimSuffix(written[i], token) + strings.Repeat("(", opened[i]) + token)
	}
	return b.String()
}

func isFunction(word string) bool {
	for op := expr.Min; op <= expr.Sqrt; op++ {
		if word == op.String() {
			return true
		}
	}
	return word == "pow" || word == "round"
}

// endsOperand reports whether a minus after token subtracts. After a temporal operator it is a sign.
func endsOperand(token string, net *petri.Net) bool {
	if slices.Contains([]string{"F", "G", "U", "X"}, token) {
		return slices.ContainsFunc(net.Constants, func(c petri.Constant) bool { return c.Name == token })
	}
	return len(token) > 1 || !strings.ContainsAny(token, "+-*/^=<>!&|?:,([]{")
}
