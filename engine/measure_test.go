package engine_test

import (
	"math"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

const (
	// unit fails at rate 1e-9 and is repaired at rate 1.
	unit = "place Up = 1; fail: Up -> Down [rate 1e-9]; repair: Down -> Up"
	// stages takes an Erlang time, of 50 stages with rate 2.
	stages = "place Left = 50; step: Left -> Done [rate 2]"
	// fork ends in Won at rate 1, or in Lost at rate 3, where it ticks for ever.
	fork = "place Start = 1; win: Start -> Won; lose: Start -> Lost [rate 3]; tick: Lost -> Lost"
	// split starts in a vanishing marking, and passes another on the way from A.
	split = "place Start = 1; a: Start -> A [weight 1]; b: Start -> B [weight 3]; go: A -> Via; on: Via -> B [weight 1]"
)

func TestMeasuresWithClosedForms(t *testing.T) {
	inf, observing, tensor := math.Inf(1), engine.Options{ObserveVanishing: true}, engine.Options{Engine: engine.Tensor}
	for _, c := range []struct {
		net, query string
		want       any
		options    engine.Options
		// warning is a part of the only one.
		warning string
	}{
		{net: unit, query: "1 - S=? [ Up = 1 ]", want: 1e-9 / (1 + 1e-9)},
		{net: unit, query: "1 - P=? [ G<=1e-6 Up = 1 ]", want: -math.Expm1(-1e-15)},
		{net: unit, query: "P=? [ F<=1000 Down = 1 ] - P=? [ F<=999 Down = 1 ]", want: math.Exp(-999e-9) * -math.Expm1(-1e-9)},
		{net: unit, query: "S=? [ Up = 1 ] - S=? [ Down = 0 ]", want: 0.0, warning: "cannot be told from 0"},
		{net: unit, query: "S=? [ Up = 1 ] >= S=? [ Down = 0 ]", want: true, warning: "taken as equal"},
		{net: unit, query: "floor(S=? [ Up = 1 ])", want: 0.0},
		{net: unit, query: "quantile(T, P>=0.5 [ F<=T Down = 1 ])", want: 1e9 * math.Ln2},
		{net: unit, query: "quantile(T, P>=1e-12 [ F<=T Down = 1 ])", want: 1e-3},
		{net: unit, query: "filter(state, T=? [ F Up = 1 ], !\"init\") + 2 * count(true) + #Up", want: 6.0},
		{net: unit, query: "V{P=? [ X Up = 1 ]}=? [ S ]", want: 1e-9 / (1 + 1e-9) / (1 + 1e-9)},
		{net: stages, query: "V{3}=? [ F Left = 0 ]", want: 9 * 50 / 4.0},
		{net: stages, query: "filter(avg, V{1}=? [ F Left = 0 ])", want: 25 / 4.0},
		{net: stages, query: "filter(first, Done, Left > 9)", want: 40.0},
		{net: stages, query: "filter(state, Left, filter(argmax, T=? [ F Left = 0 ], Done > 4))", want: 45.0},
		{net: stages, query: "filter(count, Left > 0 & 1 / T=? [ F Left = 0 ] > 0.45)", want: "4"},
		{net: stages, query: "quantile(T, P>=1 - 2^-40 [ F<=T Done = 1 ])", want: 20 * math.Ln2},
		{net: stages, query: "quantile(T, P<=0.25 [ G<=T Done = 0 ])", want: math.Ln2},
		{net: stages, query: "quantile(T, filter(min, P=? [ F<=T Left = 0 ], Left < 2) >= 0.5)", want: math.Ln2 / 2},
		{net: stages, query: "quantile(T, P>=0.501 [ F<=T Done = 1 ]) - quantile(T, P>=0.5 [ F<=T Done = 1 ])", want: math.Log(0.5/0.499) / 2},
		{net: stages, query: "quantile(T, P>=1 [ F<=T Done = 1 ])", want: inf},
		{net: stages, query: "quantile(T, P>=1 [ F<=T Done = 0 ])", want: 0.0},
		{net: stages, query: "quantile(T, P>0 [ F<=T Done = 1 ])", want: 0.0},
		{net: stages, query: "R{Done}=? [ I=1 ] / V{Done}=? [ I=2 ]", want: 0.5, options: tensor},
		{net: stages, query: "1 - P=? [ F[1,1] Done = 0 ] > R{Done}=? [ I=0.4 ]", want: true, options: tensor},
		{net: fork, query: "quantile(T, P>=0.3 [ F<=T Won = 1 ])", want: inf},
		{net: fork, query: "quantile(T, P>=0.25 [ F<=T Won = 1 ])", want: inf, warning: "taken as equal"},
		{net: fork, query: "quantile(T, P>=0.5 [ F<=T Won = 1 || F Won = 1 ])", want: math.Ln2 / 4},
		{net: fork, query: "filter(forall, P>0.9 [ F Won = 1 || F Won = 1 ], Lost = 0)", want: true},
		{net: fork, query: "V{1}=? [ F Won = 1 ]", want: inf},
		{net: fork, query: "R{Start - 2*fire(win)}=? [ C ]", want: -0.25},
		{net: fork, query: "R{fire(tick)}=? [ C ]", want: inf},
		{net: fork, query: "R{Start - Lost}=? [ C ] < -1e300", want: true},
		{net: fork, query: "1 / T=? [ F Won = 1 ]", want: 0.0},
		{net: fork, query: "P=? [ F Won = 2 ] > 0 ? 1 / P=? [ F Won = 2 ] : 7", want: 7.0},
		{net: fork, query: "P=? [ Lost = 1 R Won = 0 ]", want: 0.75},
		{net: fork, query: "A [ Start = 1 W Lost = 1 ] | !E [ F (Start = 1 & F Won = 1) ]", want: false},
		{net: split, query: `#A + 10 * count("init")`, want: 20.25},
		{net: split, query: "V{1}=? [ F B = 1 ]", want: 2*0.25 - 0.25*0.25},
		{net: split, query: "4 * P=? [ F Via = 1 ]", want: 0.0, warning: "only in vanishing markings"},
		{net: split, query: "P=? [ F<=1 Via = 1 ] / P=? [ F Via = 1 ]", want: -math.Expm1(-1), options: observing},
		{net: split, query: "quantile(T, P>=0.125 [ F<=T Via = 1 ])", want: math.Ln2, options: observing},
		{net: split, query: "P=? [ Via = 0 W<=1 false ]", want: 0.75 + 0.25/math.E, options: observing},
	} {
		a, err := engine.Analyze(t.Context(), nettest.Parse(t, c.net), []string{c.query}, c.options)
		switch {
		case err != nil:
			t.Errorf("%s: %v", c.query, err)
		case a.Results[0].Number != c.want && (c.want == inf || !matches(a.Results[0], c.want)):
			t.Errorf("got %+v, want %v", a.Results[0], c.want)
		case len(a.Warnings) != min(1, len(c.warning)) || c.warning != "" && !strings.Contains(a.Warnings[0].Message, c.warning):
			t.Errorf("%s: got the warnings %v, want %q", c.query, a.Warnings, c.warning)
		}
	}
}

func TestMeasuresWithoutAValueAreErrors(t *testing.T) {
	for _, c := range []struct {
		net, query, want string
		options          engine.Options
	}{
		{net: fork, query: "P=? [ F Won = 1 ] / S=? [ Start = 1 ]", want: "division by 0: 0.25 / 0"},
		{net: fork, query: "1 / (P=? [ F Won = 1 ] - 0.25)", want: "cannot be told from 0"},
		{net: fork, query: "T=? [ F Won = 1 ] - T=? [ F Lost = 1 ]", want: "+Inf - +Inf"},
		{net: fork, query: "P=? [ F Won = 1 ] + 3/0", want: "division by 0: 3 / 0"},
		{net: fork, query: "sqrt(P=? [ F Won = 1 ] - 1)", want: "sqrt(-0.75)"},
		{net: fork, query: "P=? [ F Won = 1 || F Won = 2 ]", want: "probability 0"},
		{net: fork, query: "filter(max, 1 / P=? [ F Won = 1 ])", want: "#Lost=1: division by 0"},
		{net: fork, query: "filter(max, Won, Won = 2)", want: "no tangible marking"},
		{net: fork, query: "P=? [ F Won = 1 {Won = 0} ]", want: "but 2 do"},
		{net: fork, query: "R{T=? [ F Won = 1 ]}=? [ S ]", want: "infinite in the marking"},
		{net: fork, query: "R{Won - Lost}=? [ C ]", want: "for ever"},
		{net: fork, query: "filter(max, quantile(T, P>=0.1 [ F<=T Won = 1 ]))", want: "quantiles inside another operator"},
		{net: fork, query: "2 * S=? [ Won = 1 ]", want: "cannot answer S=? [ Won = 1 ]", options: engine.Options{Engine: engine.Tensor}},
		{net: fork, query: "R{P=? [ F Won = 1 ]}=? [ I=1 ]", want: "operators inside rewards", options: engine.Options{Engine: engine.Tensor}},
		{net: split, query: "V{1}=? [ F Via = 1 ]", want: "variances until a goal", options: engine.Options{ObserveVanishing: true}},
		{net: split, query: "filter(max, P=? [ F Via = 1 ])", want: "filters", options: engine.Options{ObserveVanishing: true}},
	} {
		if _, err := engine.Analyze(t.Context(), nettest.Parse(t, c.net), []string{c.query}, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.query, err, c.want)
		}
	}
}

