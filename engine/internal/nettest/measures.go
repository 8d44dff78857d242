package nettest

import (
	"math"
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/query"
)

// measure gives a formula's value for a distribution at time 0, and the noise in it.
type measure func(from vector) (value, noise float64)

func mean(from, x vector) float64 {
	value, _ := dot(from, x).Float64()
	return value
}

// values returns the measure of a formula that has a number for its value.
func (e *evaluator) values(f *query.Formula) measure {
	var x vector
	switch f.Kind {
	case query.Steady:
		x = generator(e.Rates, e.all()).at(ones(e.states(f.Args[0])), math.Inf(1))
	case query.Probability:
		x = e.probabilities(e.Rates, f.Path)
	case query.Variance:
		return e.variance(f)
	default:
		return e.expectation(f)
	}
	return func(from vector) (float64, float64) { return mean(from, x), negligible }
}

// probabilities returns the probability of a path formula from each state.
func (e *evaluator) probabilities(rates [][]float64, p *query.Path) vector {
	hold, goal := e.states(p.Hold), e.states(p.Goal)
	switch p.Kind {
	case query.Next:
		return each(e.n, func(i int) *big.Float { return e.next(rates[i], goal, i, p) })
	case query.Globally:
		broken := e.until(rates, e.all(), e.not(hold), p.From, p.To)
		return each(e.n, func(i int) *big.Float { return minus(number(1), broken[i]) })
	default:
		return e.until(rates, hold, goal, p.From, p.To)
	}
}

// next is the probability that the first jump from a state leads into goal within the interval [a,b] of p: (rate
// into goal / E) × (exp(−E·a) − exp(−E·b)), where E is the total rate.
func (e *evaluator) next(rates []float64, goal []bool, state int, p *query.Path) *big.Float {
	if e.dead(state) {
		return truth(goal[state] && p.From == 0 && math.IsInf(p.To, 1))
	}
	row := vector(each(e.n, func(j int) *big.Float { return number(rates[j]) }))
	total := dot(row, ones(e.all()))
	waits := func(t float64) *big.Float { return matrix{{minus(number(0), total)}}.at(vector{number(1)}, t)[0] }
	return times(over(dot(row, ones(goal)), total), minus(waits(p.From), waits(p.To)))
}

// until is the probability of hold U[from,to] goal from each state, by two transient analyses (Baier, Haverkort,
// Hermanns and Katoen, 2003).
func (e *evaluator) until(rates [][]float64, hold, goal []bool, from, to float64) vector {
	x := generator(rates, e.where(func(i int) bool { return hold[i] && !goal[i] })).at(ones(goal), to-from)
	if from == 0 {
		return x
	}
	return generator(rates, hold).at(each(e.n, func(i int) *big.Float { return times(x[i], truth(hold[i])) }), from)
}

// earnings is what each state earns per unit of time, with each term passed through shape.
func (e *evaluator) earnings(r *query.Reward, shape func(float64) float64) vector {
	return each(e.n, func(i int) *big.Float {
		sum := number(0)
		if r.Rate != nil {
			sum = number(shape(r.Rate.Eval(e.Markings[i])))
		}
		for _, impulse := range r.Impulses {
			sum = plus(sum, times(number(shape(impulse.Amount)), number(e.Firings[impulse.Transition][i])))
		}
		return sum
	})
}

func unchanged(x float64) float64 { return x }

// collector returns the map from earnings to their mean over a horizon, and the states where that is infinite.
func (e *evaluator) collector(h query.Horizon) (collect func(vector) vector, endless []bool) {
	q, endless := generator(e.Rates, e.all()), make([]bool, e.n)
	switch h.Kind {
	case query.LongRun:
		return func(x vector) vector { return q.at(x, math.Inf(1)) }, endless
	case query.Instant:
		return q.exp(h.To).apply, endless
	case query.Accumulated:
		return func(x vector) vector { return q.at(q.earned(x, h.To-h.From), h.From) }, endless
	default:
		goal := e.states(h.Goal)
		_, surely := e.zeroOrOne(e.until(e.unitRates(), e.all(), goal, 0, math.Inf(1)))
		moving := e.where(func(i int) bool { return surely[i] && !goal[i] })
		return func(x vector) vector {
			return generator(e.Rates, moving).forever(each(e.n, func(i int) *big.Float { return times(x[i], truth(moving[i])) }))
		}, e.not(surely)
	}
}

func (e *evaluator) expectation(f *query.Formula) measure {
	collect, endless := e.collector(f.Horizon)
	net, gross := collect(e.earnings(f.Reward, unchanged)), collect(e.earnings(f.Reward, math.Abs))
	return func(from vector) (float64, float64) {
		if dot(from, ones(endless)).Sign() > 0 {
			return math.Inf(1), 0
		}
		return mean(from, net), rounding*mean(from, gross) + negligible
	}
}

// variance is E[X²] − E[X]², whose cancellation the precision absorbs.
func (e *evaluator) variance(f *query.Formula) measure {
	collect, _ := e.collector(f.Horizon)
	x := e.earnings(f.Reward, unchanged)
	first, second := collect(x), collect(each(e.n, func(i int) *big.Float { return times(x[i], x[i]) }))
	return func(from vector) (float64, float64) {
		centre := dot(from, first)
		value, _ := minus(dot(from, second), times(centre, centre)).Float64()
		return value, rounding*rounding*mean(from, second) + negligible
	}
}
