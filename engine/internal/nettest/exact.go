package nettest

import (
	"math"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Exact is the answer to a query, worked out from the definitions in high precision.
type Exact struct {
	Number float64
	// Noise bounds what Number owes to the discount and, where terms cancel, to the Oracle's doubles.
	Noise float64
	Truth bool
	Count int64
	// Close reports that a threshold is so near a value that either verdict may be given.
	Close bool
}

const (
	// negligible is the value below which a result counts as 0: far above the discount, and far below the
	// probabilities of the tests' small chains.
	negligible = 1e-50
	// rounding is the relative error allowed for the Oracle's float64 rates. It is a round figure of about a thousand
	// roundings.
	rounding = 1e-13
	// nearness is the relative distance from a threshold within which either verdict passes. It is a round figure
	// above the accuracy that tests ask for; a larger one leaves more verdicts unchecked.
	nearness = 1e-4
)

// Answer evaluates a query. It takes time cubic in the markings, so keep them to a dozen or so.
func (o *Oracle) Answer(f *query.Formula) Exact {
	e := &evaluator{Oracle: o, n: len(o.Markings)}
	switch {
	case f.Kind == query.Count:
		count, _ := dot(ones(e.states(f.Args[0])), ones(e.all())).Int64()
		return Exact{Count: count, Close: e.close}
	case f.Threshold == nil && f.Kind >= query.Steady:
		value, noise := e.values(f)(e.start())
		return Exact{Number: value, Noise: noise, Close: e.close}
	}
	holds := e.initially(f)
	return Exact{Truth: holds, Close: e.close}
}

// States says in which markings a state formula holds.
func (o *Oracle) States(f *query.Formula) []bool {
	return (&evaluator{Oracle: o, n: len(o.Markings)}).states(f)
}

// evaluator answers one query on the n markings of an Oracle. close becomes Exact.Close.
type evaluator struct {
	*Oracle
	n     int
	close bool
}

func (e *evaluator) where(holds func(i int) bool) []bool { return each(e.n, holds) }

func (e *evaluator) all() []bool { return slices.Repeat([]bool{true}, e.n) }

func (e *evaluator) not(set []bool) []bool { return e.where(func(i int) bool { return !set[i] }) }

// ones is the indicator vector of a set.
func ones(set []bool) vector { return each(len(set), func(i int) *big.Float { return truth(set[i]) }) }

func (e *evaluator) dead(i int) bool { return slices.Max(e.Rates[i]) == 0 }

// start is the initial distribution, scaled to add up exactly.
func (e *evaluator) start() vector {
	weights := vector(each(e.n, func(i int) *big.Float { return number(e.Initial[i]) }))
	total := dot(weights, ones(e.all()))
	return each(e.n, func(i int) *big.Float { return over(weights[i], total) })
}

// only is the distribution that is sure of one state.
func (e *evaluator) only(state int) vector {
	return ones(e.where(func(i int) bool { return i == state }))
}

// initially decides a state formula for the initial distribution.
func (e *evaluator) initially(f *query.Formula) bool {
	switch {
	case f.Kind == query.Not:
		return !e.initially(f.Args[0])
	case f.Kind == query.And:
		return !slices.ContainsFunc(f.Args, func(g *query.Formula) bool { return !e.initially(g) })
	case f.Kind == query.Or:
		return slices.ContainsFunc(f.Args, e.initially)
	case f.Threshold != nil:
		return e.verdicts(f)(e.where(func(i int) bool { return e.Initial[i] > 0 }), e.start())
	}
	some := f.Kind == query.Exists
	for i, holds := range e.states(f) {
		if e.Initial[i] > 0 && holds == some {
			return some
		}
	}
	return !some
}

// states returns where a state formula holds. A nil one holds everywhere.
func (e *evaluator) states(f *query.Formula) []bool {
	if f == nil {
		return e.all()
	}
	switch f.Kind {
	case query.Atom:
		return e.where(func(i int) bool { return f.Func.Eval(e.Markings[i]) != 0 })
	case query.Deadlock:
		return e.where(e.dead)
	case query.Not:
		return e.not(e.states(f.Args[0]))
	case query.And, query.Or:
		sets, some := each(len(f.Args), func(k int) []bool { return e.states(f.Args[k]) }), f.Kind == query.Or
		return e.where(func(i int) bool {
			return slices.ContainsFunc(sets, func(set []bool) bool { return set[i] == some }) == some
		})
	case query.Exists, query.ForAll:
		return e.quantified(f.Path, f.Kind == query.Exists)
	default:
		verdict := e.verdicts(f)
		return e.where(func(i int) bool { return verdict(e.where(func(j int) bool { return j == i }), e.only(i)) })
	}
}

// quantified unrolls a path formula once per state, on some path or on all.
func (e *evaluator) quantified(p *query.Path, some bool) []bool {
	next := func(set []bool, i int) bool {
		for j, rate := range e.Rates[i] {
			if (rate > 0 || j == i && e.dead(i)) && set[j] == some {
				return some
			}
		}
		return !some
	}
	hold, goal := e.states(p.Hold), e.states(p.Goal)
	if p.Kind == query.Next {
		return e.where(func(i int) bool { return next(goal, i) })
	}
	set := goal
	for range e.n + 1 {
		set = e.where(func(i int) bool { return p.Kind == query.Until && goal[i] || hold[i] && next(set, i) })
	}
	return set
}

// verdicts returns the test of a threshold for a distribution, given with its support.
func (e *evaluator) verdicts(f *query.Formula) func(support []bool, from vector) bool {
	bound := f.Threshold.Bound
	meets := func(value float64) bool {
		return map[expr.Op]bool{expr.Lt: value < bound, expr.Le: value <= bound, expr.Gt: value > bound, expr.Ge: value >= bound}[f.Threshold.Op]
	}
	if f.Kind <= query.Probability && (bound == 0 || bound == 1) {
		never, surely := e.extremes(f)
		return func(support []bool, _ vector) bool {
			switch {
			case e.covers(never, support):
				return meets(0)
			case e.covers(surely, support):
				return meets(1)
			}
			return meets(0.5)
		}
	}
	values := e.values(f)
	return func(_ []bool, from vector) bool {
		value, noise := values(from)
		e.close = e.close || math.Abs(value-bound) <= nearness*math.Abs(bound)+noise
		return meets(value)
	}
}

// covers reports whether part is a subset of set.
func (e *evaluator) covers(set, part []bool) bool {
	return !slices.Contains(e.where(func(i int) bool { return part[i] && !set[i] }), true)
}

// extremes finds where a Steady or Probability formula has the values 0 and 1.
func (e *evaluator) extremes(f *query.Formula) (never, surely []bool) {
	if f.Kind == query.Steady {
		return e.zeroOrOne(generator(e.unitRates(), e.all()).at(ones(e.states(f.Args[0])), math.Inf(1)))
	}
	p := *f.Path
	p.From = math.Ceil(min(p.From, 1))
	if !math.IsInf(p.To, 1) {
		p.To = p.From + math.Ceil(min(f.Path.To-f.Path.From, 1))
	}
	return e.zeroOrOne(e.probabilities(e.unitRates(), &p))
}

// unitRates sets every rate to 1. That keeps the probabilities 0 and 1, and moves all others well away from them.
func (e *evaluator) unitRates() [][]float64 {
	return each(e.n, func(i int) []float64 {
		return each(e.n, func(j int) float64 { return math.Ceil(min(e.Rates[i][j], 1)) })
	})
}

// zeroOrOne returns where x is 0, and where it is 1, up to a negligible amount.
func (e *evaluator) zeroOrOne(x vector) (zero, one []bool) {
	tiny := number(negligible)
	return e.where(func(i int) bool { return x[i].Cmp(tiny) < 0 }), e.where(func(i int) bool { return minus(number(1), x[i]).Cmp(tiny) < 0 })
}
