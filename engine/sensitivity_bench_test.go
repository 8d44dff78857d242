package engine_test

import (
	"testing"

	"github.com/kronet-pn/kronet/engine"
)

// BenchmarkKanbanRates gives the figures of docs/sensitivity.md.
func BenchmarkKanbanRates(b *testing.B) {
	net := withRatesAsConstants(load(b, "kanban.pnml"))
	sweep := engine.Sweep{Constant: "enter"}
	for k := range 20 {
		sweep.Values = append(sweep.Values, float64(11+k)/20)
	}
	for _, request := range []struct {
		name        string
		sweeps      []engine.Sweep
		sensitivity []string
	}{
		{name: "one"}, {name: "sweep", sweeps: []engine.Sweep{sweep}},
		{name: "derivative", sensitivity: []string{"fork"}}, {name: "all", sensitivity: []string{engine.AllConstants}},
	} {
		b.Run(request.name, func(b *testing.B) {
			options := engine.Options{Threads: 1, Constants: map[string]string{"N": "4"}, Sensitivity: request.sensitivity}
			var iterations int64
			count := func(row engine.Row) error {
				iterations += row.Results[0].Iterations
				return nil
			}
			for b.Loop() {
				err := engine.Study(b.Context(), net, engine.Request{Queries: []string{"R{fire(enter)}=? [ S ]"}, Sweeps: request.sweeps}, options, count)
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(iterations)/float64(b.N), "iterations")
		})
	}
}
