package solve

import (
	"cmp"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

const (
	// A truncation is tried from minTruncatedJumps on, as rate × time. Below that, finding it costs about as much as the steps.
	minTruncatedJumps = 1000
	// It may open one state in truncatedShare, which bounds the cost of a vain attempt to about 50 steps on the whole chain.
	truncatedShare = 12
	// firstTruncation is the first radius, in decades. It grows by minRadiusStep at least.
	firstTruncation, minRadiusStep = 6, 2
)

// truncatedSeries is Series on a ball around the initial states, or errNotConcentrated. A run that leaves the ball earns
// nothing more. So the value on the ball is too low by at most the probability of leaving it, times the most that a run
// can earn (Munsky and Khammash, 2006). The ball stays the same through a run, so any method can solve it.
func (s *Solver) truncatedSeries(t Transient, horizons []Horizon, longest float64, precision Precision) ([]Estimate, error) {
	// A stored state is of a run on the whole chain, which then goes on.
	if s.chain.Size() <= smallSystem || s.truncated || s.keeper.Offered() {
		return nil, errNotConcentrated
	}
	w, err := s.newWindow(t.Frozen)
	if err != nil {
		return nil, err
	}
	b := &ball{window: w}
	defer b.release()
	rate, err := maxExitRate(b.op, t.Frozen)
	if err != nil || rate*longest < minTruncatedJumps {
		return nil, cmp.Or(err, errNotConcentrated)
	}
	for _, e := range s.chain.Initial() {
		if !t.Frozen.Has(e.State) {
			b.distance = append(b.distance, -math.Log10(e.Value))
			b.nearest.Push(-math.Log10(e.Value), b.add(e.State))
		}
	}
	var spent Effort
	for radius := float64(firstTruncation); ; {
		if err := b.grow(radius, s.chain.Size()/truncatedShare); err != nil {
			return nil, err
		}
		estimates, excess, err := s.solveTruncated(b, t, horizons, precision, &spent)
		if err != nil || excess <= 1 {
			return estimates, err
		}
		if radius > -math.Log10(rounding.Negligible) {
			return nil, errNotConcentrated
		}
		radius += min(radius, minRadiusStep+math.Log10(excess))
	}
}

// solveTruncated also returns the largest ratio of what the ball leaves out to what it may. The estimates count only if that is at most 1.
func (s *Solver) solveTruncated(b *ball, t Transient, horizons []Horizon, precision Precision, spent *Effort) ([]Estimate, float64, error) {
	c, rewards := s.newTruncatedChain(b, t)
	inner := New(s.job, c, s.certify)
	inner.truncated = true
	defer s.job.Release(c.bytes)
	if err := s.job.Reserve(c.bytes, "the likely states"); err != nil {
		c.bytes = 0
		return nil, 0, err
	}
	outside, ended := chain.NewSet(c.Size()), chain.NewSet(c.Size())
	outside.Add(c.Size() - 1)
	ended.Add(c.Size() - 2)
	ended = ended.Or(outside)
	floor := 0.0
	solveFor := func(start []float64, horizons []Horizon, relative float64) ([]Estimate, error) {
		part := Transient{Frozen: ended, Into: outside}
		if start != nil {
			var err error
			if part.Start, err = inner.Vector(); err != nil {
				return nil, err
			}
			part.Into = nil
			copy(part.Start, start)
		}
		estimates, err := inner.Series(part, horizons, Precision{relative, floor})
		if err == nil {
			spent.Iterations += estimates[len(estimates)-1].Iterations
		}
		return estimates, err
	}
	wholeRuns := make([]Horizon, len(horizons))
	for i, h := range horizons {
		wholeRuns[i] = Horizon{To: h.To, Accumulate: true}
	}
	// Only its size matters.
	const roughly = 1e-2
	left, err := solveFor(nil, wholeRuns, roughly)
	if err != nil {
		return nil, 0, err
	}
	largest := 1.0
	if t.Start != nil {
		largest = floats.Max(t.Start)
	}
	missing, certainExcess := make([]float64, len(horizons)), 0.0
	for i, h := range horizons {
		missing[i] = (left[i].Value + left[i].Error) * largest
		if h.Accumulate && t.Start != nil {
			missing[i] *= h.To - h.From
		}
		certainExcess = max(certainExcess, left[i].Value/(precision.Relative/2))
	}
	// Not even the largest value would make up for that.
	if certainExcess > 1 {
		return nil, certainExcess, nil
	}
	floor = slices.Min(missing)
	var estimates []Estimate
	for _, relative := range []float64{roughly, precision.Relative / 2} {
		estimates, err = solveFor(rewards, horizons, relative)
		if err != nil {
			return nil, 0, err
		}
		excess := 0.0
		for i, e := range estimates {
			if missing[i] > rounding.Negligible {
				excess = max(excess, missing[i]/(precision.Relative*max(0, e.Value-e.Error)/2))
			}
		}
		if !(excess <= 1) {
			return nil, excess, nil
		}
	}
	for i, e := range estimates {
		methods := []string{e.Method() + " on the likely states"}
		estimates[i] = Estimate{e.Value + missing[i]/2, e.Error + missing[i]/2, e.Proven && left[i].Proven, Effort{methods, spent.Iterations}}
	}
	return estimates, 0, nil
}

// truncatedChain is the open states of a ball and two absorbing ones: the last for its frontier, and one for the frozen states.
type truncatedChain struct {
	outgoing *csr.Matrix
	exits    []float64
	initial  []chain.Entry
	bytes    int64
}

// newTruncatedChain also returns the reward of each state.
func (s *Solver) newTruncatedChain(b *ball, t Transient) (*truncatedChain, []float64) {
	frozen, outside := b.opened, b.opened+1
	place, count := make([]int, len(b.states)), 0
	for i, row := range b.rows {
		place[i] = outside
		if row.open {
			place[i] = count
			count++
		}
	}
	placeOf := func(state int) int {
		if t.Frozen.Has(state) {
			return frozen
		}
		return place[b.add(state)]
	}
	c, rewards := &truncatedChain{outgoing: &csr.Matrix{Start: []int{0}}}, make([]float64, outside+1)
	var row []chain.Entry
	for i, state := range b.states {
		if !b.rows[i].open {
			continue
		}
		row = b.op.Row(state, row[:0])
		rewards[place[i]] = t.rewardOf(state, row)
		row = slices.DeleteFunc(row, func(e chain.Entry) bool { return e.Value == 0 })
		for k := range row {
			row[k].State = placeOf(row[k].State)
		}
		c.outgoing.AppendRow(row)
	}
	c.outgoing.AppendRow(nil)
	c.outgoing.AppendRow(nil)
	c.exits, c.bytes = c.outgoing.RowSums(), 2*csr.Bytes(c.Size(), int64(len(c.outgoing.Column)))
	for _, e := range s.chain.Initial() {
		c.initial = append(c.initial, chain.Entry{State: placeOf(e.State), Value: e.Value})
	}
	return c, rewards
}

func (c *truncatedChain) Size() int { return c.outgoing.Size() }

func (c *truncatedChain) Initial() []chain.Entry { return c.initial }

func (c *truncatedChain) Outgoing() (chain.Operator, error) {
	return csr.NewOperator(c.outgoing, c.exits), nil
}

func (c *truncatedChain) Incoming() (chain.Operator, error) {
	return csr.NewOperator(c.outgoing.Transpose(), c.exits), nil
}

func (c *truncatedChain) KnownIrreducible() (bool, error) { return false, nil }
