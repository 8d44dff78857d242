package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kronet-pn/kronet/engine/internal/numeric/trace"
)

// A leap must remove at least half of the step. Lesser ones mostly undo the sweeps, and can stall them.
const mostUnexplained = 0.5

// extrapolator is Anderson's method (Walker and Ni, 2011) on groups of sweeps: of the last
// groups' results it takes the combination whose step is least, as GMRES would. The weights
// are fitted on the monitor's sample, so the earlier results are only needed as traces.
type extrapolator struct {
	*iteration
	width trace.Width
	// past has the oldest result first. It and spare hold all the traces.
	past  []result
	spare []trace.Trace
	// start is the sample from which the running group began.
	start []float64
	// groupLength is the number of sweeps in a group.
	groupLength int
	// interrupted says that the last group's result has not been taken in.
	interrupted bool
}

// result is what a group of sweeps made.
type result struct {
	sample, step []float64
	trace        trace.Trace
}

// newExtrapolator keeps as many results as memory allows, which may be none.
func newExtrapolator(it *iteration) *extrapolator {
	e := &extrapolator{iteration: it, width: trace.Full, start: it.monitor.take(it.x), groupLength: firstGroup}
	if e.deepen(firstDepth); e.depth() == 0 {
		e.width = trace.Narrow
		e.deepen(1)
	}
	return e
}

func (e *extrapolator) depth() int { return len(e.past) + len(e.spare) }

func (e *extrapolator) traceBytes() int64 { return int64(e.width) * int64(len(e.x)) }

// deepen keeps more results from now on, if that leaves some memory for whatever follows.
func (e *extrapolator) deepen(depth int) {
	if e.width == trace.Narrow {
		depth = 1
	}
	for e.depth() < depth && e.traceBytes() <= e.job.Available()/10*9 && e.job.Reserve(e.traceBytes(), "extrapolation") == nil {
		e.spare = append(e.spare, trace.New(e.width, len(e.x)))
	}
}

func (e *extrapolator) bytes() int64 { return int64(e.depth()) * e.traceBytes() }

// restart takes x as a new start, of which the earlier results say nothing.
func (e *extrapolator) restart() {
	e.forget(len(e.past))
	e.start, e.interrupted = e.monitor.take(e.x), false
}

func (e *extrapolator) release() {
	e.job.Release(e.bytes())
	e.past, e.spare = nil, nil
}

// forget drops the oldest results.
func (e *extrapolator) forget(count int) {
	for _, old := range e.past[:count] {
		e.spare = append(e.spare, old.trace)
	}
	e.past = e.past[count:]
}

// advance takes x as the result of a group, and moves it to where the next group should begin.
func (e *extrapolator) advance() {
	if e.depth() == 0 {
		return
	}
	now := result{sample: e.monitor.take(e.x), step: e.start}
	for i, value := range now.sample {
		now.step[i] = value - now.step[i]
	}
	for len(e.past) > 0 && !e.inReach(e.past[0], now) {
		e.forget(1)
	}
	leap, weights := trace.Leap{Floor: e.floor}, e.fit(now)
	for k, weight := range weights {
		leap.Terms = append(leap.Terms, trace.Term{Trace: e.past[k].trace, Weight: weight})
	}
	change := e.foreseenChange(now, weights)
	if len(e.spare) == 0 {
		e.forget(1)
	}
	last := len(e.spare) - 1
	now.trace, e.spare = e.spare[last].For(change), e.spare[:last]
	leap.Keep = now.trace
	e.job.Share(len(e.x), func(from, to int) { leap.Apply(e.x, from, to) })
	e.past, e.start = append(e.past, now), e.monitor.take(e.x)
	e.extrapolated = e.extrapolated || weights != nil
}

func (e *extrapolator) scale(value float64) float64 { return math.Abs(value) + e.floor }

// inReach reports whether an old result is still of use in enough of the entries that have moved.
func (e *extrapolator) inReach(old, now result) bool {
	reach, moved, lost := old.trace.Reach(), 0, 0
	for i, value := range now.sample {
		if distance := math.Abs(old.sample[i] - value); distance > 0 {
			if moved++; distance > min(reach, trace.Wild)*e.scale(value) {
				lost++
			}
		}
	}
	if reach < trace.Wild {
		// Entries out of reach would leap wrongly, whereas wild ones only stay behind.
		return lost <= moved/100
	}
	return lost <= moved*9/10
}

// fit returns the weights of the ways back to the past results, or nil if the sample shows no leap that pays.
func (e *extrapolator) fit(now result) []float64 {
	var matrix, last []float64
	for i, value := range now.sample {
		scale := e.scale(value)
		isWild := func(old result) bool { return !(math.Abs(old.sample[i]-value) <= trace.Wild*scale) }
		if now.step[i] == 0 || slices.ContainsFunc(e.past, isWild) {
			continue
		}
		for _, old := range e.past {
			matrix = append(matrix, (now.step[i]-old.step[i])/scale)
		}
		last = append(last, now.step[i]/scale)
	}
	if len(e.past) == 0 || len(last) < 2*len(e.past) {
		return nil
	}
	var svd mat.SVD
	changes, step := mat.NewDense(len(last), len(e.past), matrix), mat.NewVecDense(len(last), last)
	if !svd.Factorize(changes, mat.SVDThin) {
		return nil
	}
	// A trace cannot carry weights that rest on smaller singular values.
	rank := svd.Rank(1e-5)
	if rank == 0 {
		return nil
	}
	var weights, rest mat.VecDense
	svd.SolveVecTo(&weights, step, rank)
	rest.MulVec(changes, &weights)
	if rest.SubVec(step, &rest); !(rest.Norm(2) <= mostUnexplained*step.Norm(2)) {
		return nil
	}
	return weights.RawVector().Data
}

// foreseenChange is the largest relative change in the sample by the coming leap and another step like the last.
func (e *extrapolator) foreseenChange(now result, weights []float64) (change float64) {
	for i, value := range now.sample {
		leap := 0.0
		for k, weight := range weights {
			leap += weight * (e.past[k].sample[i] - value)
		}
		change = max(change, (math.Abs(leap)+math.Abs(now.step[i]))/e.scale(value))
	}
	return change
}
