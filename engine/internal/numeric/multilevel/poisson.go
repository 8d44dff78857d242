package multilevel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// passageTolerance is the accuracy of the solves that make up a correction.
const passageTolerance = 1e-10

// Poisson improves x until the residual b − (D−M)x of the irreducible chain m is
// constant, to within tolerance times the largest size in b. The constant is π·b,
// so the residual's extremes enclose that. Stats.Error is their distance on the
// same scale. Of pi, which may be rough, only the likeliest state is used; x keeps
// its value there. After diag.NoConvergence x is the best that was found.
func Poisson(j *job.Job, m *csr.Matrix, pi, b, x []float64, tolerance float64) (Stats, error) {
	bytes := csr.Bytes(len(x), int64(len(m.Column))) + 64*int64(len(x))
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	p := newPassage(m, floats.MaxIdx(pi))
	scale := max(floats.Norm(b, math.Inf(1)), math.SmallestNonzeroFloat64)
	residual := make([]float64, len(x))
	p.Error = poissonResidual(m, b, x, residual) / scale
	for !(p.Error <= tolerance) {
		better, err := p.correction(j, residual)
		if err != nil {
			return p.Stats, err
		}
		floats.Add(better, x)
		spread := poissonResidual(m, b, better, residual) / scale
		if !(spread < p.Error/2) {
			return p.Stats, diag.Errorf(diag.NoConvergence,
				"the residual of the Poisson equation stays at %.1e, and %.1e is needed", p.Error, tolerance)
		}
		copy(x, better)
		p.Error = spread
	}
	return p.Stats, nil
}

// poissonResidual returns the distance between the residual's extremes.
func poissonResidual(m *csr.Matrix, b, x, residual []float64) float64 {
	for i := range residual {
		residual[i] = b[i] + drift(m, x, i)
	}
	return slices.Max(residual) - slices.Min(residual)
}

// drift is the rate at which x changes in state i.
func drift(m *csr.Matrix, x []float64, i int) (sum float64) {
	targets, rates := m.Row(i)
	for k, to := range targets {
		sum += rates[k] * (x[to] - x[i])
	}
	return sum
}

// passage finds the rewards earned on the way to one state.
type passage struct {
	Stats
	whole, stopped *csr.Matrix
	goal           int
	others         []bool
	leak           []float64
	// time is the expected time to the goal, once it is needed.
	time []float64
}

func newPassage(m *csr.Matrix, goal int) *passage {
	p := &passage{whole: m, goal: goal, others: slices.Repeat([]bool{true}, m.Size())}
	p.others[goal] = false
	p.stopped, p.leak = restrictTo(m, make([]float64, m.Size()), p.others)
	return p
}

// correction returns what must be added to x to level the residual. Rewards on
// the way to the goal level it elsewhere, and a multiple of the time brings the goal into line.
func (p *passage) correction(j *job.Job, residual []float64) (_ []float64, err error) {
	if p.time == nil {
		p.time, err = p.earned(j, slices.Repeat([]float64{1}, len(residual)))
		if err != nil {
			return nil, err
		}
	}
	excess := slices.Clone(residual)
	floats.AddConst(-slices.Min(residual), excess)
	correction, err := p.earned(j, excess)
	if err != nil {
		return nil, err
	}
	gap := excess[p.goal] + drift(p.whole, correction, p.goal)
	floats.AddScaled(correction, -gap/(1+drift(p.whole, p.time, p.goal)), p.time)
	return correction, nil
}

// earned returns the mean reward from each state until the goal is reached.
func (p *passage) earned(j *job.Job, reward []float64) ([]float64, error) {
	x := make([]float64, len(p.leak), len(reward))
	stats, err := Solve(j, p.stopped, p.leak, pick(reward, p.others), x, passageTolerance)
	p.Cycles += stats.Cycles
	return slices.Insert(x, p.goal, 0), err
}
