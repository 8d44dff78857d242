package solve

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/multilevel"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// aggregateRenewal finds the sojourn times x from source as the steady state of a
// chain that starts again whenever it leaks, by way of one further state.
func (s *Solver) aggregateRenewal(e *explicit, source, x []float64, tolerance float64) (int, float64, error) {
	if err := s.job.Reserve(e.bytes, "the matrix written out"); err != nil {
		return 0, 0, err
	}
	defer s.job.Release(e.bytes)
	// Only the states that the source leads to take part, or the chain would be reducible.
	const restart = 0
	states, number := []int{-1}, make([]int, len(x))
	numberOf := func(state int) int {
		if number[state] == 0 {
			number[state], states = len(states), append(states, state)
		}
		return number[state]
	}
	var row []chain.Entry
	for state, rate := range source {
		if rate > 0 {
			row = append(row, chain.Entry{State: numberOf(state), Value: rate})
		}
	}
	renewal := &csr.Matrix{Start: []int{0}}
	renewal.AppendRow(row)
	guess := []float64{1}
	for next := 1; next < len(states); next++ {
		state := states[next]
		row = append(row[:0], chain.Entry{State: restart, Value: e.leak[state]})
		columns, rates := e.matrix.Row(state)
		for k, column := range columns {
			row = append(row, chain.Entry{State: numberOf(int(column)), Value: rates[k]})
		}
		renewal.AppendRow(row)
		guess = append(guess, x[state])
	}
	stats, err := multilevel.Stationary(s.job, renewal, guess, tolerance/2)
	if err == nil && !coversTimes(guess, restart) {
		err = diag.Errorf(diag.NoConvergence, "the expected times in this chain span more than doubles can hold")
	}
	clear(x)
	for i := 1; i < len(states); i++ {
		x[states[i]] = guess[i] / guess[restart]
	}
	return stats.Cycles, 2 * stats.Error, err
}

// coversTimes reports whether the probabilities that have underflowed stay negligible when divided by that of the restart.
func coversTimes(pi []float64, restart int) bool {
	const largestGrowth = 1e24
	return slices.Min(pi) >= rounding.Negligible || pi[restart]*largestGrowth >= 1
}
