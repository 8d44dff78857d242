package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

type derivatives = map[string]float64

func byAll() engine.Options { return engine.Options{Sensitivity: []string{engine.AllConstants}} }

// expectDerivatives checks the named derivatives of a result.
func expectDerivatives(t *testing.T, r engine.Result, want derivatives) {
	t.Helper()
	for name, value := range want {
		k := slices.IndexFunc(r.Derivatives, func(d engine.Derivative) bool { return d.Constant == name })
		if k < 0 || !nettest.Close(r.Derivatives[k].Value, value, engine.DefaultEpsilon) {
			t.Errorf("%s by %s: got %+v, want %g", r.Query, name, r.Derivatives, value)
		}
	}
}

func warned(a *engine.Analysis, text string) bool {
	return slices.ContainsFunc(a.Warnings, func(w diag.Warning) bool { return strings.Contains(w.Message, text) })
}

// repairable is a unit that fails at rate l and is repaired at rate m.
func repairable(l, m float64) string {
	return fmt.Sprintf("const l = %g; const m = %g; place Up = 1; fail: Up -> Down [rate l]; mend: Down -> Up [rate m]\n", l, m)
}

func TestDerivativesInClosedForm(t *testing.T) {
	decay := math.Exp(-2.5 * 0.7)
	const c = 0.999999
	const covered = "const c = 0.999999; place Up = 1; mend: Down -> Up [rate 2]\n"
	for name, test := range map[string]struct {
		net, query string
		want       derivatives
	}{
		"long run":        {repairable(0.5, 2), "S=? [ #Down = 1 ]", derivatives{"l": 0.32, "m": -0.08}},
		"rare":            {repairable(1e-12, 1), "S=? [ #Down = 1 ]", derivatives{"l": 1, "m": -1e-12}},
		"all but certain": {repairable(1e-12, 1), "S=? [ #Up = 1 ]", derivatives{"l": -1, "m": 1e-12}},
		"throughput":      {repairable(0.5, 2), "R{fire(mend)}=? [ S ]", derivatives{"l": 0.64, "m": 0.04}},
		"variance":        {repairable(0.5, 2), "V{#Down}=? [ S ]", derivatives{"l": 0.6 * 0.32, "m": 0.6 * -0.08}},
		"instant": {repairable(0.5, 2) + "const T = 0.7", "R{#Down}=? [ I=T ]",
			derivatives{"l": 0.32*(1-decay) + 0.14*decay, "m": -0.08*(1-decay) + 0.14*decay, "T": 0.5 * decay}},
		"rare by a time":      {repairable(1e-12, 1), "P=? [ F<=3 #Down = 1 ]", derivatives{"l": 3, "m": 0}},
		"a reliability":       {repairable(1e-12, 1) + "const T = 3", "P=? [ G<=T #Up = 1 ]", derivatives{"l": -3, "T": -1e-12}},
		"all but done":        {repairable(30, 1), "P=? [ F<=1 #Down = 1 ]", derivatives{"l": math.Exp(-30)}},
		"an availability":     {repairable(1e-12, 1), "R{#Up}=? [ I=2 ]", derivatives{"l": math.Expm1(-2), "m": 1e-12 * (1 - 3*math.Exp(-2))}},
		"an uptime":           {repairable(1e-12, 1), "R{#Up}=? [ C<=2 ]", derivatives{"l": -1 - math.Exp(-2)}},
		"an uptime until T":   {repairable(1e-3, 1) + "const T = 1", "R{#Up}=? [ C<=T ]", derivatives{"T": 1 + math.Expm1(-1.001)/1001}},
		"in reward and rate":  {repairable(0.5, 2) + "const cost = 7", "R{cost * #Down + m}=? [ S ]", derivatives{"cost": 0.2, "l": 2.24, "m": 0.44}},
		"ratio":               {repairable(0.5, 2), "S=? [ #Down = 1 ] / R{fire(mend)}=? [ S ]", derivatives{"l": 0, "m": -0.25}},
		"functions":           {repairable(0.5, 2), "m * log(S=? [ #Down = 1 ]) + sqrt(S=? [ #Up = 1 ])^2", derivatives{"l": 3.2 - 0.32, "m": math.Log(0.2) - 0.8 + 0.08}},
		"a smooth maximum":    {repairable(0.5, 2), "max(S=? [ #Down = 1 ], 0.1)", derivatives{"l": 0.32}},
		"dependent constants": {"const life = 2; const l = 1 / life; place Up = 1; fail: Up -> Down [rate l]", "R{1}=? [ F #Down = 1 ]", derivatives{"life": 1, "l": -4}},
		"a constant at 0":     {"const a = 0; place Up = 2; fail: Up -> Down [rate 1 + a * #Up]", "R{1}=? [ F #Up = 0 ]", derivatives{"a": -3}},
		"a small term":        {"const a = 1e-15; place Up = 1; fail: Up -> Down [rate 1 + a]", "R{1}=? [ F #Up = 0 ]", derivatives{"a": -1}},
		"coverage by weights": {covered + "fail: Up -> Hit; save: Hit -> Down [weight c]; lose: Hit -> Lost [weight 1 - c]",
			"R{1}=? [ F #Lost = 1 ]", derivatives{"c": 1.5 / (1 - c) / (1 - c)}},
		"coverage by rates": {covered + "save: Up -> Down [rate c]; lose: Up -> Lost [rate 1 - c]",
			"R{1}=? [ F #Lost = 1 ]", derivatives{"c": 1.5 / (1 - c) / (1 - c)}},
		"a loop of immediates": {"const w = 3; place A = 1; go: A -> V; again: V -> W [weight w]; back: W -> V [weight 1]; out: V -> A [weight 2]",
			"R{fire(again)}=? [ S ]", derivatives{"w": 0.5}},
		"a vanishing start": {"const w = 3; place V = 1; a: V -> A [weight w]; b: V -> B [weight 1]; end: A -> B [rate 2]",
			"R{1}=? [ F #B = 1 ]", derivatives{"w": 1.0 / 32}},
		// The mean time to the loss of two units is (3l + m)/2l².
		"stiff absorption": {"const l = 1e-12; const m = 1; place Up = 2; fail: Up -> Down [rate l] [servers inf]; mend: Down -> Up [rate m]",
			"R{1}=? [ F #Up = 0 ]", derivatives{"l": -1e36, "m": 0.5e24}},
		"several closed classes": {"const a = 1; const l = 0.5; place S = 1; in: S -> Up [rate a]; out: S -> Lost [rate 3]\n" +
			"fail: Up -> Down [rate l]; mend: Down -> Up [rate 2]", "S=? [ #Down = 1 ]", derivatives{"a": 0.2 * 3 / 16, "l": 0.08}},
		"two wells": {"const a = 1e-12; const b = 3e-12; const f = 5; place A1 = 1; t1: A1 -> A2 [rate f]; t2: A2 -> A1 [rate 5]\n" +
			"t3: B1 -> B2; t4: B2 -> B1; ab: A1 -> B1 [rate a]; ba: B1 -> A1 [rate b]", "S=? [ #A1 + #A2 = 1 ]",
			derivatives{"a": -3e12 / 16, "b": 1e12 / 16, "f": 3.0 / 160}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, which := range exactEngines {
				options := byAll()
				options.Engine = which
				analysis, err := engine.Analyze(t.Context(), nettest.Parse(t, test.net), []string{test.query}, options)
				if err != nil {
					t.Fatal(err)
				}
				expectDerivatives(t, analysis.Results[0], test.want)
				if t.Failed() {
					t.Fatal(which, analysis.Warnings)
				}
			}
		})
	}
}

