package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct"
	"github.com/kronet-pn/kronet/engine/internal/numeric/multilevel"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// maxAdjointRounds bounds the rounds of iterative refinement. At roundGain each, seven exhaust the digits of a residual.
const maxAdjointRounds = 10

// Adjoint gives the change of a value when the rates Q, the rewards r and the initial distribution α change a little:
//
//	w·(Δr + ΔQ h) + Δα·h.
//
// For the long run, w is the distribution and h the bias, and α does not count (Cao and Chen, 1997). Until absorption,
// w has the sojourn times and h the value of each state.
//
// An inexact h leaves a residual ρ in its equation, and the change is then off by Δw·ρ. Each entry of w is a ratio of
// sums of products of at most n rates and initial probabilities (the Markov chain tree theorem). So if none of these changes by
// more than a small fraction c, the error is at most 2n c w·|ρ|, however stiff the chain is.
type Adjoint struct {
	// Weights is w.
	Weights *Solution
	// Residual is 2n w·|ρ|.
	Residual float64

	// h is high + low. Its differences keep their digits where it has a large common part.
	high, low []float64
	free      func()
}

// Difference returns h[to] − h[from], and a bound on its error beyond the last rounding.
func (a *Adjoint) Difference(from, to int) (difference, roundoff float64) {
	difference = (a.high[to] - a.high[from]) + (a.low[to] - a.low[from])
	if from == to {
		return difference, 0
	}
	return difference, maxAdjointRounds * doubleRoundoff * (math.Abs(a.high[to]) + math.Abs(a.high[from]))
}

// Release frees the vectors. a may be nil.
func (a *Adjoint) Release() {
	if a != nil {
		a.free()
	}
}

// refinement is an Adjoint under way, with its residual.
type refinement struct {
	*residual
	*Adjoint
}

func (s *Solver) newRefinement(weights *Solution, states []int, rates []float64) (*refinement, error) {
	a := &Adjoint{Weights: weights}
	a.free = func() { s.Free(a.high, a.low) }
	var err error
	for _, vector := range []*[]float64{&a.high, &a.low} {
		*vector, err = s.Vector()
		if err != nil {
			a.Release()
			return nil, err
		}
	}
	r, err := s.newResidual(states, rates)
	if err != nil {
		a.Release()
		return nil, err
	}
	r.onDrift = func(sign float64, x []float64) {
		for i, value := range x {
			sum := double{a.high[i], a.low[i]}.plus(double{high: sign * value})
			a.high[i], a.low[i] = sum.high, sum.low
		}
	}
	return &refinement{r, a}, nil
}

// finish frees the residual, and after an error the Adjoint too.
func (r *refinement) finish(err error) (*Adjoint, error) {
	r.release()
	if err != nil {
		r.Release()
		return nil, err
	}
	return r.Adjoint, nil
}

// converge centres and corrects the residual in turns, until its part of the error is within tolerance of the
// residual's first size, or it stops shrinking. It returns that part, for weights w.
func (r *refinement) converge(w []float64, tolerance float64, centre func() error, correct func(size, gain float64) error) (float64, error) {
	factor := 2 * float64(len(w)+1)
	var wanted float64
	lastMean, lastMost := math.Inf(1), math.Inf(1)
	for round := 0; ; round++ {
		if err := centre(); err != nil {
			return 0, err
		}
		var mean, roundoff, most float64
		r.each(func(state int) {
			size := r.magnitude(state)
			mean, roundoff, most = mean+w[state]*size, roundoff+w[state]*r.roundoff[state], max(most, size)
		})
		if round == 0 {
			wanted = tolerance * mean / factor
		}
		if mean <= max(wanted, roundoff) || round == maxAdjointRounds || !(mean < lastMean/2 || most < lastMost/2) {
			return factor * (mean + roundoff), nil
		}
		lastMean, lastMost = mean, most
		if err := correct(most, max(roundGain, wanted/mean/2)); err != nil {
			return 0, err
		}
	}
}

// LongRunAdjoint is for the long-run mean of rates, which may have either sign. The change is the sum over both results.
// The first is that within the closed classes. The second, of the odds of each class, is nil if there is only one.
// Both are nil for a chain that was solved on its likely states alone.
func (s *Solver) LongRunAdjoint(rates []float64, precision Precision) (within, between *Adjoint, err error) {
	longRun, err := s.LongRun(precision)
	if err != nil || longRun.Absolute > 0 {
		return nil, nil, err
	}
	classes, err := s.Classes()
	if err != nil {
		return nil, nil, err
	}
	r, err := s.newRefinement(longRun, nil, rates)
	if err != nil {
		return nil, nil, err
	}
	gains, stationary := make([]Sum, len(classes.all())), s.stationary.X
	for k, class := range classes.all() {
		r.states = class
		centre := func() error {
			shift := dotOver(class, stationary, r.residual.high)
			gains[k].Add(shift)
			r.each(func(state int) { r.add(state, double{high: -shift}, 1, math.Abs(shift)) })
			return nil
		}
		residual, err := r.converge(longRun.X, precision.Relative, centre, func(size, gain float64) error {
			_, err := s.flatten(r.residual, stationary, size, gain)
			return err
		})
		if err != nil {
			_, err = r.finish(err)
			return nil, nil, err
		}
		// The residual also bounds the error of the class's gain, which the second result rests on.
		r.Residual += residual * float64(min(2, len(gains)))
	}
	within, _ = r.finish(nil)
	if len(gains) == 1 {
		return within, nil, nil
	}
	between, err = s.betweenClasses(classes, gains, precision.Relative)
	if err != nil {
		within.Release()
		return nil, nil, err
	}
	return within, between, nil
}

