package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	uniformising = "stepping through time"
	// slack is the uniformisation rate over the largest exit rate. It keeps the uniformised chain aperiodic. It is a round
	// figure: a larger one takes more steps, and a smaller one magnifies rounding (see stepErrorOf).
	slack = 1.02
	// maxSteps is where rounding errors may have grown too large to promise anything.
	maxSteps = 2e9
)

// Transient is a non-negative vector to be carried through time.
type Transient struct {
	// Start is used up. It is 0 in the Frozen states, which absorb all that enters them.
	Start  []float64
	Frozen chain.Set
	// Into, a part of Frozen, stands for a Start that is nil: the reward is each other state's rate into it.
	Into chain.Set
	// Forward carries a distribution forwards in time. Otherwise Start is a reward per state, carried backwards.
	Forward bool
}

// rewardOf returns the reward of a state that is not frozen, given its outgoing row.
func (t *Transient) rewardOf(state int, row []chain.Entry) (reward float64) {
	if t.Start != nil {
		return t.Start[state]
	}
	for _, e := range row {
		if t.Into.Has(e.State) {
			reward += e.Value
		}
	}
	return reward
}

// powers holds the k-th power of the uniformised matrix applied to a Transient, and what is known of all later ones.
// Uniformisation (Jensen, 1953; Stewart, 1994, chapter 8) takes P = I + Q/rate and
//
//	exp(tQ) = Σ_k Poisson(k; rate t) Pᵏ,
//
// which costs about rate × t products of the matrix with a vector.
type powers struct {
	*Solver
	Transient
	op              chain.Operator
	rate            float64
	x, previous     []float64
	k, nextBoundsAt int64
	// stepError is the relative rounding error of one step.
	stepError float64
	// start is a copy of Start, if the chain is small enough to be squared instead after squareAt steps.
	start    []float64
	squareAt int64

	// Every later entry lies in [least, most]; forwards, most bounds their sum.
	least, most float64
	// Each later step multiplies every entry by a factor in [shrink, grow].
	shrink, grow float64
}

func (s *Solver) newPowers(t Transient, longest, tolerance float64) (*powers, error) {
	var err error
	if t.Start == nil {
		t.Start, err = s.RatesInto(t.Into)
		if err != nil {
			return nil, err
		}
		for state := range t.Frozen.All() {
			t.Start[state] = 0
		}
	}
	p := &powers{Solver: s, Transient: t, x: t.Start, stepError: rounding.Unit}
	if t.Forward {
		p.op, err = s.chain.Incoming()
	} else {
		p.op, err = s.chain.Outgoing()
	}
	if err != nil {
		return nil, err
	}
	p.rate, err = uniformRate(p.op, t.Frozen, longest)
	if err != nil {
		return nil, err
	}
	if s.certify {
		p.stepError = provenStepError(p.op)
	}
	p.previous, err = s.Vector()
	if err != nil {
		return nil, err
	}
	p.updateBounds()
	// Squaring takes over once the steps have cost as much, or would cost too many digits.
	p.squareAt = p.squaringSteps(longest)
	if p.squareAt >= 0 {
		p.start = slices.Clone(p.x)
		if p.rate*longest < 2*float64(p.squareAt)+1000 {
			p.squareAt = math.MaxInt64
		}
		p.squareAt = min(p.squareAt, int64(tolerance/2/p.stepError))
	}
	return p, nil
}

// uniformRate returns the rate of the steps, for times up to longest.
func uniformRate(op chain.Operator, frozen chain.Set, longest float64) (float64, error) {
	rate, err := maxExitRate(op, frozen)
	rate *= slack
	if rate == 0 {
		rate = 1 / max(1, longest)
	}
	if err == nil && math.IsInf(rate*longest, 1) {
		err = diag.Errorf(diag.BadQuery, "the time %g is too long for rates of up to %g", longest, rate)
	}
	return rate, err
}

