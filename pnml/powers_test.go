package pnml

import (
	"testing"

	"github.com/kronet-pn/kronet/engine/petri"
)

func TestBracketPowers(t *testing.T) {
	for query, want := range map[string]string{
		"R{2^3^2}=? [ S ]":                    "R{(2^3)^2}=? [ S ]",
		"R{1 - #P ^ -2 ^ 1e-3^N}=? [ S ]":     "R{1 - ((#P ^ -2) ^ 1e-3)^N}=? [ S ]",
		"R{2*-min(a^b^c, 1)^(1+2)^3}=? [S]":   "R{2*(-min((a^b)^c, 1)^(1+2))^3}=? [S]",
		"P=? [ F -2^3^2 > #A ]":               "P=? [ F (-2^3)^2 > #A ]",
		"P=? [ F<=t (#A)^2^2 > 1 ]":           "P=? [ F<=t ((#A)^2)^2 > 1 ]",
		`R{(2^3)^2 - 2^3*#"a^b^c"^2}=? [ S ]`: `R{(2^3)^2 - 2^3*#"a^b^c"^2}=? [ S ]`,
	} {
		if got := bracketPowers(query, &petri.Net{}); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
