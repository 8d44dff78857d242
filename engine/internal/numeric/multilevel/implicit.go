package multilevel

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// The aggregates of the implicit level are large, and its sweeps cheap.
const (
	// implicitSweeps is how many sweeps it does for each of another level. It is a round figure that trades the cost of a
	// cycle against their number. It is halved where kept crossings make the rest of a cycle cheap.
	implicitSweeps = 6
	// implicitPower overcorrects it. From 2 on, the probability would swing between wells for ever.
	implicitPower = 1.75
)

// Operator is what aggregation needs of a chain.Operator. Its sweeps have no source.
type Operator interface {
	Size() int
	Relax(x []float64, s chain.Sweep) float64
	Row(i int, buffer []chain.Entry) []chain.Entry
	Exits() chain.Field
	Entries() int64
}

// Operators is an irreducible chain that is not written out.
type Operators struct {
	Incoming, Outgoing Operator
	// Backwards says that most of the flow leads to earlier states.
	Backwards bool
}

// StationaryImplicit is Stationary with only the coarse levels written out.
func StationaryImplicit(j *job.Job, c Operators, x []float64, tolerance float64) (Stats, error) {
	cleanGuess(x)
	defer toProbabilities(x)
	const exitAndGroupBytes = 12
	parts := segmentsOf(len(x))
	bytes := exitAndGroupBytes*int64(len(x)) + parts.scratchBytes(j, c.Incoming.Entries())
	if err := j.Reserve(bytes, purpose); err != nil {
		return Stats{}, err
	}
	defer j.Release(bytes)
	top := &implicit{Operators: c, job: j, segments: parts, level: level{x: x, exit: make([]float64, len(x)), group: make([]int32, len(x))}}
	defer top.dropCoarse()
	defer j.Release(top.keepCrossings())
	if err := c.Incoming.Exits()(func(first int, exits []float64) { copy(top.exit[first:], exits) }); err != nil {
		return Stats{}, err
	}
	// Aggregates aim at 16 states. A quarter of the chain is ample for them.
	stats, err := iterate(j, top, x, top.exit, hierarchyBytes(len(x)/4, c.Incoming.Entries()/4), tolerance)
	if err == nil {
		top.dropCoarse()
		err = checkConnected(j, c.Outgoing, top.exit, x)
	}
	return stats, err
}

// implicit is a finest level that sweeps on an operator, and reads its rows once in a cycle. It has no matrix of its own.
type implicit struct {
	level
	Operators
	job      *job.Job
	segments segments
	// firstGroups has the first aggregate of each segment, and crossings the rates into its aggregates, or is nil.
	firstGroups []int32
	crossings   [][]crossing
	// reserved is the memory of the levels below.
	reserved int64
}

func (l *implicit) dropCoarse() {
	l.job.Release(l.reserved)
	l.coarse, l.before, l.reserved = nil, nil, 0
	clear(l.crossings)
}

// cycle is level.cycle on the operators. It raises each aggregate's correction factor to implicitPower.
func (l *implicit) cycle(j *job.Job, options cycleOptions) error {
	if err := l.smooth(options.sweeps); err != nil {
		return err
	}
	if l.coarse == nil {
		if err := l.coarsen(); err != nil {
			return err
		}
	}
	if l.crossings != nil {
		l.restrictByCrossings()
	} else {
		l.restrict(math.Inf(1))
	}
	if err := l.visitCoarse(j, options); err != nil {
		return err
	}
	for g, v := range l.coarse.x {
		l.coarse.x[g] = clamp(v * math.Pow(v/l.before[g], implicitPower-1))
	}
	j.Share(len(l.x), l.prolong)
	return l.smooth(options.sweeps)
}

// smooth does pairs of Gauss-Seidel sweeps, with the flow and then, damped, against it.
func (l *implicit) smooth(sweeps int) error {
	sweeps *= implicitSweeps
	if l.crossings != nil {
		sweeps /= 2
	}
	for range sweeps {
		l.Incoming.Relax(l.x, chain.Sweep{Omega: 1, Reverse: l.Backwards})
		l.Incoming.Relax(l.x, chain.Sweep{Omega: 1 - damping, Reverse: !l.Backwards})
		if err := l.job.Err(); err != nil {
			return err
		}
	}
	l.job.Share(len(l.x), func(from, to int) {
		for i := from; i < to; i++ {
			l.x[i] = clamp(l.x[i])
		}
	})
	normalise(l.x)
	return nil
}

// restrict sets the coarse chain to the one that has the flows of x, and returns the imbalance of the states.
func (l *implicit) restrict(minFlow float64) float64 {
	c := l.coarse
	c.clear()
	gaps := make([]float64, l.segments.count())
	l.segments.each(l.job, func(k, from, to int) {
		var row []chain.Entry
		worst := 0.0
		for i := from; i < to; i++ {
			own, inflow := l.group[i], 0.0
			c.x[own] += l.x[i]
			sources, flows := c.incoming.Row(int(own))
			row = l.Incoming.Row(i, row[:0])
			for _, e := range row {
				flow := l.x[e.State] * e.Value
				inflow += flow
				if l.group[e.State] != own && e.Value > 0 {
					flows[slices.Index(sources, l.group[e.State])] += flow
				}
			}
			worst = max(worst, relativeGap(inflow, l.x[i]*l.exit[i], minFlow))
		}
		gaps[k] = worst
	})
	l.ratesFromFlows()
	return slices.Max(gaps)
}

func (l *implicit) imbalance(minFlow float64) float64 {
	return max(l.restrict(minFlow), l.coarse.imbalance(minFlow))
}
