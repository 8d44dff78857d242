package solve

import "math"

const (
	// initialOmega suits most chains that gain from over-relaxation at all. Beyond it, many diverge.
	initialOmega = 1.16
	// minOverRelaxation is the least over-relaxation that is worth its risk.
	minOverRelaxation = 0.03
	// A step this many times the least one since the factor last changed counts as divergence.
	divergence = 1.5
	// regularStep is the relative step from which steps are regular enough to judge by.
	regularStep = 0.3
)

// relaxation chooses the factor ω of successive over-relaxation by trial: it starts at initialOmega, and halves ω − 1
// whenever the steps grow. Its thresholds are round figures that trade the gain from a large ω against the sweeps lost
// to divergence.
type relaxation struct {
	// omega is 0 until the steps are regular. least is the smallest step since omega changed.
	omega, least float64
}

// next returns the factor to use after a step of this size.
func (r *relaxation) next(step float64) float64 {
	switch {
	case r.omega == 0 && step > regularStep:
		return 1
	case r.omega == 0:
		r.omega = initialOmega
	case r.least > 0 && (step > divergence*r.least || step > regularStep):
		r.omega, r.least = (1+r.omega)/2, 0
		if r.omega < 1+minOverRelaxation {
			r.omega = 1
		}
	case r.least == 0 || step < r.least:
		r.least = step
	}
	return r.omega
}

const (
	// Below worthwhileOmega, over-relaxation gains less than early extrapolation, which it would hold up.
	worthwhileOmega = 1.25
	// stageSweeps are done with one factor before their rate of convergence is judged, and more as ω nears 2.
	stageSweeps = 6
	// Once the typical step is below settledStep, the factor is kept and extrapolation begins.
	settledStep = 3e-3
	// circulationMargin allows for a circulation that is stronger in some states than in the mean.
	circulationMargin = 2
	// maxOmega bounds the rounding errors, which grow as 1/(2 − ω).
	maxOmega = 1.95
)

// youngRelaxation chooses ω for a chain that is nearly reversible, where the best factor is close to 2 and saves most
// sweeps. It is the adaptive procedure of Hageman and Young (1981, chapter 9). If sweeps with ω shrink the step by λ
// each, the Jacobi iteration has the eigenvalue a = (λ + ω − 1)/(ω √λ). If its imaginary parts reach b, then
//
//	ω = 2 / (1 + √(1 − a² + b²))
//
// is best. The circulation of the flows stands in for b. The formulas are exact only for consistently ordered
// matrices, so the factor is lowered again whenever the steps stop shrinking. The constants are round figures, tried
// on closed queueing networks and overflow systems.
type youngRelaxation struct {
	circulation func() float64
	// omega has been used since sweep changedAt.
	omega     float64
	changedAt int64
	// last is the latest step, and least the smallest with this omega.
	last, least stepRecord
	// rate is the factor per sweep by which the step shrank last.
	rate float64
	// searching says that omega may still rise. Extrapolation must wait meanwhile, since it hides λ.
	searching bool
	// lowered ends the search for good.
	lowered bool
}

// resume returns the factor with which to go on after a pause. A step of 1 means that the iteration starts again.
func (r *youngRelaxation) resume(now stepRecord) float64 {
	if now.step >= 1 {
		r.omega = 1
	}
	r.last = stepRecord{now.sweeps, math.Inf(1)}
	r.change(max(1, r.omega))
	return r.omega
}

// next takes in the typical step after so many sweeps, and reports whether omega has changed.
func (r *youngRelaxation) next(now stepRecord) (changed bool) {
	// The steps pause where two modes cancel, so λ is taken as the lesser of two rates.
	latest := math.Pow(now.step/r.last.step, 1/float64(now.sweeps-r.last.sweeps))
	rate := min(latest, r.rate)
	r.last, r.rate = now, latest
	if now.step < r.least.step {
		r.least = now
	}
	// An error takes about 1/(2 − ω) sweeps to fade, and may grow until then.
	memory := 1 / (2 - r.omega)
	if r.omega > 1 && float64(now.sweeps-r.least.sweeps) > 2*(stageSweeps+2*memory) {
		r.searching, r.lowered = false, true
		r.change(max(1, 2-2/memory))
		return true
	}
	r.searching = r.searching && now.step > settledStep
	if r.lowered || now.step <= settledStep || float64(now.sweeps-r.changedAt) < max(stageSweeps, 2*memory) {
		return false
	}
	b := min(1, circulationMargin*r.circulation())
	r.searching = 2/(1+b) >= worthwhileOmega
	if !r.searching || !(rate < 1 && rate > r.omega-1) {
		return false
	}
	a := (rate + r.omega - 1) / (r.omega * math.Sqrt(rate))
	// A stage covers at most 30% of the way to 2, since early rates are erratic. Less than 10% is not worth a change.
	best := min(2/(1+math.Sqrt(max(0, 1-a*a)+b*b)), 2-0.7*(2-r.omega), maxOmega)
	if 2-best > 0.9*(2-r.omega) {
		return false
	}
	r.change(best)
	return true
}

func (r *youngRelaxation) change(omega float64) {
	r.omega, r.changedAt, r.least = omega, r.last.sweeps, stepRecord{r.last.sweeps, math.Inf(1)}
}