// The queue is too long for elimination, so its values are only as precise as they were asked to be.
func TestCancellationIsSolvedMoreTightly(t *testing.T) {
	net := nettest.Parse(t, "place Free = 3000; arrive: Free -> Jobs; serve: Jobs -> Free [rate 2]")
	queries := []string{"R{Jobs}=? [ I=2.001 ] - R{Jobs}=? [ I=2 ]", "R{1 - 2 * (Jobs > 0)}=? [ C[2,2.001] ]"}
	for _, certify := range []bool{false, true} {
		results := must.Get(engine.Analyze(t.Context(), net, queries, engine.Options{Certify: certify})).Results
		if got, want := results[0], results[1].Number; !nettest.Close(got.Number, want, 2e-6) || got.Upper-got.Lower > 2e-6*want {
			t.Errorf("got %+v, want %v", got, want)
		}
	}
}

func TestRoundsShareAQuotient(t *testing.T) {
	net := nettest.Parse(t, "place Idle = 1; left: Idle -> A; right: Idle -> B [rate 2]; a: A -> Done [rate 0.3]; b: B -> Done [rate 0.3]")
	builds := 0
	options := engine.Options{Engine: engine.Structured, Progress: func(p engine.Progress) {
		if p.Stage == "building the descriptor" {
			builds++
		}
	}}
	a := must.Get(engine.Analyze(t.Context(), net, []string{"quantile(T, P>=0.4 [ F<=T Done = 1 ])"}, options))
	if builds != 1 || a.Solved.Int64() != 3 {
		t.Errorf("a chain of %v states was built %d times", a.Solved, builds)
	}
}

// A job that arrives sees the steady state of the other two users alone, in which 0, 1 and 2 jobs are as 8 : 4 : 1.
func TestResponseTimeDistribution(t *testing.T) {
	const done = "P=? [ F<=0.5 #TagJob = 0 ]"
	from := func(jobs string) string { return "filter(state, " + done + ", #Fresh = 1 & #Jobs = " + jobs + ")" }
	results := must.Get(engine.Analyze(t.Context(), load(t, "response.pnml"), []string{
		"R{#Fresh = 1 ? " + done + " / T=? [ F #Fresh = 0 ] : 0}=? [ S ] / R{fire(submit)}=? [ S ]",
		"(8*" + from("0") + " + 4*" + from("1") + " + " + from("2") + ") / 13",
	}, engine.Options{})).Results
	if !nettest.Close(results[0].Number, results[1].Number, 2e-6) {
		t.Errorf("got %v, want %v", results[0].Number, results[1].Number)
	}
}
