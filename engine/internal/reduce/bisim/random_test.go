package bisim_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// drawQuery draws a query of any form about some terms and transitions.
func drawQuery(t *rapid.T, terms, transitions []string) string {
	form := pick(t,
		"S=? [ ATOM ]", "P=? [ ATOM U ATOM ]", "P=? [ ATOM U[0.2,0.7] ATOM ]", "P=? [ F<=0.5 ATOM ]", "P=? [ G<=1 ATOM ]",
		"P=? [ ATOM U>=0.3 ATOM ]", "P=? [ X ATOM ]", "S=? [ P>0.317 [ X ATOM ] ]", "S=? [ P<0.413 [ F<=1 ATOM ] ]",
		"S=? [ deadlock ]", "E [ G ATOM ]", "A [ X ATOM ]", "S=? [ A [ F ATOM ] ]", "S=? [ E [ ATOM U ATOM ] ]",
		"R{TERM + FIRE}=? [ S ]", "R{FIRE + 2*FIRE}=? [ C<=1 ]", "R{TERM}=? [ I=0.5 ]", "R{1 + FIRE}=? [ F ATOM ]",
		"R{FIRE}=? [ C[0.5,1] ]", "V{TERM}=? [ S ]", "V{TERM}=? [ I=1 ]")
	return regexp.MustCompile("ATOM|TERM|FIRE").ReplaceAllStringFunc(form, func(gap string) string {
		switch gap {
		case "ATOM":
			return "(" + pick(t, terms...) + pick(t, " > 0", " = 0", " < 2", " > "+pick(t, terms...)) + ")"
		case "TERM":
			return pick(t, terms...)
		default:
			return "fire(" + pick(t, transitions...) + ")"
		}
	})
}

func pick(t *rapid.T, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }

// checkShrinking checks random queries on the nets that draw gives, and that enough of them shrink.
func checkShrinking(t *testing.T, draw func(*rapid.T) (text string, terms, transitions []string)) {
	tried, shrunk := 0, 0
	nettest.Check(t, func(t *rapid.T) {
		text, terms, transitions := draw(t)
		for range 6 {
			tried++
			if reduce(t, text, drawQuery(t, terms, transitions)) != nil {
				shrunk++
			}
		}
	})
	t.Logf("%d of %d shrank", shrunk, tried)
	if shrunk < tried/10 {
		t.Error("too few shrank")
	}
}

func TestRandomNetsKeepTheirAnswers(t *testing.T) {
	checkShrinking(t, func(t *rapid.T) (text string, terms, transitions []string) {
		c := nettest.Cases(nettest.Options{Traps: true}).Draw(t, "net")
		if len(c.Net.Transitions) == 0 {
			t.Skip("no transitions")
		}
		for _, p := range c.Net.Places {
			terms = append(terms, "#"+p.Name)
		}
		for _, transition := range c.Net.Transitions {
			transitions = append(transitions, transition.Name)
		}
		return c.Text, terms, transitions
	})
}

// TestLumpableNetsKeepTheirAnswers makes two copies of each stage of a ring. Both
// copies leave at the same rate, but divide it differently; now and then one is off.
func TestLumpableNetsKeepTheirAnswers(t *testing.T) {
	checkShrinking(t, func(t *rapid.T) (string, []string, []string) {
		const stages = 3
		var text strings.Builder
		fmt.Fprintf(&text, "place S0a = %s; place Free = 2; place Used\nback: Used -> Free [rate 1.3]\n", pick(t, "1", "2"))
		terms, transitions := []string{"#Used"}, []string{"back"}
		for stage := range stages {
			sum := fmt.Sprintf("(#S%da + #S%[1]db)", stage)
			terms = append(terms, sum)
			sides := strings.Split(pick(t, "|", "+ Free|+ Used", "+ Used|+ Free", "+ !Used|", "+ (#Used)*Used|+ (#Used)*Free"), "|")
			timing := pick(t, "[servers inf] [rate", "[servers inf] [guard #Used < "+sum+"] [rate", "[servers 2] [rate", "[rate", "[weight", "[priority 2] [weight")
			scale := pick(t, "1", "(1 + #Used)", sum, "(#Used + 1) / (1 + "+sum+")", "#Free")
			for _, from := range "ab" {
				shares := strings.Fields(pick(t, "0.1 0.2", "0.3 0", "0.15 0.15", "0.05 0.25", "0.2 0.1", "0.2 0.2"))
				for i, to := range "ab" {
					name := fmt.Sprintf("t%d%c%c", stage, from, to)
					transitions = append(transitions, name)
					fmt.Fprintf(&text, "%s: S%d%c %s -> S%d%c %s %s %s * (%s)]\n",
						name, stage, from, sides[0], (stage+1)%stages, to, sides[1], timing, shares[i], scale)
				}
			}
		}
		return text.String(), terms, transitions
	})
}
