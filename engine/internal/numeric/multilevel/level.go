package multilevel

import (
	"errors"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/numeric/direct"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

const (
	// mass is the sum of an iterate. It is large so that the flows of unlikely states do not underflow.
	mass = 1e100
	// floor is the least entry of an iterate.
	floor = mass * rounding.Flushed
	// minAccurate is the least entry whose accuracy is promised.
	minAccurate = mass * rounding.Negligible
	// minRate keeps every link of a coarse chain in place.
	minRate = 1e-320
	// alwaysDirect is a size at which elimination is cheap whatever the pattern.
	alwaysDirect = 48
	// An elimination costs directOverhead units of work for each that a cycle
	// costs, and one more for every flopsPerWork operations.
	// They are round figures that trade one exact solve against further levels.
	directOverhead, flopsPerWork = 30, 60
	// damping is the share of its old value that an entry keeps in a backward
	// sweep. Without it, errors could circle for ever.
	// It is a round figure; more of it slows smoothing.
	damping = 0.25
	// overcorrection lengthens the coarse correction, which falls short since it is constant on each aggregate. It is a
	// round figure: too much makes the cycles oscillate.
	overcorrection = 0.5
)

// cycleOptions says how a cycle is run.
type cycleOptions struct {
	// sweeps is the number of pairs of smoothing sweeps before and after the coarse correction.
	sweeps int
	// linear means that steps are small enough for the cycle to act linearly.
	linear bool
}

// level is one chain of the hierarchy.
type level struct {
	// incoming has the rates into state i in row i.
	incoming *csr.Matrix
	exit     []float64
	x        []float64
	// workBudget is the work, in matrix entries, that one visit may take.
	workBudget float64

	// Either plan is set, or the rest, or nothing before the first visit.
	plan   *direct.Plan
	coarse *level
	// order is that of a sweep with the flow.
	order []int32
	// group is each state's aggregate, and slots each entry's index in the coarse matrix, or -1.
	group []int32
	slots []int32
	// visits is how often a cycle calls the coarse level.
	visits int
	// before is the coarse iterate before those calls.
	before []float64
}

// work is the cost of one pass over the level, in matrix entries.
func (l *level) work() float64 { return float64(len(l.incoming.Column) + 4*len(l.x)) }

// build chooses between elimination and a coarser level, by the flows of x.
func (l *level) build(j *job.Job) (err error) {
	if n := len(l.x); n <= alwaysDirect || directOverhead*l.work() <= l.workBudget {
		maxFlops := max(flopsPerWork*l.workBudget, alwaysDirect*alwaysDirect*alwaysDirect)
		l.plan, err = direct.Analyze(j, l.incoming.Transpose(), maxFlops, direct.Last(floats.MaxIdx(l.x)))
		if !errors.Is(err, direct.ErrTooCostly) {
			return err
		}
	}
	var count int
	flows := inflowsOf(l.incoming, l.x)
	l.order = flows.flowOrder()
	l.group, count = flows.aggregate()
	l.slots = make([]int32, len(l.incoming.Column))
	l.attach(contract(l.incoming, l.group, count, l.slots))
	l.visits = 1
	if 2*l.coarse.work() <= l.workBudget {
		l.visits = 2
	}
	l.coarse.workBudget = l.workBudget / float64(l.visits)
	return nil
}

// attach makes a chain of the groups the level below.
func (l *level) attach(incoming *csr.Matrix) {
	count := incoming.Size()
	l.coarse = &level{incoming: incoming, exit: make([]float64, count), x: make([]float64, count)}
	l.before = make([]float64, count)
}

func (l *level) dropCoarse() { l.coarse, l.plan = nil, nil }

func (l *level) eliminates() bool { return l.plan != nil }

// cycle is one step of iterative aggregation and disaggregation (Stewart, 1994, chapter 6), applied recursively.
// Between two smoothings it solves the chain of the aggregates, whose rates are
//
//	q(I, J) = Σ x[i] q(i, j) / Σ x[i], over i in I and j in J,
//
// and scales each aggregate to its new probability.
func (l *level) cycle(j *job.Job, options cycleOptions) error {
	if err := j.Err(); err != nil {
		return err
	}
	if l.plan == nil {
		l.smooth(options.sweeps)
	}
	if l.plan == nil && l.coarse == nil {
		if err := l.build(j); err != nil {
			return err
		}
	}
	if l.plan != nil {
		return l.eliminate(j)
	}
	l.restrict()
	if err := l.visitCoarse(j, options); err != nil {
		return err
	}
	if options.linear {
		l.overcorrect()
	}
	l.prolong(0, len(l.x))
	l.smooth(options.sweeps)
	normalise(l.x)
	return nil
}

// prolong scales a range of states as the level below has scaled their groups.
func (l *level) prolong(from, to int) {
	for i := from; i < to; i++ {
		g := l.group[i]
		l.x[i] = max(l.x[i]/l.before[g]*l.coarse.x[g], floor)
	}
}

// eliminate solves the level exactly, by GTH elimination.
func (l *level) eliminate(j *job.Job) error {
	factors, err := l.plan.Factor(j, l.incoming.Transpose(), nil)
	if err != nil {
		return err
	}
	defer factors.Release(j)
	copy(l.x, factors.Stationary())
	normalise(l.x)
	return nil
}

// smooth runs Gauss-Seidel with the flow, then backward through the states.
func (l *level) smooth(sweeps int) {
	for range sweeps {
		if l.order == nil {
			for i := range l.x {
				l.relax(i, 0)
			}
		}
		for _, i := range l.order {
			l.relax(int(i), 0)
		}
		for i := len(l.x) - 1; i >= 0; i-- {
			l.relax(i, damping)
		}
	}
}

// relax is the Gauss-Seidel update of state i, which keeps a share of its old value.
func (l *level) relax(i int, keep float64) {
	l.x[i] = clamp(l.inflow(i)*((1-keep)/l.exit[i]) + keep*l.x[i])
}

// clamp keeps an entry between the floor and a size whose sums cannot overflow.
func clamp(v float64) float64 {
	if v < floor {
		return floor
	}
	if v <= mass*mass {
		return v
	}
	return mass * mass
}

// inflow is Σ x[j] q(j, i).
func (l *level) inflow(i int) (sum float64) {
	sources, rates := l.incoming.Row(i)
	for k, from := range sources {
		sum += l.x[from] * rates[k]
	}
	return sum
}

// restrict sets the coarse chain to the one that has the flows of x.
func (l *level) restrict() {
	normalise(l.x)
	c := l.coarse
	c.clear()
	for i, g := range l.group {
		c.x[g] += l.x[i]
	}
	flows, sources, rates := c.incoming.Rate, l.incoming.Column, l.incoming.Rate
	for k, slot := range l.slots {
		if slot >= 0 {
			flows[slot] += l.x[sources[k]] * rates[k]
		}
	}
	l.ratesFromFlows()
}

func (l *level) clear() {
	clear(l.x)
	clear(l.exit)
	clear(l.incoming.Rate)
}

// ratesFromFlows completes the level below, once it has the sums of its groups and of their flows.
func (l *level) ratesFromFlows() {
	c, flows := l.coarse, l.coarse.incoming.Rate
	for k, from := range c.incoming.Column {
		flows[k] = max(flows[k]/c.x[from], minRate)
		c.exit[from] += flows[k]
	}
	copy(l.before, c.x)
}

// visitCoarse runs one cycle (a V-cycle) or two (a W-cycle) on the level below.
func (l *level) visitCoarse(j *job.Job, options cycleOptions) error {
	c := l.coarse
	for range l.visits {
		if err := c.cycle(j, options); err != nil {
			return err
		}
		if c.plan != nil {
			break
		}
	}
	return nil
}

// overcorrect lengthens the change that the level below has made, by a bounded factor.
func (l *level) overcorrect() {
	for i, v := range l.coarse.x {
		change := 2 * (v - l.before[i]) / (v + l.before[i])
		l.coarse.x[i] *= 1 + overcorrection*min(max(change, -0.5), 0.5)
	}
}

// imbalance is the largest relative gap between the inflow and the outflow of a
// state or an aggregate. It exposes a cycle whose parts merely undo each other.
// Gaps are measured against minFlow at least, as the floor distorts smaller flows.
func (l *level) imbalance(minFlow float64) (worst float64) {
	for i, v := range l.x {
		worst = max(worst, relativeGap(l.inflow(i), v*l.exit[i], minFlow))
	}
	if l.coarse == nil {
		return worst
	}
	l.restrict()
	return max(worst, l.coarse.imbalance(minFlow))
}

func relativeGap(inflow, outflow, minFlow float64) float64 {
	return math.Abs(inflow-outflow) / max(outflow, minFlow)
}

// normalise scales x to the sum mass, and lifts what is below the floor.
func normalise(x []float64) {
	scale := mass / floats.Sum(x)
	for i, v := range x {
		v *= scale
		if v < floor {
			v = floor
		}
		x[i] = v
	}
}
