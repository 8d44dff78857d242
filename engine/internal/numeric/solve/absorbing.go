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

// Sojourn returns the mean time spent in each state of a set before the chain,
// from its initial distribution, first leaves the set, which it must be sure to do.
// With A = D − M on the set (exit rates minus rates) and α the initial distribution, it solves x A = α.
func (s *Solver) Sojourn(within chain.Set, tolerance float64) (*Solution, error) {
	x, err := s.Vector()
	if err != nil {
		return nil, err
	}
	start := slices.DeleteFunc(slices.Clone(s.chain.Initial()), func(e chain.Entry) bool { return !within.Has(e.State) })
	if len(start) == 0 {
		return &Solution{X: x, Proven: true}, nil
	}
	source, err := s.Vector()
	if err != nil {
		return nil, err
	}
	defer s.Free(source)
	addEntries(source, start)
	sys := &system{states: slices.Collect(within.All()), x: x}
	sys.eliminate = func(f *direct.Factors, e *explicit) []float64 { return f.SolveTransposed(e.gather(source)) }
	sys.aggregate = func(e *explicit, guess []float64, tolerance float64) (int, float64, error) {
		return s.aggregateRenewal(e, e.gather(source), guess, tolerance)
	}
	var leak []float64
	defer func() { s.Free(leak) }()
	sys.sweeps = func() (*iteration, error) {
		incoming, err := s.chain.Incoming()
		if err != nil {
			return nil, err
		}
		it := s.newIteration("solving for the times to absorption", incoming, x, sys.states)
		it.sweep.Source, it.test = source, &mixingTest{it: it, restart: start}
		_, it.sweep.Reverse, err = s.randomWalk(start[0].State, it.sweep.Frozen)
		if err != nil {
			return nil, err
		}
		leak, err = s.RatesInto(it.sweep.Frozen)
		// All that enters must leave. Scaling to that removes the slow mode of a rare exit.
		entering := total(source)
		it.correct = func() {
			if leaving := Dot(x, leak); leaving > entering*rounding.Unreported {
				floats.Scale(entering/leaving, x)
			}
		}
		it.defect = func() float64 { return math.Abs(Dot(x, leak)/entering - 1) }
		return it, err
	}
	return s.solveFromHistory("sojourn times", sys, tolerance)
}

// RatesInto returns the rate from each other state into a set.
func (s *Solver) RatesInto(set chain.Set) ([]float64, error) {
	outgoing, err := s.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	inside, err := s.Vector()
	if err != nil {
		return nil, err
	}
	defer s.Free(inside)
	for state := range set.All() {
		inside[state] = 1
	}
	return s.Flux(outgoing, inside)
}

// Earnings returns, for each state of a set that the chain is sure to leave,
// what is earned at these non-negative rates until it does. They must be 0 outside the set.
// It solves A x = rates, where A = D − M on the set.
func (s *Solver) Earnings(rates []float64, within chain.Set, tolerance float64) (*Solution, error) {
	x, err := s.Vector()
	if err != nil {
		return nil, err
	}
	if floats.Max(rates) == 0 {
		return &Solution{X: x, Proven: true}, nil
	}
	sys := s.earnings(rates, slices.Collect(within.All()), x)
	if !s.certify {
		return s.solve(sys, tolerance)
	}
	// The proof is coarser than the estimate, and correcting afterwards costs more than going on.
	solution, err := s.solve(sys, max(tolerance/30, min(tolerance, 1e-10)))
	if err != nil || (solution.Proven && solution.Relative <= tolerance) {
		return solution, err
	}
	if err := s.proveEarnings(solution, rates, sys.states, tolerance); err != nil {
		return s.proveByElimination(sys, tolerance, err)
	}
	return solution, nil
}

// earnings is the system A x = rates on the given states.
func (s *Solver) earnings(rates []float64, states []int, x []float64) *system {
	sys := &system{states: states, x: x}
	sys.eliminate = func(f *direct.Factors, e *explicit) []float64 { return f.Solve(e.gather(rates)) }
	sys.aggregate = func(e *explicit, guess []float64, tolerance float64) (int, float64, error) {
		stats, err := multilevel.Solve(s.job, e.matrix, e.leak, e.gather(rates), guess, tolerance)
		return stats.Cycles, stats.Error, err
	}
	sys.sweeps = func() (*iteration, error) {
		it, err := s.backwardSweeps("solving for the values until absorption", rates, x, sys.states)
		if err == nil {
			it.test = &contractionTest{it: it}
		}
		return it, err
	}
	return sys
}

// backwardSweeps sets up Gauss-Seidel on the outgoing rates. It visits the states against the main direction of the
// transitions, since a state's value depends on those of its successors.
func (s *Solver) backwardSweeps(stage string, source, x []float64, states []int) (*iteration, error) {
	outgoing, err := s.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	it := s.newIteration(stage, outgoing, x, states)
	start := s.chain.Initial()[0].State
	if it.sweep.Frozen.Has(start) {
		start = states[len(states)/2]
	}
	_, backwards, err := s.randomWalk(start, it.sweep.Frozen)
	it.sweep.Source, it.sweep.Reverse = source, !backwards
	return it, err
}
