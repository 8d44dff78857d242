package lump

import (
	"slices"
	"sync"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce/symmetry"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const stage = "lumping replicas"

// Reduce lumps the replicas of a net as far as the formulas allow. It returns nil if there are none, or if Pass does not handle a feature.
func Reduce(j *job.Job, net *model.Net, formulas []*query.Formula) (*Reduction, error) {
	if !(Pass{}).Handles().Covers(feature.Of(net, formulas...)) {
		return nil, nil
	}
	j.Progress(stage, -1, "")
	if classes, err := symmetry.Detect(j, net, nil); len(classes) == 0 || err != nil {
		return nil, err
	}
	// pinned marks the formulas that single out too many replicas to be averaged.
	pinned := make([]bool, len(formulas))
	for {
		r := &Reduction{original: net, workshop: newWorkshop(net)}
		for i, f := range formulas {
			r.Formulas = append(r.Formulas, takeApart(f, !pinned[i], func(s *slot) {
				s.formula = i
				r.addSlot(s)
			}))
		}
		obstacle, err := r.lumpAll(j)
		switch {
		case err != nil:
			return nil, err
		case obstacle != nil:
			pinned[obstacle.formula] = true
		case r.classes == nil:
			return nil, nil
		default:
			r.finish()
			return r, nil
		}
	}
}

// lumpAll works outwards from the innermost classes. It gives up at a slot that has to be pinned.
func (r *Reduction) lumpAll(j *job.Job) (*slot, error) {
	for depth, progress := 0, true; progress; depth++ {
		r.assemble()
		classes, err := symmetry.Detect(j, r.Net, r.pins())
		if err != nil {
			return nil, err
		}
		layout := sync.OnceValues(func() (*structure.Layout, error) { return structure.Analyze(j, r.Net, nil) })
		bound := func(place int) int64 {
			if l, err := layout(); err == nil {
				return l.Bounds[r.numbers[place]]
			}
			return model.Unlimited
		}
		shape := func(c symmetry.Class) [2]int { return [2]int{len(c.Replicas), len(c.Replicas[0])} }
		shapes := map[[2]int]int{}
		for _, class := range classes {
			shapes[shape(class)]++
		}
		progress = false
		for _, class := range classes {
			members := make([][]int, len(class.Replicas))
			for k, replica := range class.Replicas {
				for _, p := range replica {
					members[k] = append(members[k], r.livePlaces[p])
				}
			}
			done, obstacle := r.lump(members, shapes[shape(class)] == 1, bound)
			if obstacle != nil && obstacle.mean {
				return obstacle, nil
			}
			if done {
				progress, r.Classes = true, append(r.Classes, r.describe(r.classes[len(r.classes)-1], depth))
			}
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
	}
	return nil, nil
}

// assemble makes Net of the places and rules that have not been replaced.
func (r *Reduction) assemble() {
	r.Net, r.livePlaces, r.numbers = &model.Net{}, nil, make([]int, len(r.places))
	for index, p := range r.places {
		if !p.replaced {
			r.numbers[index], r.livePlaces = len(r.livePlaces), append(r.livePlaces, index)
			r.Net.Places, r.Net.Initial = append(r.Net.Places, p.Place), append(r.Net.Initial, p.initial)
		}
	}
	r.liveRules = slices.DeleteFunc(slices.Clone(r.rules), func(rule *rule) bool { return rule.replaced })
	for _, rule := range r.liveRules {
		t := model.Transition{Node: rule.Node, Priority: rule.priority, Servers: rule.servers, Rate: r.compile(rule.rate)}
		if !isValue(rule.guard, 1) {
			t.Guard = r.compile(rule.guard)
		}
		for _, a := range rule.arcs {
			made := model.Arc{Place: r.numbers[a.place], In: r.multiplicity(a.in), Out: r.multiplicity(a.out), Inhibit: r.multiplicity(a.inhibit)}
			if made.Inhibit == (model.Multiplicity{}) {
				made.Inhibit.Fixed = model.Unlimited
			}
			t.Arcs = append(t.Arcs, made)
		}
		slices.SortFunc(t.Arcs, func(a, b model.Arc) int { return a.Place - b.Place })
		r.Net.Transitions = append(r.Net.Transitions, t)
	}
}

// renumber takes a tree from the workshop's places to those of Net.
func (r *Reduction) renumber(tree *expr.Expr) *expr.Expr {
	return expr.Rewrite(tree, func(e *expr.Expr) *expr.Expr {
		if e.Op != expr.Place {
			return e
		}
		return &expr.Expr{Op: expr.Place, Index: r.numbers[e.Index], Name: r.places[e.Index].Name}
	})
}

func (r *Reduction) compile(tree *expr.Expr) *model.Func { return model.Compile(r.renumber(tree)) }

func (r *Reduction) multiplicity(tree *expr.Expr) model.Multiplicity {
	if count, ok := model.Count(tree); ok {
		return model.Multiplicity{Fixed: count}
	}
	return model.Multiplicity{Varying: r.compile(tree)}
}

// pins are the expressions over Net that an exchange of replicas must leave as they are.
func (r *Reduction) pins() (pins []*expr.Expr) {
	sketches := map[*slot][]*expr.Expr{}
	for _, rule := range r.liveRules {
		for s, amount := range rule.amounts {
			if !s.mean {
				sketches[s] = append(sketches[s], sketch(rule, amount))
			}
		}
	}
	for _, s := range r.slots {
		if !s.mean && !model.IsLiteral(s.tree) {
			pins = append(pins, r.renumber(s.tree))
		}
		if sketches[s] != nil {
			pins = append(pins, r.renumber(expr.New(expr.Add, sketches[s]...)))
		}
	}
	return pins
}

// finish completes the formulas, the census and the units. Net is already that of the last round, which changed nothing.
func (r *Reduction) finish() {
	impulses := map[*slot][]query.Impulse{}
	for t, rule := range r.liveRules {
		for s, amount := range rule.amounts {
			impulses[s] = append(impulses[s], query.Impulse{Transition: t, Amount: amount})
		}
	}
	for _, s := range r.slots {
		s.store(r.compile(s.tree), impulses[s], s.averaged)
	}
	r.Net.Lumping = r.census()
	for _, unit := range r.original.Units {
		unit.Places = slices.DeleteFunc(slices.Clone(unit.Places), func(p int) bool { return r.places[p].replaced })
		for k, p := range unit.Places {
			unit.Places[k] = r.numbers[p]
		}
		r.Net.Units = append(r.Net.Units, unit)
	}
}
