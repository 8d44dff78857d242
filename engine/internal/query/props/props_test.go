package props

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

var shop = &petri.Net{
	Constants: []petri.Constant{{Name: "K", Integer: true, Value: expr.Int(4)}},
	Labels:    []petri.Label{{Name: "full", Value: expr.Truth(false)}},
	Places:    []petri.Place{{Node: petri.Node{ID: "Jobs", Name: "Jobs"}}},
}

func expand(text string, queries ...string) (*Set, error) {
	return Expand(shop, queries, []File{{Name: "f", Text: text}}, nil)
}

// expansions has files, and their queries with a semicolon between each two.
var expansions = map[string]string{
	// One query on each line.
	"a > 0 // note\n\n b ;c;;\r\n\ufeffd\re": "a > 0;b;c;d;e",
	`#"a;b//c" > 0; true // "note; more`:     `#"a;b//c" > 0;true`,
	"#A > 0\n-#A < 0\n(b)\n!c\n\"full\"":     `#A > 0;-#A < 0;(b);!c;"full"`,
	"rate > 0\n1 < const\nlabel = 1":         "rate > 0;1 < const;label = 1",
	"a;\ufeffb\n1 < #filter\n(c)":            "a;b;1 < #filter;(c)",
	// Several lines.
	"P=? [ F // soon\n  a ]\n  * 2 +\n3\nb":     "P=? [ F a ] * 2 + 3;b",
	"P>0.5\n[ F a ]\nR\n{1}\n=?\n[ S ]":         "P>0.5 [ F a ];R {1} =? [ S ]",
	"S=? [ a ]\n - S=? [ b ];":                  "S=? [ a ] - S=? [ b ]",
	"\"x\": a\n-b < 0;":                         "a -b < 0",
	"a ?\n\"full\" : b\nfilter\n(max, a)":       `a ? "full" : b;filter (max, a)`,
	`S=? [ a ] S=? [ b ] "c": S=? [ c ]`:        "S=? [ a ];S=? [ b ];S=? [ c ]",
	"const int n\nlabel \"l\" = a\n\"l\" & n>0": "(a) & n>0",
	// Definitions.
	`formula reward = 2; R=? [ S ]`:                                  "R{(2)}=? [ S ]",
	`formula f = g + 1; formula g = 2; f * 3`:                        "((2) + 1) * 3",
	`formula f = 1; label "l" = a; #f + #"l" + fire(f) + fire("l")`:  `#f + #"l" + fire(f) + fire("l")`,
	`formula sum = 1; formula log = 2; filter(sum, sum + log(log))`:  "filter(sum, (1) + log((2)))",
	`formula r = fire(t); "r": R{"r"}=? [ S ]; 2 * "r"`:              "R{(fire(t))}=? [ S ];2 * (R{(fire(t))}=? [ S ])",
	`"b": "a" + 1; "a": 2`:                                           "(2) + 1;2",
	`"full": S=? [ "full" ]; R{"full"}=? [ S ]`:                      `S=? [ "full" ];R{"full"}=? [ S ]`,
	`const bool b = true; b & "init"`:                                `(b!=0) & "init"`,
	`const K; const K; label "l" = a; label "l" = a; formula f=K; f`: "(K)",
}

