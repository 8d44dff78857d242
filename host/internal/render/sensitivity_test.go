package render

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/host"
)

func differentiated(derivatives ...host.Derivative) *host.Analysis {
	return &host.Analysis{Epsilon: 1e-3, Results: []host.Result{
		{Query: "q", Name: "y", Number: 2, Derivatives: derivatives}, {Query: "holds", Kind: host.TruthValue},
	}}
}

func TestColumnsOfDerivativesDoNotFollowTheRanking(t *testing.T) {
	var out strings.Builder
	rows := Rows{Out: &out, Messages: io.Discard, CSV: true, Sweeps: []host.Sweep{{Constant: "K"}}}
	for k, analysis := range []*host.Analysis{
		differentiated(host.Derivative{Constant: "b", Value: 3, Elasticity: 4}, host.Derivative{Constant: "a", Value: 1, Elasticity: -2}),
		differentiated(host.Derivative{Constant: "a", Value: 5, Elasticity: 6}, host.Derivative{Constant: "b", Value: 7, Elasticity: math.NaN()}),
	} {
		if err := rows.Add(host.Row{Analysis: analysis, Values: []float64{float64(k)}}); err != nil {
			t.Fatal(err)
		}
	}
	const want = "K,y,y derivative by a,y elasticity by a,y derivative by b,y elasticity by b,holds\n0,2,1,-2,3,4,false\n1,2,5,6,7,,false\n"
	if out.String() != want {
		t.Errorf("got\n%s", &out)
	}
}

func TestJSONAndTablesKeepTheRanking(t *testing.T) {
	report := Analysis{Analysis: differentiated(
		host.Derivative{Constant: "z", Value: math.Inf(-1), Elasticity: 4}, host.Derivative{Constant: "a", Value: 1, Elasticity: math.NaN()})}
	var document, tables strings.Builder
	if err := JSON(&document, report); err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(strings.Fields(document.String()), ""); !strings.Contains(got, `"derivatives":{"z":"-inf","a":1},"elasticities":{"z":4}}`) {
		t.Errorf("got %s", got)
	}
	if err := Text(&tables, report); err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(strings.Fields(tables.String()), " "); !strings.HasSuffix(got, "y z -inf 4.00 y a 1.00 undefined") {
		t.Errorf("got %s", got)
	}
}
