package solve

import (
	"errors"
	"fmt"
	"hash"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct"
	"github.com/kronet-pn/kronet/engine/internal/numeric/integrate"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

const (
	// Package integrate is used where uniformisation would take integrationGain times its work. Uniformisation
	// first gets one part in warmUpShare of that work, since it ends by itself on a chain that settles quickly.
	integrationGain, warmUpShare = 2.5, 8
	// Below leastIntegrated, a relative error leaves the solves of package integrate no room for rounding.
	leastIntegrated = 1e-11
	// factorFlops per entry is what eliminating the resolvent may cost in each step: about as much as 1,000 sweeps.
	factorFlops = 5000
)

// stiffProblem is a Transient for package integrate. It keeps the starting vector while uniformisation has its try.
type stiffProblem struct {
	*Solver
	Transient
	op   chain.Operator
	rate float64
	// takeOverAt is the step of uniformisation from which it is given up.
	takeOverAt int64
	mayGiveUp  bool
	// matrix and plan serve the elimination of the resolvent, once that is asked for.
	matrix *explicit
	plan   *direct.Plan
}

// newStiffProblem returns nil where uniformisation or squaring is the better way, or the only one that fits or proves its result.
// It must be called before the first step.
func (p *powers) newStiffProblem(longest, tolerance float64) *stiffProblem {
	jumps := p.rate * longest
	work := integrate.Work(jumps)
	// Beside the two vectors of uniformisation, it takes the start and those of the integrator less one.
	fits := p.job.Available() >= integrate.Vectors*8*int64(len(p.x))
	if p.certify || !fits || tolerance < leastIntegrated || jumps < integrationGain*work || (p.squareAt >= 0 && float64(p.squareAt) < work) {
		return nil
	}
	start, err := p.Vector()
	if err != nil {
		return nil
	}
	copy(start, p.x)
	t := p.Transient
	t.Start = start
	return &stiffProblem{Solver: p.Solver, Transient: t, op: p.op, rate: p.rate, takeOverAt: int64(work / warmUpShare)}
}

// takesOver reports whether it is time to integrate. A run that was resumed beyond that step goes on as it was.
// Uniformisation keeps its vectors, and goes on after integrate.ErrNoGain, unless their memory is needed.
func (sp *stiffProblem) takesOver(p *powers) bool {
	if sp == nil || p.k != sp.takeOverAt {
		return false
	}
	sp.mayGiveUp = sp.job.Available() >= (integrate.Vectors+1)*8*int64(len(sp.Start))
	if !sp.mayGiveUp {
		p.release()
	}
	return true
}

// canGoOn reports whether uniformisation may yet succeed after an error of package integrate.
func (sp *stiffProblem) canGoOn(err error) bool {
	return errors.Is(err, integrate.ErrNoGain) || (sp.mayGiveUp && diag.KindOf(err) == diag.NoConvergence)
}

func (sp *stiffProblem) release() {
	if sp == nil {
		return
	}
	sp.Free(sp.Start)
	if sp.matrix != nil {
		sp.job.Release(sp.matrix.bytes)
	}
}

// finish sets the estimates of the horizons that uniformisation has left open. The instants share a run, and so do the intervals.
func (sp *stiffProblem) finish(estimates []Estimate, horizons []Horizon, pending []*openHorizon, precision Precision) error {
	for _, accumulate := range []bool{false, true} {
		var indices []int
		var alike []Horizon
		for _, o := range pending {
			if horizons[o.at].Accumulate == accumulate {
				indices, alike = append(indices, o.at), append(alike, horizons[o.at])
			}
		}
		if alike == nil {
			continue
		}
		found, err := sp.series(alike, precision)
		if err != nil {
			return err
		}
		for k, index := range indices {
			estimates[index] = found[k]
		}
	}
	return nil
}

// series integrates once for all horizons, and again if the absolute error of that run is too large beside a value.
func (sp *stiffProblem) series(horizons []Horizon, precision Precision) ([]Estimate, error) {
	var times []float64
	for _, h := range horizons {
		times = append(times, h.From, h.To)
	}
	slices.Sort(times)
	times = slices.Compact(times)
	longest := times[len(times)-1]
	// No value is larger than size. Chebyshev steps are cheaper where the floor is high, and the others hardly.
	size, floor := floats.Max(sp.Start), precision.Relative*1e-2
	if horizons[0].Accumulate {
		size *= longest
	}
	if sp.Into != nil {
		size = min(1, size)
	}
	if !integrate.PrefersChebyshev(sp.rate * longest) {
		floor *= 1e-10
	}
	floor *= size
	// A caller whose own floor is far down knows that the value is small.
	if !sp.truncated && precision.Floor < precision.Relative*1e-10 {
		floor = min(floor, precision.Floor)
	}
	var spent Effort
	for {
		run, err := sp.integrate(sp.Start, horizons[0].Accumulate, times, Precision{precision.Relative / 2, max(floor, rounding.Negligible)})
		if err != nil {
			return nil, err
		}
		sp.Free(run.X)
		spent.Add(run.effort())
		estimates, lowest := make([]Estimate, len(horizons)), floor
		for i, h := range horizons {
			to, _ := slices.BinarySearch(times, h.To)
			e := run.means[to]
			// A truncation has no use for a value below its floor.
			tooSmall := sp.truncated && e.Value+e.Error <= precision.Floor
			if allowed := precision.Relative * e.Value; e.Error > allowed && run.AbsoluteError > allowed/2 && !tooSmall {
				lowest = min(lowest, floor/16, max(precision.Relative*(e.Value-e.Error)/4, floor*floor/size))
			}
			if from, _ := slices.BinarySearch(times, h.From); h.Accumulate {
				e.Value, e.Error = max(0, e.Value-run.means[from].Value), e.Error+run.means[from].Error
			}
			if e.Value+e.Error < 4*rounding.Negligible {
				e = Estimate{}
			}
			estimates[i] = Estimate{Value: e.Value, Error: e.Error, Effort: spent}
		}
		if lowest == floor || floor <= rounding.Negligible {
			return estimates, nil
		}
		floor = lowest
	}
}

// vector returns the whole vector over a horizon. An interval is an integral from 0, carried on by the interval's start.
func (sp *stiffProblem) vector(h Horizon, precision Precision) (*Solution, error) {
	stages := []Horizon{{To: h.To - h.From, Accumulate: h.Accumulate}}
	if h.From > 0 {
		stages = append(stages, Horizon{To: h.From})
	}
	parts := float64(len(stages))
	solution := &Solution{X: sp.Start}
	for k, stage := range stages {
		share := Precision{precision.Relative / 2 / parts, max(precision.Floor/2/parts, rounding.Negligible)}
		run, err := sp.integrate(solution.X, stage.Accumulate, []float64{stage.To}, share)
		if k > 0 {
			sp.Free(solution.X)
		}
		if err != nil {
			return nil, err
		}
		solution.X = run.X
		solution.Relative += run.RelativeError
		solution.Absolute += run.AbsoluteError
		solution.Add(run.effort())
	}
	// Callers take an absolute error as something left out, so the values become lower bounds. Forwards only their sum is used.
	if !sp.Forward {
		for i, value := range solution.X {
			solution.X[i] = max(0, value-solution.Absolute)
		}
		solution.Absolute *= 2
	}
	return solution, nil
}

// integration is a run of package integrate, with the means that it has reported.
type integration struct {
	*integrate.Integrator
	means []Estimate
}

func (r *integration) effort() Effort { return Effort{r.Methods, int64(r.Products)} }

// integrate carries start, or its integral, to some ascending times. The caller must Free the run's X.
func (sp *stiffProblem) integrate(start []float64, accumulate bool, times []float64, precision Precision) (*integration, error) {
	x, err := sp.Vector()
	if err != nil {
		return nil, err
	}
	problem := integrate.Problem{
		Op: sp.op, Frozen: sp.Frozen, Rate: sp.rate, Forward: sp.Forward,
		Relative: precision.Relative, Floor: precision.Floor, Observed: sp.chain.Initial(), Factor: sp.factorResolvent,
		MayGiveUp: sp.mayGiveUp,
	}
	if accumulate {
		problem.Source = start
	} else {
		copy(x, start)
	}
	run := &integration{Integrator: integrate.New(sp.job, problem, x)}
	saving, err := sp.resumeFollowing(sp.op, integrationState{run, len(times)}, func(h hash.Hash) {
		fmt.Fprintln(h, "integration", sp.Forward, accumulate, sp.rate, times, precision)
		_ = checkpoint.WriteVectors(h, start) // A hash takes every write.
		describeFrozen(h, sp.Frozen, start)
	})
	if err == nil {
		defer saving.end()
		run.Poll = saving.saveIfDue
		err = run.Run(times[len(run.means):], func(mean float64) {
			run.means = append(run.means, Estimate{Value: mean, Error: mean*run.RelativeError + run.AbsoluteError})
		})
	}
	if err != nil {
		sp.Free(x)
		return nil, err
	}
	return run, nil
}

// resolventFactors is an eliminated σI − Q.
type resolventFactors struct {
	*stiffProblem
	factors *direct.Factors
}

// factorResolvent eliminates σI − Q, in which the shift is one more way out of each state. It returns nil if that costs too much.
func (sp *stiffProblem) factorResolvent(shift float64) (integrate.Factors, error) {
	var err error
	if sp.matrix == nil && sp.chain.Size() <= maxEliminated {
		free := chain.FullSet(sp.chain.Size())
		if sp.Frozen != nil {
			free = free.Minus(sp.Frozen)
		}
		sp.matrix, err = sp.writeOut(&system{states: slices.Collect(free.All())})
		if err == nil {
			sp.plan, err = direct.Analyze(sp.job, sp.matrix.matrix, factorFlops*float64(sp.op.Entries())+smallFlops)
		}
	}
	var factors *direct.Factors
	if sp.plan != nil {
		leak := slices.Clone(sp.matrix.leak)
		floats.AddConst(shift, leak)
		factors, err = sp.plan.Factor(sp.job, sp.matrix.matrix, leak)
	}
	switch {
	case factors != nil:
		return resolventFactors{sp, factors}, nil
	case canFallBack(err):
		return nil, nil
	}
	return nil, err
}

func (f resolventFactors) Solve(x, b []float64) {
	solve := f.factors.Solve
	if f.Forward {
		solve = f.factors.SolveTransposed
	}
	f.matrix.scatter(x, solve(f.matrix.gather(b)))
}

func (f resolventFactors) Release() { f.factors.Release(f.job) }
