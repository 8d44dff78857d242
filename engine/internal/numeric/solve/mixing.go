package solve

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

const (
	// anchorDraws trades the length of a mixingTest against the chance that its anchor lies between two parts of the chain.
	// It is a round figure.
	anchorDraws = 16
	// A sweep in which every state keeps a part of its value ends cycles that plain sweeps would repeat for ever.
	// From sweep dampedFrom on, one in dampedEvery has the factor dampedOmega. Most tests are over by then.
	// They are round figures: damping earlier or more often slows the test on chains that are not periodic.
	dampedFrom, dampedEvery, dampedOmega = 48, 3, 0.6
)

// mixingTest shows that a closed class has no slow mode. It sweeps the indicator of one likely state, the anchor, with the
// outgoing rates. After k sweeps, entry i is the probability that a run from i is at the anchor when the k-th sweep ends.
// If the chain mixes, that is the same for all i. A part that is slow to reach the anchor stays far below the rest,
// by about k times its coupling, however little probability the iterate has there, and also behind an underflow.
//
// For times to absorption the test is of the chain that starts again whenever it leaves the states being solved.
type mixingTest struct {
	it *iteration
	// restart is the distribution from which the chain starts again, or nil for a closed class.
	restart []chain.Entry

	outgoing chain.Operator
	// anchorShare is the part of the iterate's flow that passed through the anchor when it was drawn.
	anchor      int
	anchorShare float64
	// settings are those of the test's sweeps, and restartMean is the value that the frozen states have in them.
	settings    chain.Sweep
	restartMean float64
}

// vector borrows the source of times to absorption, which is the restart distribution.
// A steady state with no room for a second vector gives up its own, and starts again from the anchor.
func (t *mixingTest) vector() ([]float64, func(), error) {
	it := t.it
	switch {
	case t.restart != nil:
		source := it.sweep.Source
		clear(source)
		return source, func() {
			clear(source)
			addEntries(source, t.restart)
		}, nil
	case it.lacksRoomForTest():
		it.monitor.forget()
		return it.x, func() {
			sweepFromIndicator(t.anchor, it.op, it.x, it.sweep)
			it.step = 1
		}, nil
	}
	h, err := it.solver.Vector()
	return h, func() { it.solver.Free(h) }, err
}

// begin draws the anchor, and does the first sweep from its indicator.
func (t *mixingTest) begin(h []float64) (err error) {
	t.outgoing, err = t.it.solver.chain.Outgoing()
	if err != nil {
		return err
	}
	t.settings = chain.Sweep{Omega: 1, Reverse: !t.it.sweep.Reverse, Frozen: t.it.sweep.Frozen}
	if t.restart != nil {
		t.settings.Frozen = t.withoutUnreached(h)
	}
	if err := t.drawAnchor(); err != nil {
		return err
	}
	t.restartMean = 0
	sweepFromIndicator(t.anchor, t.outgoing, h, t.settings)
	return nil
}

// sweepFromIndicator sets the free entries of x to one sweep from the indicator of a state, which keeps its 1.
func sweepFromIndicator(state int, op chain.Operator, x []float64, sweep chain.Sweep) {
	for i := range x {
		if !sweep.Frozen.Has(i) {
			x[i] = 0
		}
	}
	pinned := chain.NewSet(len(x))
	copy(pinned, sweep.Frozen)
	pinned.Add(state)
	sweep.Frozen, x[state] = pinned, 1
	op.Relax(x, sweep)
}

