package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce/observe"
	"pgregory.net/rapid"
)

// queryDrawer makes random queries about a net.
type queryDrawer struct {
	t   *rapid.T
	net *model.Net
}

func (d queryDrawer) among(choices ...string) string {
	return rapid.SampledFrom(choices).Draw(d.t, "choice")
}

func (d queryDrawer) place() string {
	return "#" + rapid.SampledFrom(d.net.Places).Draw(d.t, "place").Name
}

func (d queryDrawer) state(depth int) string {
	if depth == 0 {
		return fmt.Sprintf("(%s %s)", d.place(), d.among("= 0", "> 0", "< 2", "= 1"))
	}
	switch d.among("number", "number", "extreme", "exists", "and", "atom") {
	case "number":
		return d.number(d.among(">0.37", "<0.61"), depth-1)
	case "extreme":
		return fmt.Sprintf("P%s [ %s ]", d.among(">0", "<=0", ">=1", "<1"), d.path(depth-1))
	case "exists":
		return fmt.Sprintf("E [ %s %s ]", d.among("X", "F", d.state(0)+" U"), d.state(depth-1))
	case "and":
		return fmt.Sprintf("(%s & !%s)", d.among("S>0 [ "+d.state(0)+" ]", "S>=1 [ "+d.state(0)+" ]", "!deadlock"), d.state(depth-1))
	}
	return d.state(0)
}

func (d queryDrawer) path(depth int) string {
	interval := d.among("<=0.7", "[0.3,1.1]", "[0.5,0.5]", ">=0.4", "", "<=0")
	operator := d.among("U", "U", "F", "G", "X")
	if operator == "U" {
		operator = d.state(depth) + " U"
	}
	return fmt.Sprint(operator, interval, " ", d.state(depth))
}

func (d queryDrawer) number(relation string, depth int) string {
	switch d.among("P", "P", "P", "R", "S", "I") {
	case "R":
		fired := rapid.SampledFrom(d.net.Transitions).Draw(d.t, "transition").Name
		return fmt.Sprintf("R{1 + %s + 2*fire(%s)}%s [ F %s ]", d.place(), fired, relation, d.state(depth))
	case "S":
		return fmt.Sprintf("S%s [ %s ]", relation, d.state(depth))
	case "I":
		return fmt.Sprintf("R{%s}%s [ I=0.6 ]", d.place(), relation)
	}
	return fmt.Sprintf("P%s [ %s ]", relation, d.path(depth))
}

// expected is what the dense computation says of a query.
func (g *fullGraph) expected(f *query.Formula) (want float64) {
	if f.Kind != query.Count {
		return g.value(f)[0]
	}
	for i, holds := range g.value(f.Args[0]) {
		want += holds * oneIf(!g.vanishing[i])
	}
	return want
}

func asNumber(a check.Answer) float64 {
	switch {
	case a.Count != nil:
		return float64(a.Count.Int64())
	case a.IsTruth:
		return oneIf(a.Truth)
	}
	return a.Value
}

func TestObservedAnswersMatchDenseComputation(t *testing.T) {
	nets := nettest.Cases(nettest.Options{})
	nettest.Check(t, func(t *rapid.T) {
		c := nets.Filter(func(c nettest.Case) bool {
			return c.Oracle.Vanishing > 0 && c.Oracle.Vanishing+len(c.Oracle.Markings) <= 40
		}).Draw(t, "net")
		d, g := queryDrawer{t, c.Net}, newFullGraph(c.Net)
		settings := check.Settings{Epsilon: 1e-6, Certify: rapid.Bool().Draw(t, "certify")}
		for _, text := range []string{
			d.number("=?", 0), d.number("=?", 0), d.number("=?", 1), d.number(">0.37", 0), d.number("=?", 2),
			"count(" + d.state(1) + ")", "count(" + d.state(2) + ")",
		} {
			net, formulas := bindObserved(t, c.Petri, text)
			g.tied = false
			want := g.expected(formulas[0])
			if g.tied || !slices.ContainsFunc(formulas, observe.Concerns) {
				continue
			}
			for kind, explore := range []observe.Explorer{observedSparse, observedStructured} {
				answers, _, err := observe.Answer(job.Unlimited(), net, formulas, settings, explore)
				if err != nil {
					t.Fatalf("%s on engine %d: %v", text, kind, err)
				}
				got := asNumber(answers[0])
				if got != want && (math.IsInf(want, 1) || !nettest.Close(got, want, 1.1e-6)) {
					t.Fatalf("%s on engine %d: got %v, want %v", text, kind, got, want)
				}
				if a := answers[0]; settings.Certify && a.Count == nil && !a.IsTruth && (!a.Proven || math.Abs(got-want) > a.Error+1e-7*want) {
					t.Fatalf("%s on engine %d: %+v does not prove %v", text, kind, a.Estimate, want)
				}
			}
		}
	})
}
