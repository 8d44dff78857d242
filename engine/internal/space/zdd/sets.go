package zdd

import (
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Sets is the algebra of sets of tangible markings that the checker works with. It implements check.Algebra.
type Sets struct{ space *Space }

// Sets returns the algebra.
func (s *Space) Sets() Sets { return Sets{s} }

// Err is the first failure.
func (s Sets) Err() error { return s.space.Err() }

// All is the set of tangible markings.
func (s Sets) All() zdd.Diagram { return s.space.tangible() }

// Initial is the set of the first tangible markings.
func (s Sets) Initial() zdd.Diagram {
	return s.tangibleClosure(s.space.singleton(s.space.counts(s.space.net.Initial)))
}

// And is the intersection.
func (s Sets) And(a, b zdd.Diagram) zdd.Diagram { return s.space.Apply(zdd.Times, a, b) }

// Or is the union.
func (s Sets) Or(a, b zdd.Diagram) zdd.Diagram { return s.space.Apply(zdd.Or, a, b) }

// Minus is the difference.
func (s Sets) Minus(a, b zdd.Diagram) zdd.Diagram { return s.space.Apply(zdd.Unless, a, b) }

// IsEmpty reports whether a has no marking.
func (s Sets) IsEmpty(a zdd.Diagram) bool { return a.IsZero() }

// Count is the number of markings of the net as written that a stands for.
func (s Sets) Count(a zdd.Diagram) *big.Int {
	if a.IsZero() {
		return new(big.Int)
	}
	return s.space.summarize(s.space.decode(a)).Count
}

// Deadlocks is the set of markings that enable nothing.
func (s Sets) Deadlocks() zdd.Diagram {
	dead := s.All()
	for _, a := range s.space.activities {
		dead = s.Minus(dead, a.enabled)
	}
	return dead
}

// Satisfying is the set of markings in which a condition holds.
func (s Sets) Satisfying(condition *model.Func) zdd.Diagram {
	holds, undefined := s.decide(condition.Expr)
	if !undefined.IsZero() {
		s.space.Fail(s.space.net.Undefined(condition, s.space.anyOf(undefined)))
	}
	return holds
}

// decide takes conjunctions and disjunctions apart, so that each test is evaluated on few places.
func (s Sets) decide(e *expr.Expr) (holds, undefined zdd.Diagram) {
	undefined = zdd.Diagram{Set: s.space.rows}
	if e.Op != expr.And && e.Op != expr.Or {
		f := model.Compile(e)
		where := func(test func(float64) bool) zdd.Diagram {
			return s.And(s.All(), s.space.evaluate(f.Places, func(m model.Marking) float64 {
				if test(f.Eval(m)) {
					return 1
				}
				return 0
			}).Diagram)
		}
		return where(func(value float64) bool { return math.Abs(value) > 0 }), where(math.IsNaN)
	}
	// One operand that is true decides a disjunction, and one that is false a conjunction.
	decided := undefined
	for _, operand := range e.Args {
		yes, unknown := s.decide(operand)
		if e.Op == expr.And {
			yes = s.Minus(s.All(), s.Or(yes, unknown))
		}
		decided, undefined = s.Or(decided, yes), s.Or(undefined, unknown)
	}
	if e.Op == expr.And {
		return s.Minus(s.All(), s.Or(decided, undefined)), s.Minus(undefined, decided)
	}
	return decided, s.Minus(undefined, decided)
}

// Preceding has the markings with a successor in a, a deadlock being its own. It is EX a in CTL.
func (s Sets) Preceding(a zdd.Diagram) zdd.Diagram {
	before, targets := s.And(a, s.Deadlocks()), s.space.leadingTo(a, s.space.reachable, s.space.immediates)
	for _, t := range s.space.timed {
		before = s.Or(before, s.space.preimage(t, targets))
	}
	return before
}

// Reaching has goal, and the markings with a path to it that stays in through until then. It is E[through
// U goal].
func (s Sets) Reaching(goal, through zdd.Diagram) zdd.Diagram {
	allowed := s.Or(through, s.Minus(s.space.reachable, s.All()))
	return s.And(s.All(), s.space.leadingTo(goal, allowed, s.space.activities))
}

// Staying has the markings with an endless path within a. It is EG a, the greatest fixed point of X = a ∩
// EX X.
func (s Sets) Staying(a zdd.Diagram) zdd.Diagram {
	for before := (zdd.Diagram{}); a != before; {
		before, a = a, s.And(a, s.Preceding(a))
	}
	return a
}

// Route yields a path with the fewest timed steps from an initial marking to goal.
func (s Sets) Route(goal, through zdd.Diagram) iter.Seq[model.Marking] {
	return func(yield func(model.Marking) bool) {
		layers, next := []zdd.Diagram{goal}, s.Initial()
		for s.Err() == nil && s.And(next, goal).IsZero() {
			goal = s.Or(goal, s.And(through, s.Preceding(goal)))
			layers = append(layers, goal)
		}
		for _, layer := range slices.Backward(layers) {
			m := s.space.anyOf(s.And(next, layer))
			if s.Err() != nil || !yield(m) {
				return
			}
			from := s.space.singleton(s.space.counts(m))
			next = zdd.Diagram{Set: from.Set}
			for _, t := range s.space.timed {
				next = s.Or(next, s.space.image(t, from))
			}
			next = s.tangibleClosure(next)
		}
	}
}

// tangibleClosure returns the tangible markings that some markings are or lead to in no time.
func (s Sets) tangibleClosure(set zdd.Diagram) zdd.Diagram {
	s.space.chainToFixpoint(s.space.immediates, func(a *activity) bool {
		before := set
		set = s.Or(set, s.space.image(a, s.And(set, s.space.classes[a.class])))
		return set != before
	})
	return s.And(set, s.All())
}
