package query

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// sampleScope has constants and places that are spelt like operators.
func sampleScope(tb testing.TB) *model.Scope {
	tb.Helper()
	net := petri.Net{
		Labels:    []petri.Label{{Name: "up", Value: expr.New(expr.Gt, expr.Tokens("Up"), expr.Int(0))}},
		Constants: []petri.Constant{{Name: "free"}},
	}
	for name, value := range map[string]float64{"t": 2, "P": 3, "F": 4, "A": 0.5, "U": 6} {
		net.Constants = append(net.Constants, petri.Constant{Name: name, Value: expr.Num(value)})
	}
	for _, id := range []string{"Up", "Queue", "S", "U"} {
		net.Places = append(net.Places, petri.Place{Node: petri.Node{ID: id}})
	}
	for _, id := range []string{"a", "b c"} {
		net.Transitions = append(net.Transitions, petri.Transition{Node: petri.Node{ID: id}})
	}
	_, scope, _, err := model.Bind(&net, nil, false)
	if err != nil {
		tb.Fatal(err)
	}
	return scope
}

// show writes every field of a formula but its text.
func show(f *Formula) string {
	if f == nil {
		return "-"
	}
	if f.Kind == Atom {
		return "{" + f.Func.Expr.String() + "}"
	}
	parts := []string{strings.Fields("atom deadlock not and or E A S P R V count")[f.Kind]}
	if f.Threshold != nil {
		parts[0] += fmt.Sprint(f.Threshold.Op, f.Threshold.Bound)
	}
	for _, arg := range f.Args {
		parts = append(parts, show(arg))
	}
	if p := f.Path; p != nil {
		parts = append(parts, fmt.Sprintf("%s %c[%g,%g] %s", show(p.Hold), "XUG"[p.Kind], p.From, p.To, show(p.Goal)))
	}
	if r, h := f.Reward, f.Horizon; r != nil {
		if r.Rate != nil {
			parts = append(parts, r.Rate.Expr.String())
		}
		parts = append(parts, fmt.Sprintf("%v %c[%g,%g] %s", r.Impulses, "SICF"[h.Kind], h.From, h.To, show(h.Goal)))
	}
	return "(" + strings.Join(parts, " ") + ")"
}

var readings = map[string]string{
	`S=? [ #S > P & "up" ]`:              "(S {#S > 3 & #Up > 0})",
	`P=? [ F<=t ("up") ]`:                "(P {true} U[0,2] {#Up > 0})",
	`P=?[F<t !"up"]`:                     "(P {true} U[0,2] {!(#Up > 0)})",
	`P=? [ G>=2*t #U<U ]`:                "(P {#U < 6} G[4,+Inf] -)",
	`P=? [ X[1,t] deadlock ]`:            "(P - X[1,2] (deadlock))",
	`P=? [ F=F F>#Up ]`:                  "(P {true} U[4,4] {4 > #Up})",
	`P=? [ F>#U U>1 "deadlock" ]`:        "(P {4 > #U} U[1,+Inf] (deadlock))",
	`P>=A [ P>#Up U[t,U] S<.1 ["up"] ]`:  "(P>= 0.5 {3 > #Up} U[2,6] (S< 0.1 {#Up > 0}))",
	`P<#Up & E [ X true ] & #S=1`:        "(and {3 < #Up & #S = 1} (E - X[0,+Inf] {true}))",
	`A [ G "up" => !E [ F deadlock ] ]`:  "(A (or {!(#Up > 0)} (not (E {true} U[0,+Inf] (deadlock)))) G[0,+Inf] -)",
	`deadlock <=> #S=1`:                  "(or (and {!(#S = 1)} (not (deadlock))) (and {!(!(#S = 1))} (deadlock)))",
	`(count(deadlock | "up"))`:           "(count (or {#Up > 0} (deadlock)))",
	`R{1}=? [ F #Up=0 ]`:                 "(R 1 [] F[0,0] {#Up = 0})",
	`R{"up" ? 2 : 0}<=7 [ C[1,t] ]`:      "(R<= 7 #Up > 0 ? 2 : 0 [] C[1,2] -)",
	`R{fire(a) - -fire(a)*P}=? [ C<=5 ]`: "(R [{0 4}] C[0,5] -)",
	`R{t>1 ? fire(a) : 5}=? [ S ]`:       "(R [{0 1}] S[0,0] -)",
	`V{#Queue}=? [ I=t/4 ]`:              "(V #Queue [] I[0,0.5] -)",

	`R{2*(fire("b c")+fire(a))/4 - #S}=? [ S ]`: "(R -1*#S [{0 0.5} {1 0.5}] S[0,0] -)",
}

