package direct

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct/chaintest"
)

func analyzed(t testing.TB, m *csr.Matrix, choices ...Option) *Plan {
	t.Helper()
	p, err := Analyze(job.Unlimited(), m, math.Inf(1), choices...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func factored(t testing.TB, m *csr.Matrix, leak []float64, choices ...Option) *Factors {
	t.Helper()
	f, err := analyzed(t, m, choices...).Factor(job.Unlimited(), m, leak)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// exact solves (D−M)x = b or its transpose by textbook elimination in 1,500 bits.
func exact(m *csr.Matrix, leak, b []float64, transposed bool) []float64 {
	n := m.Size()
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(1500) }
	a := make([][]*big.Float, n)
	for i := range a {
		for range n {
			a[i] = append(a[i], number(0))
		}
		a[i] = append(a[i], number(b[i]))
	}
	for i := range a {
		a[i][i] = number(leak[i])
		columns, rates := m.Row(i)
		for k, c := range columns {
			a[i][i].Add(a[i][i], number(rates[k]))
			if transposed {
				a[c][i] = number(-rates[k])
			} else {
				a[i][c] = number(-rates[k])
			}
		}
	}
	for k := range a {
		for i := range a {
			if i == k || a[i][k].Sign() == 0 {
				continue
			}
			ratio, product := number(0).Quo(a[i][k], a[k][k]), number(0)
			for c := k; c <= n; c++ {
				a[i][c].Sub(a[i][c], product.Mul(ratio, a[k][c]))
			}
		}
	}
	x := make([]float64, n)
	for i := range x {
		x[i], _ = number(0).Quo(a[i][n], a[i][i]).Float64()
	}
	return x
}

func TestStiffChainsMeetTheBound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 120 {
		n := 1 + random.IntN(48)
		m := chaintest.Stiff(random, n)
		// What enters and leaves at one state spreads like the stationary distribution.
		unit := make([]float64, n)
		unit[0] = 1
		pi := exact(m, unit, unit, true)
		floats.Scale(1/floats.Sum(pi), pi)
		leak, b := make([]float64, n), make([]float64, n)
		for range 2 {
			leak[random.IntN(n)], b[random.IntN(n)] = chaintest.StiffRate(random), chaintest.StiffRate(random)
		}
		p := analyzed(t, m)
		closed, err1 := p.factor(job.Unlimited(), m, nil, trial%2 == 0)
		open, err2 := p.factor(job.Unlimited(), m, leak, trial%2 == 0)
		if err := errors.Join(err1, err2); err != nil {
			t.Fatal(err)
		}
		worst := max(chaintest.Distance(closed.Stationary(), pi),
			chaintest.Distance(open.Solve(b), exact(m, leak, b, false)),
			chaintest.Distance(open.SolveTransposed(b), exact(m, leak, b, true)))
		if worst > min(open.RelativeError(), 1e-13) {
			t.Errorf("trial %d: error %g, bound %g", trial, worst, open.RelativeError())
		}
	}
}

func TestRangesBeyondDoubles(t *testing.T) {
	for name, queues := range map[string][]chaintest.Queue{
		"up":         {chaintest.Steady(5000, 1000)},
		"down":       {chaintest.Steady(5000, 0.001)},
		"deep wells": {chaintest.Bistable(1001, 1000)},
		"plane":      {chaintest.Steady(60, 1e9), chaintest.Bistable(61, 1e12)},
		"cube":       {chaintest.Steady(12, 2), chaintest.Steady(13, 0.1), chaintest.Steady(14, 1)},
	} {
		m, want := chaintest.Product(queues...)
		for _, last := range []int{-1, 0, m.Size() - 1} {
			if d := chaintest.Distance(factored(t, m, nil, Last(last)).Stationary(), want); d > 1e-8 {
				t.Errorf("%s, last %d: error %g", name, last, d)
			}
		}
	}
}

func TestHarmlessUnderflowStaysInDoubles(t *testing.T) {
	m, _ := chaintest.Product(chaintest.Steady(5000, 0.001))
	if factored(t, m, nil, Last(0)).values.exponent != nil {
		t.Error("wide exponents were used")
	}
}

func TestTwoWells(t *testing.T) {
	pi := factored(t, chaintest.TwoWells(300), nil).Stationary()
	// As the switches slow down, the answer tends to 70/81.
	if got := floats.Sum(pi[:301*301]); math.Abs(got-70.0/81) > 1e-10 {
		t.Errorf("the first mode has probability %v", got)
	}
}

func TestPoissonEquation(t *testing.T) {
	m, pi := chaintest.Product(chaintest.Steady(20, 0.9), chaintest.Steady(30, 0.8))
	b := make([]float64, m.Size())
	for i := range b {
		b[i] = float64(i % 7)
	}
	floats.AddConst(-floats.Dot(pi, b), b)
	x := factored(t, m, nil, Last(3)).Solve(b)
	if x[3] != 0 {
		t.Errorf("the last state has %g", x[3])
	}
	for i, residual := range b {
		columns, rates := m.Row(i)
		for k, c := range columns {
			residual += rates[k] * (x[c] - x[i])
		}
		if math.Abs(residual) > 1e-9 {
			t.Fatalf("state %d has residual %g", i, residual)
		}
	}
}

func TestUnconnectedStates(t *testing.T) {
	m := chaintest.Build(3, func(int, chaintest.Move) {})
	if x := factored(t, m, []float64{1, 2, 4}, Last(0)).Solve([]float64{1, 1, 1}); !slices.Equal(x, []float64{1, 0.5, 0.25}) {
		t.Errorf("got %v", x)
	}
	if _, err := analyzed(t, m).Factor(job.Unlimited(), m, nil); err == nil {
		t.Error("a reducible chain was factored")
	}
}

func TestTreesCostLinearWork(t *testing.T) {
	const n = 1<<14 - 1
	m := chaintest.Build(n, func(i int, move chaintest.Move) {
		move((i-1)/2, 1)
		if i < n/2 {
			move(2*i+1, 1)
			move(2*i+2, 1)
		}
	})
	if flops := analyzed(t, m).Flops; flops > 8*n {
		t.Errorf("a tree of %d states takes %g operations", n, flops)
	}
}

func TestLimits(t *testing.T) {
	m, _ := chaintest.Product(slices.Repeat([]chaintest.Queue{chaintest.Steady(4, 1)}, 5)...)
	if _, err := Analyze(job.Unlimited(), m, 1e5); !errors.Is(err, ErrTooCostly) {
		t.Errorf("a small allowance gave %v", err)
	}
	p := analyzed(t, m)
	if _, err := p.Factor(job.New(t.Context(), 1, p.Bytes-1, nil), m, nil); diag.KindOf(err) != diag.MemoryLimit {
		t.Errorf("too little memory gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	j := job.New(ctx, 1, p.Bytes, nil)
	if _, err := p.Factor(j, m, nil); diag.KindOf(err) != diag.Cancelled || j.Available() != p.Bytes {
		t.Errorf("cancelling gave %v and left %d of %d bytes", err, j.Available(), p.Bytes)
	}
}

func TestKernelMatchesItsPortableTwin(t *testing.T) {
	const stride, depth, tiles = 29, 7, 3
	random := rand.New(rand.NewPCG(3, 4))
	a := make([]float64, depth*stride)
	for i := range a {
		a[i] = float64(random.IntN(1000))
	}
	got, want := slices.Clone(a), slices.Clone(a)
	multiplyAdd(got, a[1:], a[2:], stride, depth, tiles)
	multiplyAddPortable(want, a[1:], a[2:], stride, depth, tiles)
	if !slices.Equal(got, want) {
		t.Error("the kernels differ")
	}
}

func BenchmarkStationary(b *testing.B) {
	walk := chaintest.Steady(40, 1)
	cube, _ := chaintest.Product(walk, walk, walk)
	grid, _ := chaintest.Product(chaintest.Steady(300, 0.9), chaintest.Steady(300, 1.1), chaintest.Steady(2, 1))
	for name, m := range map[string]*csr.Matrix{"grid": grid, "twowells": chaintest.TwoWells(300), "tandem": chaintest.Tandem(255), "cube": cube} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f := factored(b, m, nil)
				f.Stationary()
				b.ReportMetric(f.plan.Flops, "flops")
				b.ReportMetric(f.RelativeError()*1e9, "bound/1e-9")
			}
		})
	}
}
