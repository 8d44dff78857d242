package engine_test

import (
	"fmt"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// fullGraph evaluates formulas over all markings, the initial one first, by powers
// of dense matrices. It subtracts no probabilities, so a 0 is exact.
type fullGraph struct {
	markings []model.Marking
	moves    [][]graphMove
	// exit is the total rate or weight.
	exit      []float64
	vanishing []bool
	// tied is set when a value lies too near a threshold.
	tied bool
}

type graphMove struct {
	transition, to int
	rate           float64
}

func newFullGraph(net *model.Net) *fullGraph {
	g := &fullGraph{markings: []model.Marking{net.Initial}}
	index := map[string]int{fmt.Sprint(net.Initial): 0}
	for i := 0; i < len(g.markings); i++ {
		from, top := g.markings[i], 0
		for t, tr := range net.Transitions {
			if must.Get(net.Rate(t, from)) > 0 {
				top = max(top, tr.Priority)
			}
		}
		g.moves, g.exit, g.vanishing = append(g.moves, nil), append(g.exit, 0), append(g.vanishing, top > 0)
		for t, tr := range net.Transitions {
			if rate := must.Get(net.Rate(t, from)); rate > 0 && tr.Priority == top {
				to := slices.Clone(from)
				name := fmt.Sprint(must.Get(to, net.Fire(t, from, to)))
				if _, known := index[name]; !known {
					index[name], g.markings = len(g.markings), append(g.markings, to)
				}
				g.moves[i], g.exit[i] = append(g.moves[i], graphMove{t, index[name], rate}), g.exit[i]+rate
			}
		}
	}
	return g
}

func (g *fullGraph) each(value func(i int) float64) []float64 {
	x := make([]float64, len(g.markings))
	for i := range x {
		x[i] = value(i)
	}
	return x
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// jumps has the probabilities of one firing in the markings that move, at a speed of up to 1. The others stay.
func (g *fullGraph) jumps(speed func(i int) float64) *mat.Dense {
	p := mat.NewDense(len(g.exit), len(g.exit), nil)
	for i, moves := range g.moves {
		s := speed(i) * oneIf(len(moves) > 0)
		p.Set(i, i, 1-s)
		for _, m := range moves {
			p.Set(i, m.to, p.At(i, m.to)+s*m.rate/g.exit[i])
		}
	}
	return p
}

// squared squares a stochastic matrix repeatedly, keeping its row sums at 1.
func squared(p *mat.Dense, times int) *mat.Dense {
	for range times {
		next := &mat.Dense{}
		next.Mul(p, p)
		for i := range next.RawMatrix().Rows {
			row := next.RawRowView(i)
			floats.Scale(1/floats.Sum(row), row)
		}
		p = next
	}
	return p
}

func applied(p *mat.Dense, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(p, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// after is the mean of x after a time, if the markings with moving 0 absorb.
func (g *fullGraph) after(time float64, moving, x []float64) []float64 {
	settle := squared(g.jumps(func(i int) float64 { return moving[i] * oneIf(g.vanishing[i]) }), 20)
	rate := 1 + 2*slices.Max(g.exit)
	step := &mat.Dense{}
	step.Mul(g.jumps(func(i int) float64 { return moving[i] * oneIf(!g.vanishing[i]) * g.exit[i] / rate }), settle)
	if math.IsInf(time, 1) {
		return applied(settle, applied(squared(step, 44), x))
	}
	const halvings, terms = 10, 14
	short, series := rate*time/(1<<halvings), g.jumps(func(int) float64 { return 0 })
	for k := terms; k > 0; k-- {
		next := &mat.Dense{}
		next.Mul(step, series)
		next.Scale(short/float64(k), next)
		next.Add(next, g.jumps(func(int) float64 { return 0 }))
		series = next
	}
	return applied(settle, applied(squared(series, halvings), x))
}

// chance is the probability that a path formula has the truth value outcome.
func (g *fullGraph) chance(p query.Path, outcome bool) []float64 {
	hold := g.each(func(int) float64 { return 1 })
	var goal []float64
	switch p.Kind {
	case query.Next:
		return g.next(p, outcome)
	case query.Globally:
		goal, outcome = g.value(&query.Formula{Kind: query.Not, Args: []*query.Formula{p.Hold}}), !outcome
	default:
		hold, goal = g.value(p.Hold), g.value(p.Goal)
	}
	open := g.each(func(i int) float64 { return hold[i] * (1 - goal[i]) })
	x := g.after(p.To-p.From, open, g.each(func(i int) float64 { return oneIf((goal[i] == 1) == outcome) }))
	if p.From == 0 {
		return x
	}
	return g.after(p.From, hold, g.each(func(i int) float64 { return hold[i]*x[i] + (1-hold[i])*oneIf(!outcome) }))
}

func (g *fullGraph) next(p query.Path, outcome bool) []float64 {
	goal := g.value(p.Goal)
	hit := applied(g.jumps(func(int) float64 { return 1 }), g.each(func(i int) float64 { return oneIf((goal[i] == 1) == outcome) }))
	return g.each(func(i int) float64 {
		early, late := -math.Expm1(-g.exit[i]*p.From), math.Exp(-g.exit[i]*p.To)
		switch {
		case g.vanishing[i]:
			early, late = oneIf(p.From > 0), 0
		case g.exit[i] == 0:
			early, late = 0, oneIf(p.From > 0 || !math.IsInf(p.To, 1))
		}
		within := (1 - early - late) * oneIf(g.vanishing[i] || p.From < p.To)
		return within*hit[i] + (early+late)*oneIf(!outcome)
	})
}

func (g *fullGraph) earned(f *query.Formula) []float64 {
	goal := g.value(f.Horizon.Goal)
	open := g.each(func(i int) float64 { return 1 - goal[i] })
	missed := g.after(math.Inf(1), open, open)
	x := g.each(func(i int) float64 {
		sum := f.Reward.Rate.Eval(g.markings[i]) * oneIf(!g.vanishing[i])
		for _, m := range g.moves[i] {
			for _, impulse := range f.Reward.Impulses {
				sum += impulse.Amount * m.rate * oneIf(impulse.Transition == m.transition)
			}
		}
		return open[i] * sum / max(g.exit[i], 1e-9)
	})
	p := g.jumps(func(i int) float64 { return open[i] })
	for range 44 {
		later := applied(p, x)
		x, p = g.each(func(i int) float64 { return x[i] + later[i] }), squared(p, 1)
	}
	return g.each(func(i int) float64 {
		if missed[i] > 0 {
			return math.Inf(1)
		}
		return x[i]
	})
}

// number is the value of a numerical operator; with outcome false, a probability's complement.
func (g *fullGraph) number(f *query.Formula, outcome bool) []float64 {
	all := g.each(func(int) float64 { return 1 })
	switch {
	case f.Kind == query.Steady:
		holds := g.value(f.Args[0])
		return g.after(math.Inf(1), all, g.each(func(i int) float64 { return oneIf((holds[i] == 1) == outcome) }))
	case f.Path != nil:
		return g.chance(*f.Path, outcome)
	case f.Horizon.Goal != nil:
		return g.earned(f)
	}
	return g.after(f.Horizon.To, all, g.each(func(i int) float64 { return f.Reward.Rate.Eval(g.markings[i]) }))
}

// value is f in every marking, with 0 and 1 for truth values. Exists is known for Until and Next only.
func (g *fullGraph) value(f *query.Formula) []float64 {
	switch {
	case f.Kind == query.Atom:
		return g.each(func(i int) float64 { return f.Func.Eval(g.markings[i]) })
	case f.Kind == query.Deadlock:
		return g.each(func(i int) float64 { return oneIf(g.exit[i] == 0) })
	case f.Kind == query.Not:
		x := g.value(f.Args[0])
		return g.each(func(i int) float64 { return 1 - x[i] })
	case f.Kind == query.And:
		x, y := g.value(f.Args[0]), g.value(f.Args[1])
		return g.each(func(i int) float64 { return x[i] * y[i] })
	case f.Kind == query.Exists:
		x := g.chance(*f.Path, true)
		return g.each(func(i int) float64 { return oneIf(x[i] > 0) })
	case f.Threshold == nil:
		return g.number(f, true)
	}
	bound, above := f.Threshold.Bound, f.Threshold.Op == expr.Gt || f.Threshold.Op == expr.Ge
	x := g.number(f, bound != 1)
	return g.each(func(i int) float64 {
		if bound == 1 {
			return oneIf((x[i] == 0) == above)
		}
		g.tied = g.tied || math.Abs(x[i]-bound) < 1e-6*bound
		return oneIf((x[i] > bound) == above)
	})
}
