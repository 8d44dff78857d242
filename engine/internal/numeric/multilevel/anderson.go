package multilevel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// roundingNoise is the size of a relative change that may be mere rounding.
const roundingNoise = 1e-14

// anderson accelerates a fixed-point iteration u ← u + f(u) (Walker and Ni, 2011).
// With ΔF the past changes in f and ΔG those in u + f, the step is f − ΔG γ, where γ minimises |f − ΔF γ|. ΔF is kept
// orthonormal by Gram-Schmidt, so γ = ΔFᵀ f, and a step costs O(depth × n).
type anderson struct {
	job *job.Job
	// depth is how many past steps are drawn on.
	depth int
	// residualDiffs are orthonormal combinations of the past changes in f, and iterateDiffs
	// the same combinations of the changes in u + f.
	residualDiffs, iterateDiffs [][]float64
	// spare holds vectors for reuse.
	spare       [][]float64
	lastF, step []float64
	started     bool
	// gain is the largest ratio seen of a change in u to the change in f that
	// it caused. It estimates 1/(1−ρ) for the slowest mode.
	gain float64
}

func newAnderson(j *job.Job, n, depth int) *anderson {
	return &anderson{job: j, depth: depth, lastF: make([]float64, n), step: make([]float64, n)}
}

// resetHistory drops the history, after the iteration has changed.
func (a *anderson) resetHistory() {
	a.spare = append(append(a.spare, a.residualDiffs...), a.iterateDiffs...)
	a.residualDiffs, a.iterateDiffs, a.started, a.gain = nil, nil, false, 1
}

// next returns the step to take from the point whose plain step is f.
func (a *anderson) next(f []float64) []float64 {
	if a.started {
		a.addDifference(f)
	}
	a.started = true
	copy(a.lastF, f)
	copy(a.step, f)
	for k, df := range a.residualDiffs {
		a.addScaled(a.step, -a.dot(df, f), a.iterateDiffs[k])
	}
	return a.step
}

// addDifference adds the change from the last f to this one to the history, unless it nearly depends on the earlier
// ones.
func (a *anderson) addDifference(f []float64) {
	if len(a.residualDiffs) == a.depth {
		a.spare = append(a.spare, a.residualDiffs[0], a.iterateDiffs[0])
		a.residualDiffs, a.iterateDiffs = a.residualDiffs[1:], a.iterateDiffs[1:]
	}
	df, dg := a.vector(), a.vector()
	floats.SubTo(df, f, a.lastF)
	floats.AddTo(dg, a.step, df)
	if size := maxNorm(df); size > roundingNoise {
		a.gain = max(a.gain, maxNorm(a.step)/size)
	}
	whole := math.Sqrt(a.dot(df, df))
	for k, earlier := range a.residualDiffs {
		overlap := a.dot(earlier, df)
		a.addScaled(df, -overlap, earlier)
		a.addScaled(dg, -overlap, a.iterateDiffs[k])
	}
	length := math.Sqrt(a.dot(df, df))
	if length <= 1e-6*whole {
		a.spare = append(a.spare, df, dg)
		return
	}
	floats.Scale(1/length, df)
	floats.Scale(1/length, dg)
	a.residualDiffs, a.iterateDiffs = append(a.residualDiffs, df), append(a.iterateDiffs, dg)
}

// vector returns a spare vector, with any content, or a new one.
func (a *anderson) vector() []float64 {
	if len(a.spare) == 0 {
		return make([]float64, len(a.step))
	}
	v := a.spare[len(a.spare)-1]
	a.spare = a.spare[:len(a.spare)-1]
	return v
}

// pieceLength is how many entries a thread takes at a time. It is a round figure that repays starting a thread.
const pieceLength = 1 << 16

// eachPiece shares out fixed ranges of the vectors, so that rounding does not depend on the number of threads.
func (a *anderson) eachPiece(work func(k, from, to int)) {
	n := len(a.step)
	job.Deal(a.job.Threads(), (n+pieceLength-1)/pieceLength, func(_, k int) { work(k, k*pieceLength, min(n, (k+1)*pieceLength)) })
}

func (a *anderson) dot(x, y []float64) float64 {
	parts := make([]float64, len(x)/pieceLength+1)
	a.eachPiece(func(k, from, to int) { parts[k] = floats.Dot(x[from:to], y[from:to]) })
	return floats.Sum(parts)
}

// addScaled adds scale times x to y.
func (a *anderson) addScaled(y []float64, scale float64, x []float64) {
	a.eachPiece(func(_, from, to int) { floats.AddScaled(y[from:to], scale, x[from:to]) })
}
