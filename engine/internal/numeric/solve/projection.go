package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

const (
	// A projection may open one state in projectedShare, and maxProjected in all.
	// These limits are round figures that trade the work lost in a failed attempt against the chains that gain from one.
	projectedShare, maxProjected = 32, 1 << 24
	// It may visit one arc for every projectedWork that the steps on the whole chain would,
	// of which it counts on settlingSteps at most, since those can end early.
	projectedWork, settlingSteps = 24, 2000
	// minCut keeps what a projection carries clear of underflow.
	minCut = rounding.Negligible * 1e-10
)

// projection is uniformisation forwards from the initial distribution, on the states that hold more
// than some cut of probability. What it drops it adds up, so its error is bounded
// (Munsky and Khammash, 2006; Mateescu, Wolf, Didier and Henzinger, 2010).
type projection struct {
	*window
	solver *Solver
	t      Transient
	rate   float64
	// steps is about how many a run takes, and work how many more arcs and states all runs may visit.
	steps, work float64
	// reward has an entry for each open state.
	reward  []float64
	x, next []float64
	k       int64
	// lost is the probability that has been dropped, and held bounds the rest.
	lost, held float64
}

// project returns errNotConcentrated if the chain is too small to gain from it.
func (s *Solver) project(t Transient, longest float64) (*projection, error) {
	if s.chain.Size() <= smallSystem {
		return nil, errNotConcentrated
	}
	w, err := s.newWindow(t.Frozen)
	if err != nil {
		return nil, err
	}
	p := &projection{window: w, solver: s, t: t}
	p.rate, err = uniformRate(w.op, t.Frozen, longest)
	if err != nil {
		return nil, err
	}
	p.steps = p.rate*longest + 6*math.Sqrt(p.rate*longest) + 10
	p.work = float64(w.op.Entries()+int64(w.op.Size())) * min(p.steps, settlingSteps) / projectedWork
	return p, nil
}

// restart goes back to the initial distribution, and keeps the window.
func (p *projection) restart() {
	p.k, p.lost, p.held = 0, 0, 0
	clear(p.x)
	for _, e := range p.solver.chain.Initial() {
		if !p.frozen.Has(e.State) {
			i := p.add(e.State)
			p.resize()
			p.x[i] += e.Value
			p.held += e.Value
		}
	}
}

// resize gives the vectors an entry for each state met.
func (p *projection) resize() {
	for len(p.x) < len(p.states) {
		p.x, p.next, p.reward = append(p.x, 0), append(p.next, 0), append(p.reward, 0)
	}
}

// trim drops the probabilities below cut, and opens the states of all others.
func (p *projection) trim(cut float64) error {
	p.held = 0
	for i, value := range p.x {
		if value < cut {
			p.lost += value
			p.x[i] = 0
			continue
		}
		p.held += value
		if p.rows[i].open {
			continue
		}
		if p.opened > min(p.op.Size()/projectedShare, maxProjected) {
			return errNotConcentrated
		}
		if err := p.open(i); err != nil {
			return err
		}
		p.reward[i] = p.t.rewardOf(p.states[i], p.buffer)
	}
	p.resize()
	return nil
}

// advance takes one step from a trimmed vector. It gives up as soon as the rest of the run looks too costly.
func (p *projection) advance() error {
	clear(p.next)
	next, work := p.next, len(p.x)
	for i, value := range p.x {
		if value == 0 {
			continue
		}
		share := value / p.rate
		next[i] += share * (p.rate - p.rows[i].exit)
		targets, rates := p.arcs(i)
		for k, target := range targets {
			next[target] += share * rates[k]
		}
		work += len(targets)
	}
	p.x, p.next = p.next, p.x
	p.k++
	p.work -= float64(work)
	if float64(work)*max(0, p.steps-float64(p.k)) > p.work {
		return errNotConcentrated
	}
	if p.k%64 == 0 {
		p.job.Progress(uniformising, min(1, float64(p.k)/p.steps), "step %d on %d states", p.k, p.opened)
	}
	return p.job.Err()
}

// rounding is the relative error that the steps, the weights and a sum over the window have picked up.
func (p *projection) rounding() float64 {
	stepError := rounding.Unit
	if p.solver.certify {
		arriving, longest := make([]int, len(p.states)), p.longestRow
		for _, target := range p.targets {
			arriving[target]++
			longest = max(longest, arriving[target])
		}
		stepError = stepErrorOf(longest)
	}
	return float64(p.k+8) * stepError
}

func (p *projection) effort() Effort { return effort("uniformisation on the likely states", p.k) }

