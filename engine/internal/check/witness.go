package check

import (
	"fmt"
	"iter"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// maxWitness is the most firings that are worth listing. A net of n places can need 2^n.
const maxWitness = 1_000_000

// route is a path of tangible markings, each valid until the next.
type route = iter.Seq[model.Marking]

// explain decides an Exists or ForAll formula for the initial markings, and returns a finite path that shows it, or nil.
func (l *logic[S]) explain(f *query.Formula) (bool, route, error) {
	p := l.path(f.Path)
	starts := func(set S) bool { return !l.IsEmpty(l.And(l.Initial(), set)) }
	goal, through, exists := p.goal, p.hold, f.Kind == query.Exists
	switch {
	case exists && p.kind != query.Until:
		return starts(l.exists(p)), nil, l.err()
	case exists:
	case p.kind == query.Next:
		return !starts(l.not(l.forAll(p))), nil, l.err()
	case p.kind == query.Globally:
		goal, through = l.not(p.hold), l.All()
	default:
		through = l.not(p.goal)
		goal = l.Or(l.Minus(through, p.hold), l.And(through, l.Deadlocks()))
	}
	if l.attainable(goal, through) {
		return exists, l.Route(goal, through), l.err()
	}
	return !exists && (p.kind == query.Globally || !starts(l.Staying(through))), nil, l.err()
}

// attainable reports whether a path from an initial marking stays in through until it meets goal.
func (l *logic[S]) attainable(goal, through S) bool {
	if l.IsEmpty(l.not(l.Or(goal, through))) {
		// Every marking is reachable.
		return !l.IsEmpty(goal)
	}
	return !l.IsEmpty(l.And(l.Initial(), l.Reaching(goal, through)))
}

// witnessed is holdsInitially, with a witness where a path quantifier is at the top or only negated.
func (c *Checker) witnessed(f *query.Formula) (holds bool, witness []int, err error) {
	if f.Kind == query.Not {
		holds, witness, err = c.witnessed(f.Args[0])
		return !holds, witness, err
	}
	if f.Kind != query.Exists && f.Kind != query.ForAll {
		holds, err = c.holdsInitially(f)
		return holds, nil, err
	}
	l, err := c.logicFor(f)
	if err != nil {
		return false, nil, err
	}
	holds, markings, err := l.explain(f)
	if err != nil || markings == nil {
		return holds, nil, err
	}
	witness, err = c.firingsAlong(markings, f)
	if err == nil {
		err = l.err()
	}
	return holds, witness, err
}

// firingsAlong returns the firings that lead from the net's initial marking along a route for f.
func (c *Checker) firingsAlong(markings route, f *query.Formula) ([]int, error) {
	p := newFiringFinder(c.job, c.Net)
	for m := range markings {
		c.job.Progress("finding a firing sequence", -1, "%d firings", len(p.fired))
		if err := p.advance(m); err != nil {
			return nil, err
		}
		if len(p.fired) > maxWitness {
			c.warnings = append(c.warnings, fmt.Sprintf("the firing sequence for %s is left out: it has more than %d firings", f.Text, maxWitness))
			return nil, nil
		}
	}
	return p.fired, nil
}
