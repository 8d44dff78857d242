package structured

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Satisfying is the set of markings in which a condition holds.
func (s Sets) Satisfying(condition *model.Func) mdd.Node {
	holds, undefined := s.decide(condition.Expr, s.All())
	if undefined != mdd.Empty {
		s.space.forest.Fail(s.space.net.Undefined(condition, s.space.anyOf(undefined)))
	}
	return holds
}

// decide splits a set by a condition, taking its connectives apart so that each test reads few levels.
func (s Sets) decide(e *expr.Expr, within mdd.Node) (holds, undefined mdd.Node) {
	switch e.Op {
	case expr.Not:
		holds, undefined = s.decide(e.Args[0], within)
		return s.Minus(within, s.Or(holds, undefined)), undefined
	case expr.Implies:
		return s.decide(expr.New(expr.Or, expr.New(expr.Not, e.Args[0]), e.Args[1]), within)
	case expr.And:
		for _, operand := range e.Args {
			yes, unknown := s.decide(operand, within)
			within, undefined = s.Or(yes, unknown), s.Or(undefined, unknown)
		}
		return s.Minus(within, undefined), s.And(within, undefined)
	case expr.Or:
		for _, operand := range e.Args {
			yes, unknown := s.decide(operand, within)
			holds, undefined = s.Or(holds, yes), s.Or(undefined, unknown)
		}
		return holds, s.Minus(undefined, holds)
	default:
		parts := s.space.newPredicate(e).split(within, 0)
		return parts[0], parts[1]
	}
}

// predicate is an atomic condition, written as a function of a sum of terms. On the way down the diagram
// it carries the sum of the finished terms, and only those token counts that other terms still need.
type predicate struct {
	*Space
	// finishing lists the terms by their lowest level, and lastUse gives the lowest of these for each level that is read.
	finishing [][]*model.Func
	lastUse   map[int]int
	// read lists the levels whose counts must be carried further down.
	read []int
	// truth maps the sum to 1 or 0, or to NaN if it is undefined.
	truth   func(sum float64) float64
	marking model.Marking
	// known caches the results of split.
	known map[splitKey][2]mdd.Node
	// spans is set for a comparison of single-place terms with bound. It has the range of the sum of the terms below each node.
	spans map[mdd.Node]model.Interval
	bound float64
}

// splitKey is a node with all that matters of the path down to it: the partial sum's bits and the carried
// counts.
type splitKey struct {
	node   mdd.Node
	sum    uint64
	tokens string
}

// newPredicate splits a comparison of whole numbers into its terms. Any other condition is a single term.
func (s *Space) newPredicate(e *expr.Expr) *predicate {
	t := &predicate{Space: s, finishing: make([][]*model.Func, len(s.placeAt)), lastUse: map[int]int{}, known: map[splitKey][2]mdd.Node{}}
	t.marking, t.truth = slices.Clone(s.net.Initial), func(sum float64) float64 { return sum }
	terms := []*expr.Expr{e}
	parts, whole := s.wholeTerms(e)
	if whole {
		terms, t.bound = parts, e.Args[1].Value
		t.truth = comparison(e.Op, t.bound)
	}
	for _, term := range terms {
		f := model.Compile(term)
		levels, bottom := s.levelsOf(f.Places), len(s.placeAt)-1
		if len(levels) > 0 {
			bottom = levels[len(levels)-1]
		}
		t.finishing[bottom] = append(t.finishing[bottom], f)
		for _, level := range levels {
			if last, ok := t.lastUse[level]; !ok {
				t.lastUse[level], t.read = bottom, append(t.read, level)
			} else {
				t.lastUse[level] = min(last, bottom)
			}
		}
	}
	t.read = slices.DeleteFunc(t.read, func(level int) bool { return t.lastUse[level] == level })
	if whole && len(t.read) == 0 {
		t.spans = map[mdd.Node]model.Interval{}
	}
	return t
}

// comparison returns the truth value of a sum against bound, or NaN if either is undefined.
func comparison(op expr.Op, bound float64) func(sum float64) float64 {
	against := func(x float64) float64 { return model.Fold(op, expr.Num(x), expr.Num(0)).Value }
	below, equal, above := against(-1), against(0), against(1)
	return func(sum float64) float64 {
		switch {
		case sum < bound:
			return below
		case sum == bound:
			return equal
		case sum > bound:
			return above
		}
		return math.NaN()
	}
}

