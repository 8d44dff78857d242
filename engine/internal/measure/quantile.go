package measure

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/interval"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const (
	// growth is the factor by which each round reaches further in time, until one passes the quantile. It is a round
	// figure: a run costs as much as its last time, so a larger one overshoots more, and a smaller one takes more rounds.
	growth = 4
	// spacing is the ratio of successive distances from a guess at which a round looks. It is a round figure that
	// trades the times in a round against the width of the bracket that it leaves.
	spacing = 8
)

// search looks for the least time at which a rising function reaches a level. Each round asks for a series of
// times, which a method answers in one run. Only values whose bounds exclude the level move the bracket.
type search struct {
	function *query.Formula
	level    float64
	strict   bool
	// atStart says whether the function is at the level at time 0 already, and inTheEnd whether it ever passes it.
	atStart, inTheEnd *quantity

	// The quantile lies after below and no later than above. reach is the latest time tried.
	below, above sample
	reach        float64
}

// sample is the value of the function at a time.
type sample struct{ time, value float64 }

// newSearch plans the search for a quantile.
func (pl *plan) newSearch(f *query.Formula) *search {
	function, t := f.Args[0], f.Threshold
	s := &search{function: function, level: t.Bound, strict: t.Op == expr.Gt || t.Op == expr.Lt, above: sample{time: math.Inf(1)}}
	rises := t.Op == expr.Gt || t.Op == expr.Ge
	// Near 1, the complement tells times apart that the probability does not.
	if complement := query.Complement(function); complement != nil && t.Bound > 0.5 {
		s.function, s.level, rises = complement, 1-t.Bound, !rises
	}
	if !rises {
		s.function, s.level = query.Apply(expr.Neg, s.function), -s.level
		s.function.Text = f.Text
	}
	compare := func(op expr.Op, time float64) *quantity {
		comparison := query.Apply(op, s.function.At(time), query.Constant(s.level))
		comparison.Text = f.Text
		return pl.newQuantity(comparison)
	}
	s.atStart, s.inTheEnd = compare(expr.Ge, 0), compare(expr.Gt, math.Inf(1))
	return s
}

// solveQuantile gives a quantile its first answer.
func (s *solver) solveQuantile(l *leaf, epsilon float64) error {
	ends := []*quantity{l.search.atStart, l.search.inTheEnd}
	if err := s.refine(ends); err != nil {
		return err
	}
	l.Proven = true
	var holds [2]bool
	for i, q := range ends {
		a, err := q.answer(epsilon)
		if err != nil {
			return err
		}
		holds[i] = a.Truth
		merge(&l.Answer, a)
	}
	switch atStart, inTheEnd := holds[0], holds[1]; {
	case atStart && (inTheEnd || !l.search.strict):
		return nil
	case !inTheEnd:
		l.Value = math.Inf(1)
		return nil
	}
	l.search.reach = firstTime(s.problem.Net)
	return s.narrow(l, epsilon)
}

// firstTime is where a search begins: the mean time spent in the initial marking, if that has one.
func firstTime(net *model.Net) float64 {
	total := 0.0
	for t := range net.Transitions {
		if rate, err := net.Rate(t, net.Initial); err == nil && !net.Transitions[t].Immediate() {
			total += rate
		}
	}
	if time := 1 / total; time > 0 && !math.IsInf(time*growth, 0) {
		return time
	}
	return 1
}

// narrow shrinks the bracket of a quantile until it is within epsilon.
func (s *solver) narrow(l *leaf, epsilon float64) error {
	q, precision := l.search, max(finest, epsilon/16)
	for q.width() > epsilon*q.below.time/2 {
		times, before := q.nextTimes(epsilon), *q
		formulas := make([]*query.Formula, len(times))
		for i, time := range times {
			formulas[i] = q.function.At(time)
		}
		answers, err := s.ask(formulas, precision)
		if err != nil {
			return err
		}
		undecided := 0
		for i, a := range answers {
			if !q.record(times[i], interval.Around(a.Value, a.Error)) {
				undecided++
			}
			l.Proven = l.Proven && a.Proven
		}
		l.Add(answers[len(answers)-1].Effort)
		stuck := q.below == before.below && q.above == before.above
		if stuck && precision == finest || math.IsInf(q.reach*growth, 0) {
			return diag.Errorf(diag.NoConvergence, "%s lies between %.9g and %.9g, but the probability changes too little there to say where",
				l.formula.Text, q.below.time, q.above.time)
		}
		if stuck || undecided > 1 {
			precision = max(finest, precision/100)
		}
	}
	x := interval.Number{Value: q.guess(), Lo: q.below.time, Hi: q.above.time}
	l.Value, l.Error = x.Value, x.Radius()
	return nil
}

func (q *search) width() float64 { return q.above.time - q.below.time }

// guess interpolates linearly within the bracket.
func (q *search) guess() float64 {
	share := (q.level - q.below.value) / (q.above.value - q.below.value)
	if !(share >= 0 && share <= 1) {
		share = 0.5
	}
	return q.below.time + share*q.width()
}

// nextTimes returns the times of the next round, in ascending order.
func (q *search) nextTimes(epsilon float64) (times []float64) {
	const steps = 4
	switch {
	case math.IsInf(q.above.time, 1):
		for k := 1.0; k <= steps; k++ {
			times = append(times, q.reach*math.Pow(growth, k/steps))
		}
		q.reach *= growth
		return times
	case q.below.time == 0:
		for k := float64(steps); k > 0; k-- {
			times = append(times, q.above.time/math.Pow(growth, k))
		}
		return times
	}
	// The middle makes sure of progress, however bad the guess.
	guess := q.guess()
	times = append(times, q.below.time+q.width()/2)
	for distance := guess * epsilon / 5; distance < q.width(); distance *= spacing {
		times = append(times, max(q.below.time, guess-distance), min(q.above.time, guess+distance))
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// record moves an end of the bracket to a time, if it is nearer. It reports whether the value there is clear of the level.
func (q *search) record(time float64, x interval.Number) bool {
	inside := q.below.time < time && time < q.above.time
	switch {
	case x.Has(q.level):
		return false
	case inside && x.Value < q.level:
		q.below = sample{time, x.Value}
	case inside:
		q.above = sample{time, x.Value}
	}
	return true
}
