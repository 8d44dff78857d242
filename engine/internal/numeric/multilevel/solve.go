package multilevel

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// finestTolerance is the least tolerance that Stationary is asked for.
const finestTolerance = 2e-13

// unreported is an absolute error that stays within the default epsilon of any value that is reported.
const unreported = rounding.Unreported * 1e-6

// Solve turns the guess x into the solution of (D−M)x = b, where D holds the
// sums of row and leak, b ≥ 0, and every state can reach a leak. Entries get an
// estimated relative error below tolerance, down to 1e-280 of the largest when
// each is weighted by the time spent in its state.
//
// A residual would cancel when leaks are small, so the system is solved as two
// stationary distributions. The first gives the time y spent in each state when
// the chain starts once from every state. Then y·x, entry by entry, is the time
// spent when the chain runs backwards from y·b.
func Solve(j *job.Job, m *csr.Matrix, leak, b, x []float64, tolerance float64) (Stats, error) {
	bytes := 3*csr.Bytes(len(x), int64(len(m.Column)+2*len(x))) + 64*int64(len(x))
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	// The other states have the value 0, so a rate to one of them is a leak.
	live := reach(csr.NewOperator(m.Transpose(), nil), positive(b), func(_, _ int32, _ float64) bool { return true })
	part, partLeak := restrictTo(m, leak, live)
	partX := pick(x, live)
	clear(x)
	if len(partX) == 0 {
		return Stats{}, nil
	}
	stats, err := solveLive(j, part, partLeak, pick(b, live), partX, tolerance)
	for i := range x {
		if live[i] {
			x[i], partX = partX[0], partX[1:]
		}
	}
	return stats, err
}

// solveLive solves twice at least, with ever better weights: how much the
// solution then moves is what the error of the weights did to it.
func solveLive(j *job.Job, m *csr.Matrix, leak, b, x []float64, tolerance float64) (Stats, error) {
	n := len(x)
	ones := slices.Repeat([]float64{1}, n)
	forward, y := withRestart(m, leak, ones), slices.Clone(ones)
	stats := Stats{Error: math.Inf(1)}
	for pass, wanted := 0, tolerance/8; pass < 2 || wanted >= finestTolerance; pass, wanted = pass+1, wanted/16 {
		weighing, err := sojourns(j, forward, y, max(wanted, finestTolerance))
		stats.Cycles += weighing.Cycles
		if err != nil {
			return stats, err
		}
		if slices.Min(y) == 0 {
			return stats, errOutOfRange()
		}
		previous := slices.Clone(x)
		solving, err := solveBackwards(j, m, y, b, x, max(tolerance/8, finestTolerance))
		stats.Cycles += solving.Cycles
		if err != nil {
			return stats, err
		}
		stats.Error = 2*(weighing.Error+solving.Error) + largestChange(previous, x, y)
		if pass > 0 && stats.Error <= tolerance {
			return stats, checkAccurate(x, y)
		}
	}
	return stats, diag.Errorf(diag.NoConvergence,
		"multilevel aggregation reached a relative error of about %.1e, and %.1e is needed", stats.Error, tolerance)
}

// solveBackwards sets x from the chain that runs backwards in time, given the times y of the forward one.
func solveBackwards(j *job.Job, m *csr.Matrix, y, b, x []float64, tolerance float64) (Stats, error) {
	n, scale := len(x), slices.Max(b)
	backward := m.Transpose()
	leak, start, z := make([]float64, n), make([]float64, n), make([]float64, n)
	longest := slices.Max(y)
	for i := range n {
		sources, rates := backward.Row(i)
		for k, from := range sources {
			rates[k] *= y[from] / y[i]
		}
		weight := y[i] / longest
		leak[i], start[i], z[i] = 1/y[i], weight*(b[i]/scale), weight*(x[i]/scale)
	}
	stats, err := sojourns(j, withRestart(backward, leak, start), z, tolerance)
	for i := range x {
		x[i] = z[i] / (y[i] / longest) * scale
	}
	return stats, err
}

// sojourns improves the times spent in each state, per unit of time in the restart state.
func sojourns(j *job.Job, restarting *csr.Matrix, times []float64, tolerance float64) (Stats, error) {
	pi := slices.Concat(times, []float64{1})
	stats, err := Stationary(j, restarting, pi, tolerance)
	if err != nil {
		return stats, err
	}
	restart := pi[len(times)]
	if restart < minAccurate/mass {
		return stats, errOutOfRange()
	}
	for i := range times {
		times[i] = pi[i] / restart
	}
	return stats, nil
}

func errOutOfRange() error {
	return diag.Errorf(diag.NoConvergence, "the expected times in this chain span more than doubles can hold")
}

// withRestart adds a last state that takes the leaks and feeds the others at the rates in start.
func withRestart(m *csr.Matrix, leak, start []float64) *csr.Matrix {
	n := m.Size()
	closed := newBuilder(n+1, len(m.Column)+2*n)
	for i := range n {
		targets, rates := m.Row(i)
		for k, to := range targets {
			closed.add(to, rates[k])
		}
		if leak[i] > 0 {
			closed.add(int32(n), leak[i])
		}
		closed.endRow()
	}
	for _, i := range positive(start) {
		closed.add(i, start[i])
	}
	closed.endRow()
	return closed.Matrix
}

// largestChange is the largest relative change of an entry whose accuracy is promised.
func largestChange(from, to, weights []float64) (worst float64) {
	total := 0.0
	for i, v := range to {
		total += v * weights[i]
	}
	for i, v := range to {
		if v > 0 && v*weights[i] >= total*(minAccurate/mass) {
			worst = max(worst, math.Abs(from[i]/v-1))
		}
	}
	return worst
}

// checkAccurate fails if an entry whose accuracy is not promised could be large enough to matter.
func checkAccurate(x, weights []float64) error {
	least := floats.Dot(x, weights) * (minAccurate / mass)
	for i, v := range x {
		if v*weights[i] < least && least > unreported*weights[i] {
			return errOutOfRange()
		}
	}
	return nil
}

// restrictTo drops the states that are not kept, and turns the rates to them into leaks.
func restrictTo(m *csr.Matrix, leak []float64, kept []bool) (*csr.Matrix, []float64) {
	partLeak := pick(leak, kept)
	renamed, count := make([]int32, len(kept)), int32(0)
	for i, keep := range kept {
		if keep {
			renamed[i] = count
			count++
		}
	}
	part := newBuilder(len(partLeak), len(m.Column))
	for i, keep := range kept {
		if !keep {
			continue
		}
		targets, rates := m.Row(i)
		for k, to := range targets {
			if kept[to] {
				part.add(renamed[to], rates[k])
			} else {
				partLeak[renamed[i]] += rates[k]
			}
		}
		part.endRow()
	}
	return part.Matrix, partLeak
}

// pick returns the values that are kept.
func pick(values []float64, kept []bool) []float64 {
	picked := make([]float64, 0, len(values))
	for i, v := range values {
		if kept[i] {
			picked = append(picked, v)
		}
	}
	return picked
}

// positive returns the indices of the positive values.
func positive(values []float64) (indices []int32) {
	for i, v := range values {
		if v > 0 {
			indices = append(indices, int32(i))
		}
	}
	return indices
}