func TestReadings(t *testing.T) {
	scope := sampleScope(t)
	for text, want := range readings {
		if f, err := Parse(text, scope); err != nil || show(f) != want || f.Text != text {
			t.Errorf("%s: got %s (%v), want %s", text, show(f), err, want)
		}
	}
}

func TestPartsKeepTheirText(t *testing.T) {
	f, err := Parse(`P=? [ (#Up>0) | #S=1 U !S>.5 ["up"] ]`, sampleScope(t))
	if err != nil {
		t.Fatal(err)
	}
	if p := f.Path; p.Hold.Text != "(#Up>0) | #S=1" || p.Goal.Args[0].Text != `S>.5 ["up"]` {
		t.Errorf("got %q and %q", p.Hold.Text, p.Goal.Args[0].Text)
	}
}

// TestFaults marks the column of each fault with @.
func TestFaults(t *testing.T) {
	scope := sampleScope(t)
	for marked, want := range map[string]string{
		`S=? [ @#Queu > 0 ]`:                 `did you mean "Queue"?`,
		`S=? [ @"upp" ]`:                     `did you mean "up"?`,
		`R{fire(@bc)}=? [ S ]`:               `did you mean "b c"?`,
		`S=? [ @#Up ]`:                       "a condition is needed",
		`S=? [ "up" @`:                       "the text ends",
		`S=? [ #Up > @free ]`:                "has no value",
		`S>@1.5 [ "up" ]`:                    "between 0 and 1",
		`S@=1 [ "up" ]`:                      "=? or a threshold",
		`!@count(true)`:                      "a condition is needed",
		`@fire(a) > 0`:                       "only in a reward",
		`P=? [ "up" @]`:                      "expected U",
		`P=? [ F<=@#Up "up" ]`:               "depend on the marking",
		`P=? [ F<=@-1 "up" ]`:                "negative",
		`P=? [ F<=@1/0 "up" ]`:               "finite",
		`P=? [ F@[2,1] "up" ]`:               "ends before",
		`P=? [ "up" U@>0 true ]`:             "strict",
		`P=? [ F @G "up" ]`:                  "do not nest",
		`E [ F@<=1 "up" ]`:                   "no time bounds",
		`R@=? [ S ]`:                         "braces",
		`R{1}=? [ C@>=1 ]`:                   "C<=t",
		`R{1}=? [ F@<=1 "up" ]`:              "no time bound",
		`R{@fire(a)}=? [ I=1 ]`:              "instant",
		`V{@fire(a)}=? [ S ]`:                "cannot use fire()",
		`V{1}=? [ @C<=1 ]`:                   "S, I=t or F",
		`R{@#Up*fire(a)}=? [ S ]`:            "depends on the marking",
		`R{fire(a)*@fire(a)}=? [ S ]`:        "linear",
		`R{1/@fire(a)}=? [ S ]`:              "linear",
		`R{@fire(a)/0}=? [ S ]`:              "finite",
		`R{@deadlock ? fire(a) : 0}=? [ S ]`: "cannot contain",
		`R{t>1 ? fire(a) : @tt}=? [ S ]`:     "unknown constant",
	} {
		text := strings.Replace(marked, "@", "", 1)
		_, err := Parse(text, scope)
		var fault *diag.Error
		if !errors.As(err, &fault) || !strings.Contains(fault.Message, want) || fault.Column != strings.Index(marked, "@")+1 {
			t.Errorf("%s: want %s, got %v", marked, want, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, text := range map[string]string{
		"nests":   strings.Repeat("E [ X ", 5000),
		"at most": "deadlock" + strings.Repeat(" <=> deadlock", 100),
	} {
		if _, err := Parse(text, sampleScope(t)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	scope := sampleScope(f)
	for text := range readings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		formula, err := Parse(text, scope)
		var fault *diag.Error
		switch {
		case err == nil:
			if again, err := Parse(formula.Text, scope); err != nil || show(again) != show(formula) {
				t.Fatalf("%s is read differently the second time: %v", text, err)
			}
		case !errors.As(err, &fault) || fault.Kind != diag.BadQuery || fault.Column < 1 || fault.Column > utf8.RuneCountInString(text)+1:
			t.Fatalf("fault without a place: %#v", err)
		}
	})
}