func TestAConstantOfOneReplicaBreaksTheSymmetry(t *testing.T) {
	text := "const m = 2; const l0 = 0.5; const l = 0.5\n"
	for i := range 40 {
		rate := map[bool]string{true: "l0", false: "l"}[i == 0]
		text += fmt.Sprintf("place Up%[1]d = 1; fail%[1]d: Up%[1]d -> Down%[1]d [rate %s]; mend%[1]d: Down%[1]d -> Up%[1]d [rate m]\n", i, rate)
	}
	analysis := must.Get(engine.Analyze(t.Context(), nettest.Parse(t, text), []string{"R{#Down0}=? [ S ]", "R{#Down1 + #Down2}=? [ S ]"}, byAll()))
	if !wasLumped(analysis) {
		t.Error("the net was not lumped")
	}
	expectDerivatives(t, analysis.Results[0], derivatives{"l0": 0.32, "l": 0, "m": -0.08})
	expectDerivatives(t, analysis.Results[1], derivatives{"l0": 0, "l": 0.64, "m": -0.16})
	if !warned(analysis, "cannot be told from 0") {
		t.Errorf("the warnings are %v", analysis.Warnings)
	}
}

func TestConstantsWithoutADerivative(t *testing.T) {
	const net = `const tokens = 2; const limit = 1.5; const off = 0; const offEach = 0; const corner = 1; const jump = 1; const good = 2
		place Up = tokens
		fail: Up -> Down [rate min(corner, 1) + (jump >= 1)] [guard #Down < limit]
		lose: Down -> Lost [rate off]
		leak: Down -> Lost [rate offEach * #Down]
		mend: Down -> Up [rate good]`
	query := []string{"R{#Down}=? [ S ]"}
	all := must.Get(engine.Analyze(t.Context(), nettest.Parse(t, net), query, byAll()))
	if found := all.Results[0].Derivatives; len(found) != 1 || found[0].Constant != "good" {
		t.Errorf("got %+v", found)
	}
	for name, reason := range map[string]string{
		"tokens": "shapes the state space", "limit": "shapes the state space", "off": "shapes the state space", "offEach": "shapes the state space",
		"corner": "corner", "jump": "jumps", "god": `"good"`,
	} {
		_, err := engine.Analyze(t.Context(), nettest.Parse(t, net), query, engine.Options{Sensitivity: []string{name}})
		if err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v", name, err)
		} else if name != "god" && !warned(all, err.Error()) {
			t.Errorf("%v is not among the warnings %v", err, all.Warnings)
		}
	}
}

