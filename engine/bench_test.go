package engine_test

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
	"gonum.org/v1/gonum/floats"
)

func bind(b *testing.B, file string, constants map[string]string) *model.Net {
	net, _, _, err := model.Bind(load(b, file), constants, false)
	if err != nil {
		b.Fatal(err)
	}
	return net
}

func structuredOperator(net *model.Net, threads int) chain.Operator {
	return must.Get(must.Get(must.Get(structured.Explore(job.New(context.Background(), threads, 0, nil), net)).Chain()).Incoming())
}

// timings runs the passes in turns, so that all meet the same load on the machine. It returns each one's median, in nanoseconds per state.
func timings(states int, passes ...func()) []float64 {
	const rounds = 11
	samples := make([][]float64, len(passes))
	for range rounds {
		for k, pass := range passes {
			pass() // It gets the caches as it would have them in a solution.
			start := time.Now()
			pass()
			samples[k] = append(samples[k], float64(time.Since(start))/float64(states))
		}
	}
	medians := make([]float64, len(passes))
	for k, times := range samples {
		slices.Sort(times)
		medians[k] = times[rounds/2]
	}
	return medians
}

func sweeping(op chain.Operator) func() {
	x := ones(op.Size())
	return func() { op.Relax(x, chain.Sweep{Omega: 1}) }
}

func ones(n int) []float64 {
	x := job.Vector[float64](n)
	floats.AddConst(1, x)
	return x
}

// streaming is one read-and-write pass over a vector, on one thread with vector instructions.
func streaming(n int) func() {
	x := ones(n)
	return func() { floats.Scale(1.0001, x) }
}

// BenchmarkKanbanSparse compares one Gauss-Seidel sweep of each engine on Kanban N=5.
func BenchmarkKanbanSparse(b *testing.B) {
	net := bind(b, "kanban.pnml", map[string]string{"N": "5"})
	yardstick := must.Get(must.Get(sparse.Explore(job.Unlimited(), net, 0)).Incoming())
	passes := []func(){sweeping(yardstick), sweeping(structuredOperator(net, 1)), sweeping(structuredOperator(net, 0))}
	for b.Loop() {
		times := timings(yardstick.Size(), passes...)
		b.ReportMetric(times[0]/times[1], "sparse/1-thread")
		b.ReportMetric(times[0]/times[2], "sparse/structured")
	}
}

// BenchmarkKanbanSweep compares a sweep with one on a single thread, and with streaming. The smaller vector fits a large cache.
func BenchmarkKanbanSweep(b *testing.B) {
	for _, n := range []string{"5", "7"} {
		b.Run("N="+n, func(b *testing.B) {
			net := bind(b, "kanban.pnml", map[string]string{"N": n})
			all := structuredOperator(net, 0)
			passes := []func(){sweeping(all), sweeping(structuredOperator(net, 1)), streaming(all.Size())}
			for b.Loop() {
				times := timings(all.Size(), passes...)
				b.ReportMetric(times[0], "ns/state")
				b.ReportMetric(times[1]/times[0], "1-thread/all")
				b.ReportMetric(times[0]/times[2], "sweep/stream")
			}
		})
	}
}

// BenchmarkKanbanScale compares a sweep of a billion states, which needs 10 GB, with one of eleven million.
func BenchmarkKanbanScale(b *testing.B) {
	if testing.Short() {
		b.Skip("needs 10 GB")
	}
	small := structuredOperator(bind(b, "kanban.pnml", map[string]string{"N": "6"}), 0)
	large := structuredOperator(bind(b, "kanban.pnml", map[string]string{"N": "10"}), 0)
	sweepSmall, sweepLarge, repeats := sweeping(small), sweeping(large), large.Size()/small.Size()
	for b.Loop() {
		times := timings(large.Size(), sweepLarge, func() {
			for range repeats {
				sweepSmall()
			}
		})
		b.ReportMetric(times[0], "ns/state")
		b.ReportMetric(times[0]/times[1]*float64(repeats*small.Size())/float64(large.Size()), "N=10/N=6")
	}
}

// BenchmarkCertify compares a proven solution of Kanban N=5 with a plain one.
func BenchmarkCertify(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(kanbanTime(b, engine.Options{Certify: true})/kanbanTime(b, engine.Options{}), "certified/plain")
	}
}

// BenchmarkKanbanSolve solves Kanban N=5, and reports the most memory that the process held meanwhile.
func BenchmarkKanbanSolve(b *testing.B) {
	net := load(b, "kanban.pnml")
	for b.Loop() {
		debug.FreeOSMemory()
		before, peak := heldBytes(), 0.0
		options := engine.Options{Engine: engine.Structured, NoLumping: true, Constants: map[string]string{"N": "5"}}
		options.Progress = func(engine.Progress) { peak = max(peak, heldBytes()) }
		analysis := must.Get(engine.Analyze(context.Background(), net, []string{"R{fire(enter)}=? [ S ]"}, options))
		result := analysis.Results[0]
		if analysis.Tangible.Int64() != 2546432 || math.Abs(result.Number-0.3071248) > 1e-7 {
			b.Fatalf("%v states, throughput %v", analysis.Tangible, result.Number)
		}
		b.ReportMetric((max(peak, heldBytes())-before)/2546432, "bytes/state")
		b.ReportMetric(float64(result.Iterations), "sweeps")
		runtime.GC()
	}
}

// heldBytes is the memory taken from the system and not given back, garbage included.
func heldBytes() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

func BenchmarkCount(b *testing.B) {
	for file, constants := range map[string]map[string]string{"kanban.pnml": {"N": "100"}, "philosophers1000.pnml.gz": nil} {
		net := load(b, file)
		b.Run(file, func(b *testing.B) {
			for b.Loop() {
				must.Get(engine.Count(context.Background(), net, engine.Options{Constants: constants}))
			}
		})
	}
}

// BenchmarkKanbanZDD compares the two symbolic engines' whole solutions of Kanban N=5.
func BenchmarkKanbanZDD(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(kanbanTime(b, engine.Options{Engine: engine.ZDD})/kanbanTime(b, engine.Options{Engine: engine.Structured}), "zdd/structured")
	}
}

func kanbanTime(b *testing.B, options engine.Options) float64 {
	net, start := load(b, "kanban.pnml"), time.Now()
	options.NoLumping, options.Constants = true, map[string]string{"N": "5"}
	must.Get(engine.Analyze(context.Background(), net, []string{"R{fire(enter)}=? [ S ]"}, options))
	return time.Since(start).Seconds()
}
