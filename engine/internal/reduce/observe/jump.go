package observe

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// lower returns the formula that means in the all-timed net what f means in the real one.
func (o *observer) lower(f *query.Formula) *query.Formula {
	if dependsOnTime(f) {
		return atom(o.condition(f))
	}
	g := f.MapOperands(o.lower)
	g.Reward = earnedIf(o.tangible, f.Reward)
	tangible := atom(o.tangible)
	switch {
	case f.Kind == query.Count || (f.Kind == query.Steady && f.Threshold.Bound == 0):
		g.Args[0] = and(g.Args[0], tangible)
	case f.Kind == query.Steady:
		g.Args[0] = or(g.Args[0], not(tangible))
	case f.Path == nil || isUnbounded(f.Path):
	case f.Path.Kind != query.Next:
		return qualitative(g, tangible)
	case f.Threshold != nil:
		return or(and(tangible, g), and(not(tangible), nextAtOnce(g)))
	case o.startsVanishing():
		return nextAtOnce(g)
	}
	return g
}

// nextAtOnce is what a Next formula with an interval comes to in a vanishing marking.
func nextAtOnce(f *query.Formula) *query.Formula {
	g := *f
	g.Path = &query.Path{Kind: query.Next, Goal: f.Path.Goal, To: math.Inf(1)}
	if f.Path.From > 0 {
		g.Path.Goal = truth(false)
	}
	return &g
}

// qualitative writes a comparison with 0 or 1, of an Until or Globally formula with an interval, without times.
func qualitative(f, tangible *query.Formula) *query.Formula {
	p, op, one := *f.Path, f.Threshold.Op, f.Threshold.Bound == 1
	if (op == expr.Le || op == expr.Gt) == one {
		return truth(op == expr.Le || op == expr.Ge)
	}
	if p.Kind == query.Globally {
		p.Hold, p.Goal, one = truth(true), not(p.Hold), !one
	}
	// The path formula has probability 1, or 0, exactly where extreme holds.
	extreme := not(positiveProbability(p, tangible))
	if one {
		extreme = almostSurely(p, tangible)
	}
	if op == expr.Lt || op == expr.Gt {
		return not(extreme)
	}
	return extreme
}

// positiveProbability returns the CTL formula for P>0 of an until with an interval. Delays are exponential, so any
// finite path can fit into any positive time. Only vanishing markings are passed in no time, and the interval can
// begin only in a tangible one.
func positiveProbability(p query.Path, tangible *query.Formula) *query.Formula {
	hold := p.Hold
	if p.From == p.To {
		hold = and(hold, not(tangible))
	}
	begun := until(query.Exists, nil, hold, p.Goal)
	if p.From == 0 {
		return begun
	}
	return until(query.Exists, nil, p.Hold, and(p.Hold, tangible, begun))
}

// almostSurely returns a formula without times for P>=1 of an until with an interval. Any tangible marking may
// outlast a finite interval, so the goal must then be reached through vanishing markings alone.
func almostSurely(p query.Path, tangible *query.Formula) *query.Formula {
	hold := p.Hold
	if !math.IsInf(p.To, 1) {
		hold = and(hold, not(tangible))
	}
	begun := until(query.Probability, &query.Threshold{Op: expr.Ge, Bound: 1}, hold, p.Goal)
	if p.From == 0 {
		return begun
	}
	return not(until(query.Exists, nil, truth(true), or(not(p.Hold), and(tangible, not(begun)))))
}
