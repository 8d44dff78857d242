package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/poisson"
)

// jumpCount is the distribution of the number of jumps N of a uniformised chain. Its
// window holds every probability above about 1e-300, and is worked out when first reached.
type jumpCount struct {
	mean float64
	left int64
	// At index k-left: P(N = k), P(N <= k), P(N >= k), and the sum of P(N > j) over all j >= k.
	mass, atMost, atLeast, excess []float64
}

func newJumpCount(mean float64) *jumpCount {
	return &jumpCount{mean: mean, left: poisson.LeftEdge(mean)}
}

// at returns the window's index of k, which is negative before the window and its last, all zero, after it.
func (p *jumpCount) at(k int64) int {
	if k < p.left {
		return -1
	}
	if p.mass == nil {
		p.fill()
	}
	return int(min(k-p.left, int64(len(p.mass)-1)))
}

// fill works out the tables.
func (p *jumpCount) fill() {
	_, p.mass = poisson.Mass(p.mean)
	p.mass = append(p.mass, 0)
	n := len(p.mass)
	p.atMost, p.atLeast, p.excess = make([]float64, n), make([]float64, n), make([]float64, n)
	var below, above, excess Sum
	for i := range p.mass {
		below.Add(p.mass[i])
		p.atMost[i] = below.Value()
	}
	for i, mass := range slices.Backward(p.mass) {
		excess.Add(above.Value())
		above.Add(mass)
		p.atLeast[i], p.excess[i] = above.Value(), excess.Value()
	}
}

// lookUp returns the entry of a table for k, or before if k lies left of the window. It takes a pointer since the
// tables are filled on first use.
func (p *jumpCount) lookUp(table *[]float64, k int64, before float64) float64 {
	if i := p.at(k); i >= 0 {
		return (*table)[i]
	}
	return before
}

// Horizon is the time over which a transient value is taken: the instant To, or all of [From, To].
type Horizon struct {
	From, To   float64
	Accumulate bool
}

// cancellation is how much a narrow interval magnifies the rounding of its weights, which are differences.
func (h Horizon) cancellation() float64 {
	if !h.Accumulate || h.From == h.To {
		return 1
	}
	return (h.To + h.From) / (h.To - h.From)
}

// weights says how much the k-th power of the uniformised matrix counts over a horizon.
type weights struct {
	rate float64
	// from is nil for an instant.
	from, to *jumpCount
}

func newWeights(h Horizon, rate float64) weights {
	w := weights{rate: rate, to: newJumpCount(rate * h.To)}
	if h.Accumulate {
		w.from = newJumpCount(rate * h.From)
	}
	return w
}

// at is the k-th weight: P(N(To) = k) for an instant, and (P(N(To) > k) − P(N(From) > k))/rate for an interval.
func (w weights) at(k int64) float64 {
	from, to := w.from, w.to
	switch {
	case from == nil:
		return to.lookUp(&to.mass, k, 0)
	case from.lookUp(&from.atMost, k, 0) < to.lookUp(&to.atLeast, k+1, 1):
		// Of the two ways to write this difference, take the one between small numbers.
		return max(0, from.lookUp(&from.atMost, k, 0)-to.lookUp(&to.atMost, k, 0)) / w.rate
	}
	return max(0, to.lookUp(&to.atLeast, k+1, 1)-from.lookUp(&from.atLeast, k+1, 1)) / w.rate
}

// rest is the sum of the weights from k on.
func (w weights) rest(k int64) float64 {
	from, to := w.from, w.to
	if from == nil {
		return to.lookUp(&to.atLeast, k, 1)
	}
	return max(0, to.lookUp(&to.excess, k, to.mean-float64(k))-from.lookUp(&from.excess, k, from.mean-float64(k))) / w.rate
}

// discounted is the sum of the weights from k on, the j-th of them times ratio^j.
// It has a closed form, and so an answer, only while k is clear of the windows.
func (w weights) discounted(k int64, ratio float64) (sum float64, ok bool) {
	// exponent is the logarithm of the mean of ratio^(N-k).
	exponent := func(p *jumpCount) float64 { return p.mean*(ratio-1) - float64(k)*math.Log(ratio) }
	before := func(p *jumpCount) bool { return k < poisson.LeftEdge(p.mean*min(1, ratio)) }
	switch {
	case !before(w.to):
		return 0, false
	case w.from == nil:
		return math.Exp(exponent(w.to)), true
	case ratio == 1:
		return w.rest(k), true
	case before(w.from):
		return math.Exp(exponent(w.from)) * math.Expm1((w.to.mean-w.from.mean)*(ratio-1)) / (ratio - 1) / w.rate, true
	case w.from.lookUp(&w.from.atLeast, k, 1) == 0:
		return math.Expm1(exponent(w.to)) / (ratio - 1) / w.rate, true
	}
	return 0, false
}