func TestDerivativesOfSweepsReportsAndDistributions(t *testing.T) {
	request := engine.Request{
		Sweeps: []engine.Sweep{{Constant: "l", Values: []float64{0.5, 1}}, {Constant: "T", Values: []float64{0.7, 2}}},
		Times:  []string{"T"}, Distribution: true,
	}
	options := engine.Options{Sensitivity: []string{"l", "T"}, Certify: true}
	rows := must.Get(studyNet(t, nettest.Parse(t, repairable(9, 2)), request, options))
	for _, row := range rows {
		l, time := row.Values[0], row.Values[1]
		sum, decay := l+2, math.Exp(-(l+2)*time)
		down := derivatives{"l": 2/sum/sum*(1-decay) + l/sum*time*decay, "T": l * decay}
		expectDerivatives(t, row.Results[1], down)
		expectDerivatives(t, row.Results[len(row.Results)-1], down)
		if !warned(row.Analysis, "not proven") {
			t.Errorf("the warnings are %v", row.Warnings)
		}
	}
	if len(rows) != 4 {
		t.Errorf("got %d rows", len(rows))
	}
}

// withRatesAsConstants gives each transition a constant of its own, with its name.
func withRatesAsConstants(net *petri.Net) *petri.Net {
	for i := range net.Transitions {
		t := &net.Transitions[i]
		net.Constants = append(net.Constants, petri.Constant{Name: t.Name, Value: t.Rate})
		t.Rate = expr.Const(t.Name)
	}
	return net
}

// Scaling all rates scales time. So the elasticities of a mean add up to 0, of a throughput to 1, and of a time to −1.
func TestElasticitiesOfAllRatesCostAFewSolves(t *testing.T) {
	net := withRatesAsConstants(load(t, "kanban.pnml"))
	for query, want := range map[string]float64{"R{#Machine1}=? [ S ]": 0, "R{fire(enter)}=? [ S ]": 1, "R{1}=? [ F #Done4 = 2 ]": -1} {
		options, chains, last := byAll(), 0, ""
		options.Constants = map[string]string{"N": "3"}
		options.Progress = func(p engine.Progress) {
			if p.Stage == "building the descriptor" && last != p.Stage {
				chains++
			}
			last = p.Stage
		}
		found := must.Get(engine.Analyze(t.Context(), net, []string{query}, options)).Results[0].Derivatives
		var sum, size float64
		for k, d := range found {
			sum, size = sum+d.Elasticity, size+math.Abs(d.Elasticity)
			if k > 0 && math.Abs(d.Elasticity) > math.Abs(found[k-1].Elasticity) {
				t.Errorf("%s: not ranked: %+v", query, found)
			}
		}
		if len(found) != 16 || math.Abs(sum-want) > 2*engine.DefaultEpsilon*size || chains < 1 || chains > 3 {
			t.Errorf("%s: %d elasticities add up to %g, from %d chains", query, len(found), sum, chains)
		}
	}
}

func TestLaterRowsStartFromEarlierOnes(t *testing.T) {
	net := withRatesAsConstants(load(t, "kanban.pnml"))
	// A rate of 0 leaves fewer markings.
	values := []float64{0.3, 0.32, 0.34, 0.36, 0.38, 0.4, 0, 0.42}
	for _, query := range []string{"R{#Machine1}=? [ S ]", "R{1}=? [ F #Done4 = 2 ]"} {
		request := engine.Request{Queries: []string{query}, Sweeps: []engine.Sweep{{Constant: "redo1", Values: values}}}
		rows := must.Get(studyNet(t, net, request, engine.Options{}))
		for _, k := range []int{5, 6, 7} {
			alone := must.Get(engine.Analyze(t.Context(), net, request.Queries, engine.Options{Constants: map[string]string{"redo1": fmt.Sprint(values[k])}}))
			got, want := rows[k].Results[0], alone.Results[0]
			if !nettest.Close(got.Number, want.Number, 2*engine.DefaultEpsilon) || rows[k].Solved.Cmp(alone.Solved) != 0 {
				t.Errorf("row %d: got %+v, want %+v", k, got, want)
			}
			if k == 5 && got.Iterations > want.Iterations*2/3 {
				t.Errorf("%s took %d iterations in a sweep, and %d alone", query, got.Iterations, want.Iterations)
			}
		}
	}
}