// betweenClasses is the Adjoint of the gain of the closed class in which the chain ends.
func (s *Solver) betweenClasses(classes *Classes, gains []Sum, tolerance float64) (*Adjoint, error) {
	var vectors [3][]float64
	defer func() { s.Free(vectors[:]...) }()
	for i := range vectors {
		var err error
		vectors[i], err = s.Vector()
		if err != nil {
			return nil, err
		}
	}
	for k, class := range classes.Closed {
		for _, state := range class {
			vectors[1][state], vectors[2][state] = gains[k].total.high, gains[k].total.low
		}
	}
	return s.AbsorptionAdjoint(vectors[0], classes.Transient, tolerance, vectors[1:]...)
}

// AbsorptionAdjoint is for what is earned at rates, of either sign, until the chain leaves a set, which it must be sure
// to do. On leaving it also earns the entry of the state reached in each final vector. These are 0 within the set.
func (s *Solver) AbsorptionAdjoint(rates []float64, within chain.Set, tolerance float64, final ...[]float64) (*Adjoint, error) {
	times, err := s.Sojourn(within, tolerance)
	if err != nil {
		return nil, err
	}
	// The list must not be nil, which would stand for all states.
	r, err := s.newRefinement(times, slices.AppendSeq([]int{}, within.All()), rates)
	if err != nil {
		s.Free(times.X)
		return nil, err
	}
	r.free = func() { s.Free(r.Adjoint.high, r.Adjoint.low, times.X) }
	for _, values := range final {
		if err := r.addDrift(1, values); err != nil {
			return r.finish(err)
		}
	}
	h, err := s.Vector()
	if err != nil {
		return r.finish(err)
	}
	defer s.Free(h)
	entering := 0.0
	for _, e := range s.chain.Initial() {
		if within.Has(e.State) {
			entering += e.Value
		}
	}
	// Raising h by the same amount in the whole set removes the slow mode of a rare exit.
	centre := func() error {
		if entering == 0 {
			return nil
		}
		shift := dotOver(r.states, times.X, r.residual.high) / entering
		r.each(func(state int) { h[state] = shift })
		return r.addDrift(1, h)
	}
	r.Residual, err = r.converge(times.X, tolerance, centre, func(size, gain float64) error {
		clear(h)
		if _, err := s.solve(s.signedEarnings(r.residual.high, r.states, h, size), gain); err != nil {
			return err
		}
		return r.addDrift(1, h)
	})
	return r.finish(err)
}

// signedEarnings is the system A x = rates for rates of either sign, and of at most some size. Its tolerance is on the
// residual, relative to that size, and is not checked.
func (s *Solver) signedEarnings(rates []float64, states []int, x []float64, size float64) *system {
	sys := &system{states: states, x: x}
	sys.eliminate = func(f *direct.Factors, e *explicit) []float64 { return f.Solve(e.gather(rates)) }
	sys.aggregate = func(e *explicit, guess []float64, tolerance float64) (cycles int, relative float64, err error) {
		clear(guess)
		for _, sign := range []float64{1, -1} {
			part, solution := e.gather(rates), make([]float64, len(guess))
			for i, rate := range part {
				part[i] = max(0, sign*rate)
			}
			if floats.Max(part) == 0 {
				continue
			}
			stats, err := multilevel.Solve(s.job, e.matrix, e.leak, part, solution, tolerance*tolerance)
			if err != nil {
				return 0, 0, err
			}
			floats.AddScaled(guess, sign, solution)
			cycles, relative = cycles+stats.Cycles, max(relative, stats.Error)
		}
		return cycles, relative, nil
	}
	sys.sweeps = func() (*iteration, error) {
		it, err := s.backwardSweeps("solving for the derivatives", rates, x, states)
		if err != nil {
			return nil, err
		}
		// As in flatten, a floor far above x makes steps absolute.
		const above = 1e4
		rate, err := maxExitRate(it.op, it.sweep.Frozen)
		it.floor, it.errorPerStep = max(rounding.Negligible, above*size/rate), above
		return it, err
	}
	return sys
}