func TestExpansion(t *testing.T) {
	for text, want := range expansions {
		set, err := expand(text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := strings.Join(set.Queries, ";"); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

// faults has files with a § where the caret belongs, and a part of the message.
var faults = map[string]string{
	"1 + §R=? [ S ]":                          "define formula reward",
	"label \"l\" = a >§;\n\"l\"":              "ends too early",
	"\"a\": S=? [ §\"full ]\nb":               "quote is never closed",
	"a\n§/* b */":                             "starts with //",
	"label §l = a; b":                         "in quotes",
	"const §float x = 1; b":                   "unknown type",
	"const int x §1; b":                       "expected = or ;",
	"b\nconst int§":                           "file ends",
	"formula f§; b":                           "expected =",
	"\"a\":§ ; b":                             "is empty",
	"\"a\":§\n\"b\": c":                       "is empty",
	"formula §F = 1; b":                       "word of the query language",
	"formula f = 1§) + (2; f":                 "closes nothing",
	"\"é\": P=? §[ F a;":                      "never closed",
	"\"a\": 1;\n§\"a\": 2":                    "line 1 of f",
	"const x = 1;\nformula §x = 1; b":         "already the name of the constant",
	"const int §K = 5; b":                     "-c K=5",
	"formula §K = 5; b":                       "already has a constant",
	"const §Jobs = 5; b":                      "already has a place",
	"label §\"full\" = a; b":                  "already has a label",
	"formula f = g;\nformula g = 1 + §f; b":   "in terms of itself",
	"\"a\": 1 + §\"a\"":                       "in terms of itself",
	"const a = b; const b = §a; c":            "in terms of itself",
	"const a = 1 + §#Jobs; c":                 "depends on the marking",
	"const few = 1; const a = §fwe; c":        `did you mean "few"`,
	"const a = 1 +\n  §* 2; c":                "expected a value",
	"\"full\": 1; 2 * §\"full\"":              "both a label and a property",
	"\"r\": R{§\"r\"}=? [ S ]":                "unknown reward",
	"label \"quiet\" = a; S=? [ §\"queit\" ]": `did you mean "quiet"`,
}

func TestFaultsHaveALineAndAColumn(t *testing.T) {
	for marked, message := range faults {
		before, after, _ := strings.Cut(marked, "§")
		lines := strings.Split(before, "\n")
		_, err := expand(before + after)
		got, ok := errors.AsType[*diag.Error](err)
		if !ok || got.File != "f" || got.Line != len(lines) || got.Column != 1+utf8.RuneCountInString(lines[len(lines)-1]) ||
			!strings.Contains(got.Message, message) {
			t.Errorf("%q: got %v, want %q", marked, err, message)
		}
	}
}

func TestConstantsComeAfterThoseTheyUse(t *testing.T) {
	set, err := expand("const a = b + K; rate b = c; const double c; const K = 4; a > 0")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range set.Constants {
		got = append(got, fmt.Sprint(c.Name, " ", c.Integer, " ", c.Value != nil))
	}
	if want := []string{"c false false", "b false true", "a true true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDoublingDefinitionsAreRefused(t *testing.T) {
	text := "formula f0 = #Jobs;"
	for i := range 60 {
		text += fmt.Sprintf("formula f%d = f%d + f%[2]d;", i+1, i)
	}
	if _, err := expand(text + "f60"); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func TestALongLineIsShownOnlyAroundTheFault(t *testing.T) {
	padding := strings.Repeat("é;", 2*lineReach)
	_, err := expand(padding + `"gone";` + padding)
	got, _ := errors.AsType[*diag.Error](err)
	if len(got.Text) > 2*lineReach+utf8.UTFMax || !utf8.ValidString(got.Text) || !strings.HasPrefix(string([]rune(got.Text)[got.Column-1:]), `"gone"`) {
		t.Errorf("got %+v", *got)
	}
}

func TestADoubtfulMinusGetsAWarning(t *testing.T) {
	set, err := expand("S=? [ a ]\n-log(S=? [ a ])")
	if err != nil || len(set.Queries) != 1 || len(set.Warnings) != 1 || set.Warnings[0].Line != 2 {
		t.Errorf("got %+v, %v", set, err)
	}
}

func TestLaterFaultsAreLocated(t *testing.T) {
	set, err := expand("const n = 1;\nlabel \"l\" = é > x;\n\"p\": 2 * P=? [ F \"l\" ]", `!"l"`, " z ")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		given        diag.Error
		file         string
		line, column int
	}{
		{diag.Error{Location: diag.Location{Text: set.Queries[0], Column: 18}}, "f", 2, 17},
		{diag.Error{Location: diag.Location{Text: set.Queries[1], Column: 1}}, "", 0, 1},
		{diag.Error{Location: diag.Location{Text: " z ", Column: 2}}, "", 0, 2},
		{diag.Error{Location: diag.Location{Line: set.Constants[0].Line}}, "f", 1, 7},
		{diag.Error{Message: "the net is unbounded", Location: diag.Location{Line: 9}}, "", 9, 0},
	} {
		got, _ := errors.AsType[*diag.Error](set.Locate(&c.given))
		if got.File != c.file || got.Line != c.line || got.Column != c.column {
			t.Errorf("%+v: got %+v", c.given, *got)
		}
	}
}

// FuzzExpand checks that every fault, and every column of every query, lies within a line of the file.
func FuzzExpand(f *testing.F) {
	for text := range expansions {
		f.Add(text)
	}
	for text := range faults {
		f.Add(strings.Replace(text, "§", "", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		check := func(err error) {
			at, ok := errors.AsType[*diag.Error](err)
			if !ok || !at.Kind.InputFault() ||
				at.File != "" && (!strings.Contains(text, at.Text) || at.Column < 1 || at.Column > 1+utf8.RuneCountInString(at.Text)) {
				t.Fatalf("got %#v", err)
			}
		}
		set, err := expand(text)
		if err != nil {
			check(err)
			return
		}
		listed, plain, err := File{Text: text}.List()
		if err != nil || !slices.Equal(listed, set.Written) {
			t.Fatalf("listed %q, %v, but expanded %q", listed, err, set.Written)
		}
		for i, query := range set.Queries {
			if plain && query != listed[i].Query {
				t.Fatalf("the plain query %q became %q", listed[i].Query, query)
			}
			for column := range min(200, len(query)+2) {
				check(set.Locate(&diag.Error{Kind: diag.BadQuery, Location: diag.Location{Text: query, Column: column}}))
			}
		}
	})
}