// wholeTerms rewrites a comparison as a sum against its second operand's Value, which is 0 unless that
// is a number. It does so only for whole numbers, whose sum does not depend on the order.
func (s *Space) wholeTerms(e *expr.Expr) (terms []*expr.Expr, ok bool) {
	if e.Op < expr.Eq || e.Op > expr.Ge {
		return nil, false
	}
	terms = addends(e.Args[0], false)
	if !model.IsLiteral(e.Args[1]) {
		terms = append(terms, addends(e.Args[1], true)...)
	}
	size := 0.0
	for _, term := range terms {
		span := model.Range(term, func(place int) model.Interval { return model.Interval{Hi: float64(s.most[place])} })
		size += max(span.Hi, -span.Lo)
		if !model.IsWhole(term) {
			return nil, false
		}
	}
	return terms, size < 1<<53
}

// addends flattens nested sums and differences into terms with their signs.
func addends(e *expr.Expr, negated bool) (terms []*expr.Expr) {
	switch {
	case e.Op == expr.Add || e.Op == expr.Sub:
		for i, operand := range e.Args {
			terms = append(terms, addends(operand, negated != (e.Op == expr.Sub && i > 0))...)
		}
		return terms
	case negated:
		return []*expr.Expr{expr.New(expr.Neg, e)}
	}
	return []*expr.Expr{e}
}

// finish puts tokens at a level, and returns the sum of the terms that end there.
func (t *predicate) finish(level int, tokens int64) (sum float64) {
	if level > 0 {
		t.marking[t.placeAt[level]] = tokens
	}
	for _, term := range t.finishing[level] {
		sum += term.Eval(t.marking)
	}
	return sum
}

// span is the range of what the levels from n down add to the sum. It is NaN if a term is undefined there.
func (t *predicate) span(n mdd.Node) model.Interval {
	if n <= mdd.Unit {
		rest := t.finish(0, 0)
		return model.Interval{Lo: rest, Hi: rest}
	}
	span, ok := t.spans[n]
	if !ok && t.forest.Book(entryBytes) {
		span = model.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
		for _, arc := range t.forest.Arcs(n) {
			here, below := t.finish(t.forest.Level(n), arc.Value), t.span(arc.Child)
			span.Lo, span.Hi = min(span.Lo, here+below.Lo), max(span.Hi, here+below.Hi)
		}
		t.spans[n] = span
	}
	return span
}

// constant returns the predicate's value on all of n, if the range of the sum shows that there is only
// one.
func (t *predicate) constant(n mdd.Node, sum float64) (value float64, ok bool) {
	if n <= mdd.Unit {
		return t.truth(sum + t.finish(0, 0)), true
	}
	if t.spans == nil {
		return 0, false
	}
	span := t.span(n)
	low, high := sum+span.Lo, sum+span.Hi
	value = t.truth(low)
	return value, value == t.truth(high) && value == t.truth(min(max(t.bound, low), high))
}

// entryBytes is the memory of one remembered result.
const entryBytes = 96

// split returns the markings of n where the predicate holds, and those where it is undefined. sum is that
// of the terms above n. The cost is one visit to n's arcs for each distinct splitKey.
func (t *predicate) split(n mdd.Node, sum float64) (parts [2]mdd.Node) {
	if value, ok := t.constant(n, sum); ok {
		if math.IsNaN(value) {
			parts[1] = n
		} else if value != 0 {
			parts[0] = n
		}
		return parts
	}
	f, level := t.forest, t.forest.Level(n)
	var tokens []byte
	for _, above := range t.read {
		if above > level && t.lastUse[above] <= level {
			tokens = binary.AppendUvarint(tokens, uint64(t.marking[t.placeAt[above]]))
		}
	}
	key := splitKey{n, math.Float64bits(sum), string(tokens)}
	if parts, ok := t.known[key]; ok || f.Err() != nil {
		return parts
	}
	arcs := [2][]mdd.Arc{make([]mdd.Arc, 0, len(f.Arcs(n)))}
	for _, arc := range f.Arcs(n) {
		for i, child := range t.split(arc.Child, sum+t.finish(level, arc.Value)) {
			if child != mdd.Empty {
				arcs[i] = append(arcs[i], mdd.Arc{Value: arc.Value, Child: child})
			}
		}
	}
	parts = [2]mdd.Node{f.Make(level, arcs[0]), f.Make(level, arcs[1])}
	f.Book(entryBytes + int64(len(tokens)))
	t.known[key] = parts
	return parts
}
