package expr_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"2^3^2": "2^3^2 needs", "1 + #P^-a^(2)^3 * 4": "#P^-a^(2)^3 needs", "-2^3^2": "-2^3^2 needs", "min(2^3^2, 2^3^2)": "2^3^2 needs",
		"(2^3)^2": "", "2^(3^2)": "", "pow(2, 3)^2": "", "2^3 * 2^3": "", "-2^2": "", "2^3^": "",
		"mod(9007199254740993, 2)": "9007199254740993, so calculations use 9007199254740992",
		"9007199254740993.0":       "9007199254740993.0,", "9.007199254740993e15": "9.007199254740993e15,", "100000000000000000000000": "cannot hold",
		"9007199254740992": "", "9007199254740994": "", "0.1 + 1e300 + 1e23": "", "1.2345678901234568e+18": "", "0.33333333333333333333333": "",
	} {
		got := expr.Warnings(text)
		if want == "" && len(got) > 0 || want != "" && (len(got) != 1 || !strings.Contains(got[0].Message, want)) {
			t.Errorf("%s: got %v, want %q", text, got, want)
		}
	}
}
