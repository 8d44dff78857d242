package observe

import (
	"fmt"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Explorer gives the tangible markings of a net to an engine. It must not lump them: the formulas asked are not the user's.
type Explorer = func(*model.Net) (check.Model, error)

// handles lists the features that the derived nets and formulas carry over.
func handles() feature.Set { return feature.GSPN().With(feature.CSL()...) }

// Answer answers formulas, in order, with paths that see vanishing markings; solved is the size of the largest chain.
// It looks no further into net than the formulas need, so it is for the caller to find a timeless trap.
func Answer(j *job.Job, net *model.Net, formulas []*query.Formula, settings check.Settings, explore Explorer) (answers []check.Answer, solved int, err error) {
	if err := handles().Require("observing vanishing markings", feature.Of(net, formulas...)); err != nil {
		return nil, 0, err
	}
	o := &observer{
		job: j, net: net, settings: settings, explore: explore, tangible: noneEnabledAbove(net, 0), changed: changedByImmediates(net),
		monitors: map[string]monitor{}, checkers: map[*model.Net]*check.Checker{},
	}
	answers, err = o.answerAll(formulas)
	for explored := range o.checkers {
		o.release(explored)
	}
	return answers, o.solved, err
}

// observer holds what the formulas of one call share.
type observer struct {
	job      *job.Job
	net      *model.Net
	settings check.Settings
	explore  Explorer
	// tangible holds in the tangible markings, and changed has the places that an immediate transition changes.
	tangible *expr.Expr
	changed  map[int]bool

	// timed, monitors and checkers keep the derived nets and their checkers, which are made on first use.
	timed    *model.Net
	monitors map[string]monitor
	checkers map[*model.Net]*check.Checker
	// solved is the size of the largest chain whose checker was released.
	solved int

	// nested has the effort and the warnings of the formulas within the one being rewritten, and err their failure.
	nested check.Answer
	err    error
}

// monitor is a monitored net with its two conditions.
type monitor struct {
	net          *model.Net
	seen, failed *expr.Expr
}

// task is a formula about a net, which check can answer.
type task struct {
	net     *model.Net
	formula *query.Formula
	// stale, if set, holds where a goal is remembered that must not count once the interval begins.
	stale *query.Formula
}

// changedByImmediates has the places that an immediate transition changes.
func changedByImmediates(net *model.Net) map[int]bool {
	places := map[int]bool{}
	for i := range net.Transitions {
		if t := &net.Transitions[i]; t.Immediate() {
			for _, p := range t.Writes() {
				places[p] = true
			}
		}
	}
	return places
}

func (o *observer) startsVanishing() bool { return model.Compile(o.tangible).Eval(o.net.Initial) == 0 }

func (o *observer) allTimed() *model.Net {
	if o.timed == nil {
		o.timed = allTimed(o.net)
	}
	return o.timed
}

// checker returns the checker of a net, which it explores on first use. After any failure it returns that error.
func (o *observer) checker(net *model.Net) (*check.Checker, error) {
	if o.err == nil && o.checkers[net] == nil {
		var m check.Model
		m, o.err = o.explore(net)
		if o.err == nil {
			o.checkers[net] = check.New(o.job, m, o.settings)
		}
	}
	return o.checkers[net], o.err
}

// release drops the checker of a net, and notes the size of its chain.
func (o *observer) release(net *model.Net) {
	o.solved = max(o.solved, o.checkers[net].Solved())
	delete(o.checkers, net)
}

// answerAll asks the formulas about one net together, so that a series of times shares its run.
func (o *observer) answerAll(formulas []*query.Formula) ([]check.Answer, error) {
	answers, tasks := make([]check.Answer, len(formulas)), make([]task, len(formulas))
	for i, f := range formulas {
		if isConnective(f) && Concerns(f) {
			answers[i], o.err = o.combine(f)
		} else {
			o.nested = check.Answer{}
			tasks[i] = o.plan(f)
			answers[i] = o.nested
		}
		if o.err != nil {
			return nil, o.err
		}
	}
	for i := range tasks {
		if tasks[i].net == nil {
			continue
		}
		if err := o.run(tasks[i:], answers[i:]); err != nil {
			return nil, err
		}
	}
	return answers, nil
}

// run does the first task and those that can go with it, and strikes them out.
func (o *observer) run(tasks []task, answers []check.Answer) error {
	first := tasks[0]
	c, err := o.checker(first.net)
	if err != nil {
		return err
	}
	var batch []*query.Formula
	var slots []int
	for i, t := range tasks {
		if i == 0 || (t.net == first.net && t.stale == nil) {
			batch, slots, tasks[i] = append(batch, t.formula), append(slots, i), task{}
		}
	}
	results := make([]check.Answer, 1)
	if first.stale != nil {
		results[0], err = c.AnswerAfresh(first.formula, first.stale)
	} else {
		results, err = c.Answer(batch)
	}
	if err != nil {
		return err
	}
	for k, i := range slots {
		mergeReport(&results[k], answers[i])
		answers[i] = results[k]
	}
	return nil
}

// combine decides a connective from the answers to its operands.
func (o *observer) combine(f *query.Formula) (check.Answer, error) {
	whole := check.Answer{IsTruth: true}
	for _, operand := range f.Args {
		parts, err := o.answerAll([]*query.Formula{operand})
		if err != nil {
			return whole, err
		}
		mergeReport(&whole, parts[0])
		whole.Truth = parts[0].Truth != (f.Kind == query.Not)
		if f.Kind == query.Not || whole.Truth == (f.Kind == query.Or) {
			whole.Witness = parts[0].Witness
			break
		}
	}
	return whole, nil
}

// plan picks the net for a formula at the top of a query.
func (o *observer) plan(f *query.Formula) task {
	switch {
	case !Concerns(f) || o.unaffected(f):
		return task{net: o.net, formula: f}
	case !followsPaths(f) && dependsOnTime(f):
		return task{net: o.net, formula: f.MapOperands(func(operand *query.Formula) *query.Formula { return atom(o.condition(operand)) })}
	case dependsOnTime(f) || o.monitorSuffices(f):
		return o.monitor(f)
	}
	return task{net: o.allTimed(), formula: o.lower(f)}
}

// unaffected reports whether f is sure to mean the same on tangible markings alone.
func (o *observer) unaffected(f *query.Formula) bool {
	if !slices.ContainsFunc(o.net.Transitions, func(t model.Transition) bool { return t.Immediate() }) {
		return true
	}
	return o.monitorSuffices(f) && len(o.counted(f)) == 0 && !slices.ContainsFunc(f.Operands(), func(operand *query.Formula) bool {
		return operand.Kind != query.Atom || touches(operand.Func, o.changed)
	})
}

// touches reports whether f reads one of the places.
func touches(f *model.Func, places map[int]bool) bool {
	return slices.ContainsFunc(f.Places, func(p int) bool { return places[p] })
}

// monitorSuffices reports whether f is a number that a monitor gives without a table.
func (o *observer) monitorSuffices(f *query.Formula) bool {
	if f.Horizon.Goal != nil {
		// A chain has no place for the firings before its first state.
		return hasPlainOperands(f) && (len(o.counted(f)) == 0 || !o.startsVanishing())
	}
	return f.Kind == query.Probability && f.Path.Kind != query.Next && !isQualitative(f) && hasPlainOperands(f)
}

// counted has the immediate transitions whose firings f rewards.
func (o *observer) counted(f *query.Formula) map[int]bool {
	counted := map[int]bool{}
	if f.Reward != nil {
		for _, impulse := range f.Reward.Impulses {
			if o.net.Transitions[impulse.Transition].Immediate() {
				counted[impulse.Transition] = true
			}
		}
	}
	return counted
}

// monitor rewrites an Until or Globally formula, or a reward until a goal, over a monitored net.
func (o *observer) monitor(f *query.Formula) task {
	w := monitorSpec{hold: expr.Truth(true), counted: o.counted(f)}
	switch p := f.Path; {
	case p == nil:
		w.goal = o.condition(f.Horizon.Goal)
	case p.Kind == query.Globally:
		w.goal = negated(o.condition(p.Hold))
	default:
		w.hold, w.goal = o.condition(p.Hold), o.condition(p.Goal)
	}
	if f.Path != nil && f.Path.From > 0 {
		w.resetRate = auxiliaryRate(f)
	}
	name := fmt.Sprintf("%s\n%s\n%v %v", w.hold, w.goal, w.resetRate, w.counted)
	m, known := o.monitors[name]
	if !known {
		m.net, m.seen, m.failed = monitored(o.net, w)
		o.monitors[name] = m
	}
	t := task{net: m.net, formula: f.MapOperands(func(*query.Formula) *query.Formula { return atom(m.seen) })}
	switch p := t.formula.Path; {
	case p == nil:
	case p.Kind == query.Globally:
		p.Hold = atom(negated(m.seen))
	default:
		p.Hold = atom(negated(m.failed))
	}
	if w.resetRate > 0 {
		t.stale = atom(m.seen)
	}
	return t
}

// auxiliaryRate is the rate of the added timed transitions. Any positive rate gives the same answer. It lies from
// 1/t to 16/t for the longest time t of f, or t = 1 if that is more, so it adds few steps to uniformisation.
func auxiliaryRate(f *query.Formula) float64 {
	times := []float64{f.Horizon.To}
	if f.Path != nil {
		times = []float64{f.Path.From, f.Path.To}
	}
	longest := 1.0
	for _, t := range times {
		if !math.IsInf(t, 1) {
			longest = max(longest, t)
		}
	}
	// Powers of 16 let nearby times share a net.
	return math.Pow(16, -math.Floor(math.Log2(longest)/4))
}