// maxExitRate returns the largest exit rate outside frozen.
func maxExitRate(op chain.Operator, frozen chain.Set) (rate float64, err error) {
	err = op.Exits()(func(first int, exits []float64) {
		for i, exit := range exits {
			if exit > rate && !frozen.Has(first+i) {
				rate = exit
			}
		}
	})
	return rate, err
}

// provenStepError bounds the relative rounding error of one step.
func provenStepError(op chain.Operator) float64 {
	longest := 0
	var row []chain.Entry
	for i := range op.Size() {
		row = op.Row(i, row[:0])
		longest = max(longest, len(row))
	}
	return stepErrorOf(longest)
}

// stepErrorOf allows for a rounding per entry in the longest row's sum and in its exit rate.
// The latter is magnified where the exit rate all but cancels the diagonal. It covers a Poisson weight's rounding too.
func stepErrorOf(longest int) float64 {
	return float64(longest+5) * (1 + slack/(slack-1)) * rounding.Unit
}

func (p *powers) release() {
	p.Free(p.x, p.previous)
	p.x, p.previous = nil, nil
}

// advance takes one step, and reports whether it also called updateBounds.
func (p *powers) advance(goal float64) (freshBounds bool, err error) {
	p.op.Step(p.previous, p.x, p.rate, p.Frozen)
	p.x, p.previous = p.previous, p.x
	p.k++
	freshBounds = p.k >= p.nextBoundsAt
	if freshBounds {
		p.updateBounds()
	}
	if p.k > maxSteps {
		return false, diag.Errorf(diag.NoConvergence, "the time is too long for the fastest rate: it would take %.3g steps", p.rate*goal)
	}
	if freshBounds || len(p.x) > 1<<12 || p.k%1024 == 0 {
		p.job.Progress(uniformising, min(1, float64(p.k)/(p.rate*goal)), "step %d", p.k)
		err = p.job.Err()
	}
	return freshBounds, err
}

// updateBounds bounds all later powers. The matrix is non-negative, so if one step
// multiplied every entry by a factor within some range, so will every later step.
// Backwards, each entry is also a mean of earlier ones, so their range only narrows.
func (p *powers) updateBounds() {
	p.nextBoundsAt = p.k + 16 + p.k/16
	least, most, shrink, grow := math.Inf(1), 0.0, math.Inf(1), 0.0
	for i, value := range p.x {
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
		if before := p.previous[i]; value > rounding.Negligible || before > rounding.Negligible {
			if value < shrink*before {
				shrink = value / before
			}
			if value > grow*before {
				grow = value / before
			}
		}
	}
	if p.Forward {
		least, most = 0, total(p.x)
	}
	p.least, p.most, p.shrink, p.grow = least, most, shrink*(1-p.stepError), grow*(1+p.stepError)
}

// tailBounds bounds what the powers from the present one on add over a horizon: to an entry
// that is now x, between low*x and high*x, and between least and most. It uses shrink and
// grow only if they are fresh, since they are the costlier part.
type tailBounds struct{ low, high, least, most float64 }

// tailBounds bounds the terms from k on of the series with these weights.
func (p *powers) tailBounds(w weights, freshBounds bool) tailBounds {
	rest := w.rest(p.k)
	o := tailBounds{0, math.Inf(1), rest * p.least, rest * p.most}
	if freshBounds && p.shrink <= p.grow && p.grow < 2 {
		low, lowKnown := w.discounted(p.k, p.shrink)
		high, highKnown := w.discounted(p.k, p.grow)
		if lowKnown && highKnown {
			o.low, o.high = low, high
		}
	}
	return o
}

// bounds applies the tail bounds to a mean of entries with this total weight.
func (o tailBounds) bounds(mean, weight float64) (low, high float64) {
	low, high = max(o.low*mean, o.least*weight), o.most*weight
	if !math.IsInf(o.high, 1) {
		high = min(high, o.high*mean)
	}
	return min(low, high), high
}

// rounding is the relative error that the steps and the Poisson weights have picked up.
func (p *powers) rounding() float64 { return float64(p.k+8) * p.stepError }

func (p *powers) effort() Effort { return effort("uniformisation", p.k) }
