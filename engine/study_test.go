package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

// queue is M/M/1/K with arrivals at rate 1 and service at rate 2.
const queue = "../host/testdata/queue.pnml"

func rowsOf(t *testing.T, file string, request engine.Request, options engine.Options) (rows []engine.Row, err error) {
	t.Helper()
	err = engine.Study(t.Context(), load(t, file), request, options, func(row engine.Row) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func TestConstantsOfQueriesShareTheChainAndTheRun(t *testing.T) {
	stages := func(times ...float64) (stages []string, rows []engine.Row) {
		request := engine.Request{
			Queries: []string{"P=? [ F<=T #Jobs > 0 ]"},
			Sweeps:  []engine.Sweep{{Constant: "T", Values: times}, {Constant: "K", Values: []float64{1, 2}}},
		}
		note := func(p engine.Progress) { stages = append(stages, p.Stage) }
		rows = must.Get(rowsOf(t, queue, request, engine.Options{Engine: engine.Structured, Progress: note}))
		return slices.Compact(stages), rows
	}
	times := []float64{0, 0.5, 1, 2, 4}
	one, _ := stages(4)
	many, rows := stages(times...)
	if len(one) == 0 || !slices.Equal(one, many) || len(rows) != 2*len(times) {
		t.Fatalf("one time took %q, and %d rows took %q", one, len(rows), many)
	}
	for i, row := range rows {
		time, capacity := times[i%len(times)], float64(1+i/len(times))
		if !slices.Equal(row.Values, []float64{time, capacity}) || !matches(row.Results[0], -math.Expm1(-time)) {
			t.Errorf("row %d: got %v, %+v", i, row.Values, row.Results)
		}
	}
}

func TestRowsBeforeAFailureAreKept(t *testing.T) {
	rows, err := rowsOf(t, queue, engine.Request{Sweeps: []engine.Sweep{{Constant: "K", Values: []float64{1, 2, 2.5, 3}}}}, engine.Options{})
	if len(rows) != 2 || err == nil || !strings.Contains(err.Error(), "K=2.5") {
		t.Errorf("got %d rows, %v", len(rows), err)
	}
}

func TestRefusedStudies(t *testing.T) {
	sweep := func(name string, n int) engine.Sweep { return engine.Sweep{Constant: name, Values: make([]float64, n)} }
	for want, request := range map[string]engine.Request{
		"no such constant": {Queries: []string{"P=? [ F<=1 #Jobs > 0 ]"}, Sweeps: []engine.Sweep{sweep("F", 2)}},
		"bound twice":      {Sweeps: []engine.Sweep{sweep("K", 1), sweep("K", 1)}},
		"at least one":     {Sweeps: []engine.Sweep{sweep("K", 0)}},
		"limit of":         {Sweeps: []engine.Sweep{sweep("K", 101), sweep("T", 100)}},
		"of one row":       {Times: []string{"1", "2"}, States: func(engine.States) error { return nil }},
		"at least 0":       {Times: []string{"-1"}},
		"finite number":    {Times: []string{"#Jobs"}},
		"does not apply":   {Times: []string{"1"}, Queries: []string{"S=? [ true ]"}},
	} {
		if _, err := rowsOf(t, queue, request, engine.Options{}); diag.KindOf(err) != diag.BadUsage || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTransientReport(t *testing.T) {
	for _, row := range must.Get(rowsOf(t, queue, engine.Request{Times: []string{"0", "K/2", "3"}}, engine.Options{Constants: map[string]string{"K": "1"}})) {
		busy := -math.Expm1(-3**row.Time) / 3
		for i, want := range []float64{1 - busy, busy, 1 - busy, 2 * busy} {
			if !matches(row.Results[i], want) {
				t.Errorf("at %v: got %+v, want %v", *row.Time, row.Results[i], want)
			}
		}
	}
}

// The queue's marking is its number of jobs, so states, distributions and queries must agree, down to the rarest.
func TestDistributionsAndStatesKeepRareValues(t *testing.T) {
	const capacity = 40
	for _, kind := range exactEngines {
		for horizon, times := range map[string][]string{"S": nil, "I=0": {"0"}, "I=0.5": {"0.5"}} {
			request, exported := engine.Request{Times: times, Distribution: true}, map[int64]float64{}
			for jobs := range capacity + 1 {
				request.Queries = append(request.Queries, fmt.Sprintf("R{#Jobs = %d}=? [ %s ]", jobs, horizon))
			}
			options := engine.Options{Engine: kind, Epsilon: 1e-8, Certify: true, Constants: map[string]string{"K": fmt.Sprint(capacity)}}
			want := must.Get(engine.Analyze(t.Context(), load(t, queue), request.Queries, options)).Results
			request.Queries, request.States = nil, func(states engine.States) error {
				for i, probability := range states.Probabilities {
					exported[states.Tokens[2*i+1]] = probability
				}
				return nil
			}
			results := must.Get(rowsOf(t, queue, request, options))[0].Results
			for jobs, got := range results[len(results)-len(want):] {
				if got.Tokens != int64(jobs) || !matches(got, want[jobs].Number) || !matches(want[jobs], exported[got.Tokens]) ||
					got.Lower > want[jobs].Upper || got.Upper < want[jobs].Lower {
					t.Errorf("%s, %s: got %+v and the state %v, want %+v", kind, horizon, got, exported[got.Tokens], want[jobs])
				}
			}
		}
	}
}

func TestExportComesInChunks(t *testing.T) {
	chunks, states, total := 0, 0, 0.0
	request := engine.Request{States: func(chunk engine.States) error {
		chunks, states = chunks+1, states+len(chunk.Tokens)/len(chunk.Places)
		for _, probability := range chunk.Probabilities {
			total += probability
		}
		return nil
	}}
	must.Get(rowsOf(t, "kanban.pnml", request, engine.Options{Constants: map[string]string{"N": "2"}}))
	if chunks < 2 || states != 4600 || math.Abs(total-1) > 1e-9 {
		t.Errorf("got %d states of probability %v in %d chunks", states, total, chunks)
	}
}
