package multilevel

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct/chaintest"
)

const tolerance = 1e-7

type problem struct {
	m  *csr.Matrix
	pi []float64
}

func factors(t testing.TB, m *csr.Matrix, leak []float64) *direct.Factors {
	t.Helper()
	plan, err := direct.Analyze(job.Unlimited(), m, math.Inf(1))
	if err != nil {
		t.Fatal(err)
	}
	f, err := plan.Factor(job.Unlimited(), m, leak)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func eliminated(t testing.TB, m *csr.Matrix) problem {
	t.Helper()
	return problem{m, factors(t, m, nil).Stationary()}
}

func product(queues ...chaintest.Queue) problem {
	m, pi := chaintest.Product(queues...)
	return problem{m, pi}
}

func walk(side, dimensions int) problem {
	return product(slices.Repeat([]chaintest.Queue{chaintest.Steady(side, 1)}, dimensions)...)
}

func switched(dimensions int) problem {
	p := product(slices.Repeat([]chaintest.Queue{chaintest.Steady(4, 0.5)}, dimensions)...)
	pi := slices.Concat(p.pi, p.pi)
	floats.Scale(0.75, pi[:len(p.pi)])
	floats.Scale(0.25, pi[len(p.pi):])
	return problem{chaintest.Switched(p.m, p.m, 1e-13, 3e-13, 5), pi}
}

// guesses are a slope, one state, and the truth with half of it missing.
func guesses(pi []float64) [][]float64 {
	n := len(pi)
	slope, point, half := floats.Span(make([]float64, n), 1, 2), make([]float64, n), slices.Clone(pi)
	point[0] = 1
	clear(half[n/2:])
	return [][]float64{slope, point, half}
}

// verify requires a true error within the estimate, up to the rounding of the reference.
func verify(t testing.TB, name string, stats Stats, err error, got, want []float64) {
	t.Helper()
	if distance := chaintest.Distance(got, want); err != nil || stats.Error > tolerance || distance > stats.Error+1e-10 {
		t.Errorf("%s: error %.1e, %+v, %v", name, distance, stats, err)
	}
}

// methods are the two ways to a stationary distribution.
func methods() map[string]func(*job.Job, *csr.Matrix, []float64, float64) (Stats, error) {
	return map[string]func(*job.Job, *csr.Matrix, []float64, float64) (Stats, error){
		"explicit": Stationary,
		"implicit": func(j *job.Job, m *csr.Matrix, x []float64, tolerance float64) (Stats, error) {
			exits := m.RowSums()
			return StationaryImplicit(j, Operators{Incoming: csr.NewOperator(m.Transpose(), exits), Outgoing: csr.NewOperator(m, exits)}, x, tolerance)
		},
	}
}

func TestHardChains(t *testing.T) {
	for name, p := range map[string]problem{
		"two wells":      eliminated(t, chaintest.TwoWells(60)),
		"tandem":         eliminated(t, chaintest.Tandem(100)),
		"bistable line":  product(chaintest.Bistable(2001, 1.2)),
		"bistable plane": product(chaintest.Bistable(61, 3), chaintest.Bistable(51, 8)),
		"steep":          product(chaintest.Steady(5000, 1000)),
		"plane":          walk(70, 2),
		"cube":           walk(17, 3),
		"switched":       switched(6),
		"pair":           walk(2, 1),
	} {
		for method, solve := range methods() {
			for k, x := range guesses(p.pi) {
				stats, err := solve(job.Unlimited(), p.m, x, tolerance)
				verify(t, fmt.Sprint(method, " ", name, ", guess ", k), stats, err, x, p.pi)
			}
		}
	}
}

// randomChain is a stiff random graph or, every fourth time, a lattice with random rates.
func randomChain(random *rand.Rand, trial int) *csr.Matrix {
	if trial%4 != 0 {
		return chaintest.Stiff(random, 100+random.IntN(500))
	}
	m, stiffness := walk(15+random.IntN(15), 2).m, random.Float64()
	for k := range m.Rate {
		m.Rate[k] = math.Pow(chaintest.StiffRate(random), stiffness)
	}
	return m
}

func TestRandomStiffChains(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 90 {
		p := eliminated(t, randomChain(random, trial))
		for method, solve := range methods() {
			x := guesses(p.pi)[trial%3]
			stats, err := solve(job.Unlimited(), p.m, x, tolerance)
			verify(t, fmt.Sprint(method, " trial ", trial), stats, err, x, p.pi)
		}
	}
}

func TestBarrierBeyondDoublesIsRefused(t *testing.T) {
	p := product(chaintest.Bistable(1001, 10))
	for method, solve := range methods() {
		for k, x := range guesses(p.pi) {
			if _, err := solve(job.Unlimited(), p.m, x, tolerance); diag.KindOf(err) != diag.NoConvergence {
				t.Errorf("%s, guess %d gave %v", method, k, err)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	p := walk(20, 2)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for kind, j := range map[diag.Kind]*job.Job{
		diag.NoConvergence: job.Unlimited(),
		diag.MemoryLimit:   job.New(t.Context(), 1, 1000, nil),
		diag.Cancelled:     job.New(cancelled, 1, 0, nil),
	} {
		for method, solve := range methods() {
			x, available := guesses(p.pi)[0], j.Available()
			_, err := solve(j, p.m, x, 1e-17)
			if diag.KindOf(err) != kind || j.Available() != available || math.Abs(floats.Sum(x)-1) > 1e-12 {
				t.Errorf("%s: want %s and everything in order, got %v", method, kind, err)
			}
		}
	}
}

func TestSolveRandomStiffSystems(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 40 {
		m := randomChain(random, trial)
		n := m.Size()
		leak, b, x := make([]float64, n), make([]float64, n), make([]float64, n)
		for range 1 + random.IntN(5) {
			leak[random.IntN(n)], b[random.IntN(n)] = chaintest.StiffRate(random), chaintest.StiffRate(random)
		}
		stats, err := Solve(job.Unlimited(), m, leak, b, x, tolerance)
		verify(t, fmt.Sprint("trial ", trial), stats, err, x, factors(t, m, leak).Solve(b))
	}
}

func TestSolveWithRareLeaks(t *testing.T) {
	for name, m := range map[string]*csr.Matrix{
		"two wells": chaintest.TwoWells(40),
		"plane":     walk(50, 2).m,
		"uphill":    product(chaintest.Steady(40, 0.3), chaintest.Steady(40, 0.5)).m,
	} {
		n := m.Size()
		leak, hit := make([]float64, n), make([]float64, n)
		leak[n/2], leak[n-1], hit[n-1] = 1e-12, 3e-12, 3e-12
		for _, b := range [][]float64{hit, slices.Repeat([]float64{1}, n)} {
			x := make([]float64, n)
			stats, err := Solve(job.Unlimited(), m, leak, b, x, tolerance)
			verify(t, name, stats, err, x, factors(t, m, leak).Solve(b))
		}
	}
}

func TestSolveGivesZeroWhereNothingIsEarned(t *testing.T) {
	const n = 200
	m := chaintest.Build(n, func(i int, move chaintest.Move) { move(min(i+1, n-1), 2) })
	leak, b, x := make([]float64, n), make([]float64, n), slices.Repeat([]float64{1}, n)
	leak[n-1], b[99] = 1, 1
	stats, err := Solve(job.Unlimited(), m, leak, b, x, tolerance)
	verify(t, "line", stats, err, x, slices.Concat(slices.Repeat([]float64{0.5}, 100), make([]float64, 100)))
}

func TestPoissonEnclosesTheMean(t *testing.T) {
	p := product(chaintest.Steady(40, 0.9), chaintest.Steady(50, 1))
	n := len(p.pi)
	b, x, residual := floats.Span(make([]float64, n), -1, 3), make([]float64, n), make([]float64, n)
	if _, err := Poisson(job.Unlimited(), p.m, p.pi, b, x, 1e-10); err != nil {
		t.Fatal(err)
	}
	poissonResidual(p.m, b, x, residual)
	if mean := floats.Dot(p.pi, b); slices.Min(residual) < mean-3e-10 || slices.Max(residual) > mean+3e-10 {
		t.Errorf("the residual is in [%v, %v], and the mean is %v", slices.Min(residual), slices.Max(residual), mean)
	}
}

// BenchmarkStationary shows how cycles grow with size.
func BenchmarkStationary(b *testing.B) {
	run := func(name string, p problem) {
		b.Run(fmt.Sprint(name, "/", len(p.pi)), func(b *testing.B) {
			for b.Loop() {
				x := guesses(p.pi)[0]
				stats, err := Stationary(job.Unlimited(), p.m, x, tolerance)
				verify(b, name, stats, err, x, p.pi)
				b.ReportMetric(float64(stats.Cycles), "cycles")
			}
		})
	}
	for step, scale := range []int{1, 3} {
		run("twowells", eliminated(b, chaintest.TwoWells(100*scale)))
		run("tandem", eliminated(b, chaintest.Tandem(85*scale)))
		run("plane", walk(200*scale, 2))
		run("cube", walk(20*scale, 3))
		run("switched", switched(6+2*step))
	}
}
