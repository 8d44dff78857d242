package structured

import (
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/space/component"
)

// learner is an event whose relation grows as saturation reaches new values.
type learner struct {
	*Space
	top    int
	steps  mdd.Relation
	tables []*table
}

func (s *Space) newLearner(e *component.Event) *learner {
	l := &learner{Space: s, steps: s.shifts(e.Steps)}
	l.top = s.forest.Top(l.steps)
	for _, f := range e.Factors {
		t := s.newTable(f)
		l.tables = append(l.tables, t)
		if len(t.axes) > 0 {
			l.top = max(l.top, t.axes[0].Level)
		}
	}
	return l
}

func (l *learner) event() mdd.Event {
	if len(l.tables) == 0 || l.steps == mdd.Never {
		return mdd.Event{Top: l.top, Relation: l.steps}
	}
	return mdd.Event{Top: l.top, Learn: l.learn}
}

func (l *learner) learn(value int64, child mdd.Node) mdd.Relation {
	f := l.forest
	var spare mdd.Spare
	if len(f.Moves(l.steps, l.top, value, &spare)) == 0 {
		return mdd.Never
	}
	r := l.steps
	for _, t := range l.tables {
		values := t.projection.Of(child)
		if len(t.levels) > 0 && t.levels[0] == l.top && values != mdd.Empty {
			values = f.Make(l.top, []mdd.Arc{{Value: value, Child: values}})
		}
		r = f.Product(r, t.learn(value, values))
	}
	return r
}

// relation is complete on all the markings that the learner has been shown.
func (l *learner) relation() mdd.Relation {
	r := l.steps
	for _, t := range l.tables {
		r = l.forest.Product(r, t.relation())
	}
	return r
}

// fault returns the error of a factor that fails in one of the markings while nothing else disables the event.
func (l *learner) fault(markings mdd.Node) error {
	f := l.forest
	for _, t := range l.tables {
		if t.faulty == mdd.Never {
			continue
		}
		set := f.Domain(f.Domain(markings, t.faulty), l.steps)
		for _, other := range l.tables {
			set = f.Domain(set, f.Sum(other.relation(), other.faulty))
		}
		if set != mdd.Empty {
			_, _, err := t.factor.Run(l.anyOf(set), nil)
			return err
		}
	}
	return nil
}