// lowerCut returns the next cut to try, after one that lost too much by some factor.
func lowerCut(cut, excess float64) (float64, error) {
	if cut <= minCut {
		return 0, errNotConcentrated
	}
	return max(minCut, cut*cut, cut/excess/100), nil
}

// projectSeries is Series on the likely states, or errNotConcentrated.
func (s *Solver) projectSeries(t Transient, horizons []Horizon, longest, tolerance float64) ([]Estimate, error) {
	p, err := s.project(t, longest)
	if err != nil {
		return nil, err
	}
	defer p.release()
	most := p.rate
	if t.Start != nil {
		most = floats.Max(t.Start)
	}
	for cut := tolerance * 1e-7 / p.steps; ; {
		estimates, excess, err := p.series(horizons, most, cut, tolerance)
		if err != nil || excess <= 1 {
			return estimates, err
		}
		cut, err = lowerCut(cut, excess)
		if err != nil {
			return nil, err
		}
	}
}

// horizonSum is the value over one horizon so far, and how much the dropped probability could have added.
type horizonSum struct {
	weights
	value   Sum
	missing float64
}

// series does one run for a reward of at most most. It also returns the largest ratio of an error to what is allowed.
func (p *projection) series(horizons []Horizon, most, cut, tolerance float64) (estimates []Estimate, excess float64, err error) {
	sums := make([]horizonSum, len(horizons))
	for i, h := range horizons {
		sums[i].weights = newWeights(h, p.rate)
	}
	unfinished := func(t horizonSum) bool {
		return t.rest(p.k)*(p.held+p.lost)*most > max(tolerance/4*t.value.Value(), t.missing/4, rounding.Negligible/4)
	}
	for p.restart(); slices.ContainsFunc(sums, unfinished); {
		if err := p.trim(cut); err != nil {
			return nil, 0, err
		}
		mean := Dot(p.x, p.reward)
		for i := range sums {
			weight := sums[i].at(p.k)
			sums[i].value.Add(weight * mean)
			sums[i].missing += weight * p.lost * most
		}
		if err := p.advance(); err != nil {
			return nil, 0, err
		}
	}
	roundoff := p.rounding()
	if roundoff > tolerance/2 {
		return nil, 0, errNotConcentrated
	}
	for i, t := range sums {
		// The margin covers the rounding of what is missing.
		value, missing := t.value.Value(), 1.01*(t.missing+t.rest(p.k)*(p.held+p.lost)*most)
		if missing > rounding.Negligible {
			excess = max(excess, missing/(tolerance*value))
		} else if value == 0 {
			missing = 0
		}
		value += missing / 2
		estimates = append(estimates, Estimate{value, missing/2 + value*roundoff*horizons[i].cancellation(), true, p.effort()})
	}
	return estimates, excess, nil
}

// projectDistribution is Distribution on the likely states, or errNotConcentrated.
func (s *Solver) projectDistribution(h Horizon, precision Precision) (*Solution, error) {
	p, err := s.project(Transient{}, h.To)
	if err != nil {
		return nil, err
	}
	defer p.release()
	floor := max(precision.Floor, rounding.Negligible)
	for cut := max(minCut, min(floor, 1)*1e-4/p.steps); ; {
		sum, missing, err := p.distribution(newWeights(h, p.rate), cut, floor)
		if err != nil {
			return nil, err
		}
		if missing <= floor {
			return p.scatter(sum, p.rounding()*h.cancellation(), missing)
		}
		cut, err = lowerCut(cut, missing/floor)
		if err != nil {
			return nil, err
		}
	}
}

// distribution does one run, and bounds the sum of what its result lacks.
func (p *projection) distribution(w weights, cut, floor float64) (sum []float64, missing float64, err error) {
	for p.restart(); w.rest(p.k) > floor/4; {
		if err := p.trim(cut); err != nil {
			return nil, 0, err
		}
		if weight := w.at(p.k); weight > 0 {
			sum = append(sum, make([]float64, len(p.x)-len(sum))...)
			floats.AddScaled(sum, weight, p.x)
			missing += weight * p.lost
		}
		if err := p.advance(); err != nil {
			return nil, 0, err
		}
	}
	return sum, 1.01 * (missing + w.rest(p.k)), nil
}

// scatter turns a vector over the window into a Solution over the chain.
func (p *projection) scatter(part []float64, relative, absolute float64) (*Solution, error) {
	x, err := p.solver.Vector()
	if err != nil {
		return nil, err
	}
	for i, value := range part {
		x[p.states[i]] = value
	}
	return &Solution{x, relative, absolute, true, p.effort()}, nil
}
