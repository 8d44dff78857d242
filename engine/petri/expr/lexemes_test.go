package expr_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func TestLexemes(t *testing.T) {
	for text, want := range map[string]string{
		" ":                   "",
		"#Größe<=1,5e-3":      "#|Größe|<=|1|,|5e-3",
		`min( #"a \"b", .5 )`: `min|(|#|"a \"b"|,|.5|)`,
		"1 $ \xff 2":          "1|$|\xff|2",
		`1 "open, 2\`:         `1|"open, 2\`,
	} {
		var pieces []string
		for _, span := range expr.Lexemes(text) {
			pieces = append(pieces, text[span[0]:span[1]])
		}
		if got := strings.Join(pieces, "|"); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
