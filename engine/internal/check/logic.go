package check

import (
	"iter"
	"math"
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Algebra is a representation of sets of reachable tangible markings. After a
// failure its operations return any set, and Err gives the cause. A marking
// that enables nothing counts as its own successor.
type Algebra[S any] interface {
	All() S
	Initial() S
	Satisfying(condition *model.Func) S
	Deadlocks() S
	And(a, b S) S
	Or(a, b S) S
	Minus(a, b S) S
	IsEmpty(a S) bool
	Count(a S) *big.Int
	// Preceding has the markings with a successor in a.
	Preceding(a S) S
	// Reaching has goal, and the markings with a path to it that stays in through until then.
	Reaching(goal, through S) S
	// Staying has the markings with an endless path within a.
	Staying(a S) S
	// Route yields the markings of a path from an initial one to goal that stays in through until
	// then. It is called only if there is such a path. Each marking is valid until the next.
	Route(goal, through S) iter.Seq[model.Marking]
	Err() error
}

// Logic decides formulas on some Algebra.
type Logic interface {
	count(f *query.Formula) (*big.Int, error)
	initially(f *query.Formula) (bool, error)
	explain(f *query.Formula) (bool, route, error)
	err() error
}

// NewLogic returns the Logic of an Algebra, for formulas that need no numbers.
func NewLogic[S any](a Algebra[S]) Logic { return &logic[S]{Algebra: a, known: map[string]S{}} }

// logic labels states with subformulas from the inside out, as in CTL model checking (Clarke, Emerson and Sistla,
// 1986). known caches the sets by key.
type logic[S any] struct {
	Algebra[S]
	// compare finds the states that satisfy a formula which needs numbers.
	compare func(*query.Formula) (S, error)
	known   map[string]S
	failure error
}

func (l *logic[S]) err() error {
	if l.failure != nil {
		return l.failure
	}
	return l.Err()
}

func (l *logic[S]) not(a S) S { return l.Minus(l.All(), a) }

func (l *logic[S]) none() S { return l.not(l.All()) }

func (l *logic[S]) everywhereIf(holds bool) S {
	if holds {
		return l.All()
	}
	return l.none()
}

func (l *logic[S]) count(f *query.Formula) (*big.Int, error) {
	count := l.Count(l.states(f))
	return count, l.err()
}

// initially takes the initial markings as the first step of every path: what
// asks for some path needs one of them, and everything else needs all.
func (l *logic[S]) initially(f *query.Formula) (bool, error) {
	states := l.states(f)
	if f.Kind == query.Exists || (isQualitative(f) && (f.Threshold.Op == expr.Gt || f.Threshold.Op == expr.Lt)) {
		return !l.IsEmpty(l.And(l.Initial(), states)), l.err()
	}
	return l.IsEmpty(l.Minus(l.Initial(), states)), l.err()
}

// states returns the markings in which f holds.
func (l *logic[S]) states(f *query.Formula) S {
	name := f.Key()
	set, ok := l.known[name]
	if !ok {
		set = l.evaluate(f)
		// A numerical threshold is not kept, as it may have warnings to report each time.
		if l.err() == nil && !needsNumbers(f) {
			l.known[name] = set
		}
	}
	return set
}

// evaluate is states without the cache.
func (l *logic[S]) evaluate(f *query.Formula) S {
	switch {
	case l.err() != nil:
		return l.All()
	case f.Kind == query.Atom:
		return l.Satisfying(f.Func)
	case f.Kind == query.Deadlock:
		return l.Deadlocks()
	case f.Kind == query.Initial:
		return l.Initial()
	case f.Filter == query.FilterForAll:
		return l.everywhereIf(l.IsEmpty(l.Minus(l.states(f.Args[1]), l.states(f.Args[0]))))
	case f.Filter == query.FilterExists:
		return l.everywhereIf(!l.IsEmpty(l.fold(f.Args, l.And)))
	case f.Kind == query.Not:
		return l.not(l.states(f.Args[0]))
	case f.Kind == query.And:
		return l.fold(f.Args, l.And)
	case f.Kind == query.Or:
		return l.fold(f.Args, l.Or)
	case f.Kind == query.Exists:
		return l.exists(l.path(f.Path))
	case f.Kind == query.ForAll:
		return l.forAll(l.path(f.Path))
	case isQualitative(f):
		return l.qualitative(f)
	}
	set, err := l.compare(f)
	l.failure = err
	if err != nil {
		return l.All()
	}
	return set
}

func (l *logic[S]) fold(operands []*query.Formula, combine func(a, b S) S) S {
	set := l.states(operands[0])
	for _, operand := range operands[1:] {
		set = combine(set, l.states(operand))
	}
	return set
}

// path is a path formula with its operands evaluated.
type path[S any] struct {
	kind       query.PathKind
	hold, goal S
	from, to   float64
}

// path evaluates the operands of p. One that is missing holds everywhere.
func (l *logic[S]) path(p *query.Path) path[S] {
	evaluated := path[S]{p.Kind, l.All(), l.All(), p.From, p.To}
	if p.Hold != nil {
		evaluated.hold = l.states(p.Hold)
	}
	if p.Goal != nil {
		evaluated.goal = l.states(p.Goal)
	}
	return evaluated
}

// exists has the markings where some path satisfies p: EX, EG or EU.
func (l *logic[S]) exists(p path[S]) S {
	switch p.kind {
	case query.Next:
		return l.Preceding(p.goal)
	case query.Globally:
		return l.Staying(p.hold)
	default:
		return l.Reaching(p.goal, p.hold)
	}
}

// forAll has the markings where every path satisfies p, by the dualities with EX, EG and EU:
//
//	A[a U b] = ¬(E[¬b U (¬a ∧ ¬b)] ∨ EG ¬b)
func (l *logic[S]) forAll(p path[S]) S {
	switch p.kind {
	case query.Next:
		return l.not(l.Preceding(l.not(p.goal)))
	case query.Globally:
		return l.always(p.hold)
	default:
		waiting := l.not(p.goal)
		return l.not(l.Or(l.Reaching(l.Minus(waiting, p.hold), waiting), l.Staying(waiting)))
	}
}

// always has the markings that cannot leave a.
func (l *logic[S]) always(a S) S { return l.not(l.Reaching(l.not(a), l.All())) }

// qualitative decides a comparison with 0 or 1.
func (l *logic[S]) qualitative(f *query.Formula) S {
	t := f.Threshold
	between := satisfies(0.5, t)
	var exact S
	switch {
	case between == satisfies(t.Bound, t):
		exact = l.none()
	case f.Kind == query.Steady && t.Bound == 0:
		exact = l.longRunWithin(l.not(l.states(f.Args[0])))
	case f.Kind == query.Steady:
		exact = l.longRunWithin(l.states(f.Args[0]))
	case t.Bound == 0:
		exact = l.not(l.probPositive(l.path(f.Path)))
	default:
		exact = l.probOne(l.path(f.Path))
	}
	if between {
		return l.not(exact)
	}
	return exact
}

// longRunWithin has the markings from which every closed class that can be reached lies within a.
func (l *logic[S]) longRunWithin(a S) S { return l.always(l.Reaching(l.always(a), l.All())) }

// violation is the path formula that holds when the Globally formula p does not.
func (l *logic[S]) violation(p path[S]) path[S] {
	return path[S]{query.Until, l.All(), l.not(p.hold), p.from, p.to}
}

func (p path[S]) unbounded() bool { return p.from == 0 && math.IsInf(p.to, 1) }

// probPositive has the markings where p has a positive probability.
func (l *logic[S]) probPositive(p path[S]) S {
	switch {
	case p.kind == query.Globally:
		return l.not(l.probOne(l.violation(p)))
	case p.kind == query.Next && p.unbounded():
		return l.Preceding(p.goal)
	case p.kind == query.Next && p.from == p.to:
		return l.none()
	case p.kind == query.Next:
		return l.Minus(l.Preceding(p.goal), l.Deadlocks())
	}
	set := p.goal
	if p.to > p.from {
		set = l.Reaching(set, p.hold)
	}
	if p.from > 0 {
		set = l.Reaching(l.And(set, p.hold), p.hold)
	}
	return set
}

// probOne has the markings where p has probability 1.
func (l *logic[S]) probOne(p path[S]) S {
	switch {
	case p.kind == query.Globally:
		return l.not(l.probPositive(l.violation(p)))
	case p.kind == query.Next && p.unbounded():
		return l.forAll(p)
	case p.kind == query.Next:
		return l.none()
	}
	set := p.goal
	if math.IsInf(p.to, 1) {
		set = l.probOneGiven(p, l.Reaching(p.goal, p.hold))
	}
	if p.from > 0 {
		set = l.always(l.And(set, p.hold))
	}
	return set
}

// probOneGiven has the markings where an unbounded until is sure, given those where it is possible.
// They are those that cannot reach, before the goal, a marking where it is impossible.
func (l *logic[S]) probOneGiven(p path[S], possible S) S {
	return l.not(l.Reaching(l.not(possible), l.Minus(possible, p.goal)))
}
