package query

import (
	"errors"
	"fmt"
	"slices"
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
	for name, value := range map[string]float64{"t": 2, "P": 3, "F": 4, "A": 0.5, "U": 6, "T": 7} {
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
	parts := []string{strings.Fields("atom deadlock not and or E A S P R V count value number test init filter quantile")[f.Kind]}
	if f.Kind == Filter {
		parts[0] = f.Filter.String()
	}
	if f.Func != nil {
		parts = append(parts, f.Func.Expr.String())
	}
	expr.Walk(f.Expr, func(e *expr.Expr) bool {
		switch {
		case e.Op == expr.Hole:
			parts = append(parts, fmt.Sprint("$", e.Index))
		case e.Args == nil:
			parts = append(parts, e.String())
		default:
			parts = append(parts, e.Op.String())
		}
		return true
	})
	if f.Threshold != nil {
		parts[0] += fmt.Sprint(f.Threshold.Op, f.Threshold.Bound)
	}
	for _, arg := range f.Args {
		parts = append(parts, show(arg))
	}
	if p := f.Path; p != nil {
		parts = append(parts, fmt.Sprintf("%s %c[%g,%g] %s", show(p.Hold), "XUG"[p.Kind], p.From, p.To, show(p.Goal)))
		if p.Variable {
			parts = append(parts, "variable")
		}
		if p.Then != nil {
			parts = append(parts, "then", show(p.Then))
		}
	}
	if r, h := f.Reward, f.Horizon; r != nil {
		if r.Nested != nil {
			parts = append(parts, show(r.Nested))
		}
		if r.Rate != nil {
			parts = append(parts, r.Rate.Expr.String())
		}
		parts = append(parts, fmt.Sprintf("%v %c[%g,%g] %s", r.Impulses, "SICFT"[h.Kind], h.From, h.To, show(h.Goal)))
	}
	if f.Given != nil {
		parts = append(parts, "given", show(f.Given))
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

	`S=? [ S > 0 & round(Up/2) = 1 ];`:   "(S {#S > 0 & floor(#Up/2 + 0.5) = 1})",
	`1 - S=? [ "up" ]`:                   "(S {!(#Up > 0)})",
	`t * LRA=? [ "up" ] / count("init")`: "(number / * 2 $0 $1 (S {#Up > 0}) (count (init)))",
	`"up" ? T < Up : A [ X "up" ]`:       "(or {#Up > 0 & 7 < #Up} (and {!(#Up > 0)} (A - X[0,+Inf] {#Up > 0})))",
	`Up + 1`:                             "(value #Up + 1)",
	`Up = 1 & Tmax=? [ (F "up") ] > t`:   "(test & $0 > $1 2 {#Up = 1} (R 1 [] F[0,0] {#Up > 0}))",
	`P min=? [ ((F "up")) ] = 0`:         "(P<= 0 {true} U[0,+Inf] {#Up > 0})",
	`Pmax=? [ !(F<=t "up") ]`:            "(P {!(#Up > 0)} G[0,2] -)",
	`P>0 [ Up=0 W Queue=1 ]`:             "(P< 1 {#Up = 0 & !(#Queue = 1)} U[0,+Inf] {!(#Up = 0) & !(#Queue = 1)})",
	`A [ F>Up R "up" ]`:                  "(not (E {!(4 > #Up)} U[0,+Inf] {!(#Up > 0)}))",
	`R{Up}min=? [ C ]`:                   "(R #Up [] T[0,0] -)",
	`R{fire(a) + deadlock}=? [ LRA ]`:    "(R (number + * 1 $0 0 (deadlock)) [{0 1}] S[0,0] -)",
	`V{Up + 1}=? [ F "up" ]`:             "(V #Up + 1 [] F[0,0] {#Up > 0})",
	`filter(+, Up)`:                      "(sum (value #Up) {true})",
	`filter(count, "up", deadlock)`:      "(count (and {#Up > 0} (deadlock)))",
	`S=? [ "up" {Up = 1}{max} ]`:         "(max (S {#Up > 0}) {#Up = 1})",
	`S>0.5 [ "up" {Up = 1} ]`:            "(forall (S> 0.5 {#Up > 0}) {#Up = 1})",
	`P=? [ F "up" || F Up = 2 ]`:         "(P {true} U[0,+Inf] {#Up > 0} given {#Up = 2})",
	`P=? [ F (Up = 2 & F "up") ]`:        "(P {true} U[0,+Inf] {#Up = 2} then (P {true} U[0,+Inf] {#Up > 0}))",
	`quantile(t, P>0.5 [ F<=t "up" ])`:   "(quantile> 0.5 (P {true} U[0,+Inf] {#Up > 0} variable))",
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
		`S=? [ @#Queu > 0 ]`:                                `did you mean "Queue"?`,
		`S=? [ @Queu > 0 ]`:                                 `did you mean "Queue"?`,
		`S=? [ @"upp" ]`:                                    `did you mean "up"?`,
		`R{fire(@bc)}=? [ S ]`:                              `did you mean "b c"?`,
		`S=? [ @#Up ]`:                                      "a condition is needed",
		`S=? [ "up" @`:                                      "the text ends",
		`S=? [ #Up > @free ]`:                               "has no value",
		`S>@1.5 [ "up" ]`:                                   "between 0 and 1",
		`S@=1 [ "up" ]`:                                     "=? or a threshold",
		`!@count(true)`:                                     "a condition is needed",
		`@fire(a) > 0`:                                      "only in a reward",
		`P=? [ "up" @]`:                                     "expected U",
		`P=? [ F<=@#Up "up" ]`:                              "depend on the marking",
		`P=? [ F<=@-1 "up" ]`:                               "negative",
		`P=? [ F<=@1/0 "up" ]`:                              "finite",
		`P=? [ F@[2,1] "up" ]`:                              "ends before",
		`P=? [ "up" U@>0 true ]`:                            "strict",
		`P=? [ F @G "up" ]`:                                 "do not nest",
		`E [ F@<=1 "up" ]`:                                  "no time bounds",
		`R@=? [ S ]`:                                        "braces",
		`R{1}=? [ C@>=1 ]`:                                  "C<=t",
		`R{1}=? [ F@<=1 "up" ]`:                             "no time bound",
		`R{@fire(a)}=? [ I=1 ]`:                             "instant",
		`V{@fire(a)}=? [ S ]`:                               "cannot use fire()",
		`V{1}=? [ @C<=1 ]`:                                  "S, I=t or F",
		`R{@#Up*fire(a)}=? [ S ]`:                           "depends on the marking",
		`R{fire(a)*@fire(a)}=? [ S ]`:                       "linear",
		`R{1/@fire(a)}=? [ S ]`:                             "linear",
		`R{@fire(a)/0}=? [ S ]`:                             "finite",
		`R{@deadlock ? fire(a) : 0}=? [ S ]`:                "cannot contain",
		`P=? [ F ("up" | @F Up = 2) ]`:                      "LTL",
		`P=? [ "up" @W>=1 true ]`:                           "upper time bound",
		`P=? [ G @F "up" ]`:                                 "LTL",
		`P=? [ F ("up" @U Up = 2) ]`:                        "LTL",
		`@multi(S=? [ "up" ])`:                              "multi-objective",
		`P=? [ F "up" @|| Up = 2 ]`:                         "write |",
		`P=? [ F "up" || @F<=1 Up = 2 ]`:                    "without a time bound",
		`S=? [ "up" @|| F Up = 2 ]`:                         "can have a condition",
		`R{@fire(a)}=? [ F "up" || F "up" ]`:                "without fire()",
		`filter(@range, Up)`:                                "min and for max",
		`filter(@mean, Up)`:                                 "unknown filter",
		`filter(forall, @Up)`:                               "needs a condition",
		`filter(max, @"up")`:                                "needs a number",
		`quantile(t, @P<=0.5 [ F<=t "up" ])`:                "grows with t",
		`quantile(t, @P>=0.5 [ F<=1 "up" ])`:                "grows with t",
		`quantile(t, @(Up - 1) * P=? [ F<=t "up" ] >= 0.5)`: "grows with t",
		`quantile(t, P>=0.5 [ F<=2*@t "up" ])`:              "whole time bound",
		`R{t>1 ? fire(a) : @tt}=? [ S ]`:                    "unknown constant",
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
		"nests":    strings.Repeat("E [ X ", 5000),
		"limit of": strings.Repeat("P>0.5 [ deadlock W ", 40) + "deadlock" + strings.Repeat(" ]", 40),
		"at most":  "deadlock" + strings.Repeat(" <=> deadlock", 100),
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
			if again, err := Parse(formula.Text, scope); err != nil || again.Key() != formula.Key() {
				t.Fatalf("%s is read differently the second time: %v", text, err)
			}
			isMalformed := func(f *Formula) bool {
				return (f.Kind == Atom || f.Kind == Value) != (f.Func != nil) || f.Threshold != nil && f.Kind != Quantile && !f.isBasic() ||
					f.Kind != Quantile && f.Expr == nil && f.Kind != Filter && slices.ContainsFunc(f.Args, (*Formula).IsNumber)
			}
			if formula.Contains(isMalformed) {
				t.Fatalf("%s is read as %s", text, show(formula))
			}
		case !errors.As(err, &fault) || fault.Kind != diag.BadQuery || fault.Column < 1 || fault.Column > utf8.RuneCountInString(text)+1:
			t.Fatalf("fault without a place: %#v", err)
		}
	})
}
