package plain

import (
	"maps"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// span is a range of token counts; hi may be NoBound.
type span struct{ lo, hi int64 }

// box is a set of markings: a span for each place, by default its variable's whole range.
type box struct {
	variables []Variable
	narrowed  map[int]span
}

func (b box) span(place int) span {
	if s, ok := b.narrowed[place]; ok {
		return s
	}
	return span{0, b.variables[place].Bound}
}

// corner returns the least marking.
func (b box) corner() model.Marking {
	m := make(model.Marking, len(b.variables))
	for p, s := range b.narrowed {
		m[p] = s.lo
	}
	return m
}

// cut divides a box into the markings with fewer than at tokens in a place, and the rest.
type cut struct {
	place int
	at    int64
}

// halves returns the two boxes into which a cut divides b.
func (b box) halves(c cut) (lower, upper box) {
	s := b.span(c.place)
	lower, upper = box{b.variables, maps.Clone(b.narrowed)}, box{b.variables, maps.Clone(b.narrowed)}
	lower.narrowed[c.place], upper.narrowed[c.place] = span{s.lo, c.at - 1}, span{c.at, s.hi}
	return lower, upper
}

// divide returns a cut in the first of the places whose count the box leaves open, or nil.
func (b box) divide(places ...int) *cut {
	for _, p := range places {
		switch s := b.span(p); {
		case s.hi == NoBound:
			return &cut{p, 2*s.lo + 1}
		case s.lo < s.hi:
			return &cut{p, s.lo + (s.hi-s.lo+1)/2}
		}
	}
	return nil
}

// moved is a box after some firings, which took its least marking to corner.
type moved struct {
	box
	corner model.Marking
}

// interval is the range of a place's tokens after the firings.
func (m moved) interval(place int) model.Interval {
	s, least := m.span(place), float64(m.corner[place])
	if s.hi == NoBound {
		return model.Interval{Lo: least, Hi: math.Inf(1)}
	}
	return model.Interval{Lo: least, Hi: least + float64(s.hi-s.lo)}
}

// value returns the one value that f has throughout, or a cut that helps to settle it.
func (m moved) value(f *model.Func) (float64, *cut) {
	open := m.divide(f.Places...)
	if open == nil {
		return f.Eval(m.corner), nil
	}
	if values := model.Range(f.Expr, m.interval); values.Lo == values.Hi {
		return values.Lo, nil
	}
	if threshold := m.threshold(f.Expr); threshold != nil {
		return 0, threshold
	}
	return 0, open
}

// threshold returns a cut where a comparison of a place with a number changes, or nil.
func (m moved) threshold(e *expr.Expr) (found *cut) {
	expr.Walk(e, func(e *expr.Expr) bool {
		if found != nil || e.Op < expr.Eq || e.Op > expr.Ge || e.Args[0].Op != expr.Place || !model.IsLiteral(e.Args[1]) {
			return found == nil
		}
		p, number := e.Args[0].Index, e.Args[1].Value
		steps := []float64{math.Ceil(number), math.Floor(number) + 1}
		switch e.Op {
		case expr.Le, expr.Gt:
			steps = steps[1:]
		case expr.Lt, expr.Ge:
			steps = steps[:1]
		}
		for _, step := range steps {
			if tokens := m.interval(p); tokens.Lo < step && step <= min(tokens.Hi, math.MaxInt32) {
				found = &cut{p, m.span(p).lo + int64(step-tokens.Lo)}
			}
		}
		return false
	})
	return found
}

// holds says whether all conditions hold throughout, unless it takes a cut to tell. An undefined one holds.
func (m moved) holds(conditions []*model.Func) (bool, *cut) {
	var needed *cut
	for _, condition := range conditions {
		switch value, open := m.value(condition); {
		case open == nil && value == 0:
			return false, nil
		case needed == nil:
			needed = open
		}
	}
	return needed == nil, needed
}