// withoutUnreached adds to the frozen states those where the iterate is 0, if no run from the start can enter them.
// Otherwise some of them have underflowed, and the test must cover them. It leaves the scratch vector 0.
func (t *mixingTest) withoutUnreached(scratch []float64) chain.Set {
	x, frozen := t.it.x, t.it.sweep.Frozen
	zeros := chain.NewSet(len(x))
	for i, value := range x {
		if value == 0 && !frozen.Has(i) {
			zeros.Add(i)
		}
	}
	if zeros.Count() == 0 || slices.ContainsFunc(t.restart, func(e chain.Entry) bool { return zeros.Has(e.State) }) {
		return frozen
	}
	defer clear(scratch)
	for i, value := range x {
		if value != 0 {
			scratch[i] = marked
		}
	}
	t.it.op.Relax(scratch, chain.Sweep{Omega: 1, Frozen: t.it.solver.complement(zeros)})
	for i := range zeros.All() {
		if scratch[i] != 0 {
			return frozen
		}
	}
	return frozen.Or(zeros)
}

// drawAnchor draws some states in proportion to the flow through them, and takes the one with the most.
// Little flow passes between weakly coupled parts, so the anchor lies inside one, whatever weights the iterate gives them.
func (t *mixingTest) drawAnchor() error {
	sum := 0.0
	if err := t.eachFlow(func(_ int, x, exits []float64) { sum += Dot(x, exits) }); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(7, 8))
	draws := make([]float64, anchorDraws)
	for k := range draws {
		draws[k] = sum * (float64(k) + random.Float64()) / anchorDraws
	}
	t.anchorShare = 0
	passed := 0.0
	return t.eachFlow(func(first int, x, exits []float64) {
		if part := Dot(x, exits); len(draws) == 0 || passed+part < draws[0] {
			passed += part
			return
		}
		for i, value := range x {
			flow := value * exits[i]
			for passed += flow; len(draws) > 0 && draws[0] <= passed; draws = draws[1:] {
				if flow/sum > t.anchorShare {
					t.anchor, t.anchorShare = first+i, flow/sum
				}
			}
		}
	})
}

// eachFlow visits runs of the iterate beside their exit rates, leaving out the frozen states.
func (t *mixingTest) eachFlow(visit func(first int, x, exits []float64)) error {
	return t.it.op.Exits()(func(first int, exits []float64) {
		t.it.sweep.Frozen.EachGap(first, first+len(exits), func(from, to int) {
			visit(from, t.it.x[from:to], exits[from-first:to-first])
		})
	})
}

// advance does one sweep with the outgoing rates. For times to absorption, the frozen states first get the mean of h
// under the restart distribution.
func (t *mixingTest) advance(h []float64, k int) {
	if t.restart != nil {
		// A running mean delays each restart by a random time, so that runs of nearly equal length do not stay in step.
		mean, weight := Mean(h, t.restart)
		t.restartMean += (mean/weight - t.restartMean) * 2 / float64(k+1)
		for state := range t.settings.Frozen.All() {
			h[state] = t.restartMean
		}
	}
	sweep := t.settings
	if k >= dampedFrom && k%dampedEvery == 0 {
		sweep.Omega = dampedOmega
	}
	t.outgoing.Relax(h, sweep)
}

// progress is the least entry over the greatest.
func (t *mixingTest) progress(h []float64) float64 {
	var mu sync.Mutex
	least, most := math.Inf(1), 0.0
	t.it.job.Share(len(h), func(from, to int) {
		low, top := math.Inf(1), 0.0
		t.settings.Frozen.EachGap(from, to, func(from, to int) { low, top = widenRange(low, top, h[from:to]) })
		mu.Lock()
		defer mu.Unlock()
		least, most = min(least, low), max(most, top)
	})
	return least / most
}

// stillApplies reports whether the anchor is about as likely as when it was drawn.
func (t *mixingTest) stillApplies() (bool, error) {
	var flow, sum float64
	err := t.eachFlow(func(first int, x, exits []float64) {
		sum += Dot(x, exits)
		if i := t.anchor - first; i >= 0 && i < len(x) {
			flow = x[i] * exits[i]
		}
	})
	return flow >= sum*t.anchorShare/10, err
}

// widenRange extends [low, high] to hold the values.
func widenRange(low, high float64, values []float64) (float64, float64) {
	for _, value := range values {
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	return low, high
}
