package multilevel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

const purpose = "multilevel aggregation"

// negligible is the size below which an entry is reported as 0.
const negligible = minAccurate * 1e-14

// Stats says how a solve went.
type Stats struct {
	Cycles int
	// Error is the estimated largest relative error of an entry.
	Error float64
}

// hierarchyBytes is the memory of a level of this size with all those below.
func hierarchyBytes(states int, entries int64) int64 { return 104*int64(states) + 56*entries }

// Stationary turns the guess x, which may hold zeros, into the stationary
// distribution of the irreducible chain m. Entries above 1e-280 get an estimated
// relative error below tolerance, and much smaller ones become 0. After any
// error x is still a distribution.
func Stationary(j *job.Job, m *csr.Matrix, x []float64, tolerance float64) (Stats, error) {
	n := len(x)
	if n <= 1 {
		copy(x, []float64{1})
		return Stats{}, nil
	}
	cleanGuess(x)
	defer toProbabilities(x)
	bytes := hierarchyBytes(n, int64(len(m.Column)))
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	top := &level{incoming: m.Transpose(), exit: m.RowSums(), x: x}
	top.workBudget = top.work()
	stats, err := iterate(j, top, x, top.exit, 0, tolerance)
	if err == nil && top.plan == nil {
		err = checkConnected(j, csr.NewOperator(m, top.exit), top.exit, x)
	}
	return stats, err
}

// cleanGuess turns any vector into a positive iterate. One with no usable entry becomes uniform.
func cleanGuess(x []float64) {
	for i, v := range x {
		if !(v > 0) || math.IsInf(v, 1) {
			x[i] = 0
		}
	}
	largest := slices.Max(x)
	for i := range x {
		if largest == 0 {
			x[i] = 1
		} else {
			x[i] /= largest
		}
	}
	normalise(x)
}

// toProbabilities scales an iterate to the sum 1, with 0 for the entries near the floor.
func toProbabilities(x []float64) {
	total := floats.Sum(x)
	for i, v := range x {
		if v < negligible {
			v = 0
		}
		x[i] = v / total
	}
}
