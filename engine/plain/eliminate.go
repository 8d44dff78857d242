package plain

import (
	"context"
	"maps"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Limits on an elimination: the commands that it makes, and the token counts that it looks at.
// They are round figures: higher ones accept more nets, at the price of larger files and a longer wait for a
// refusal.
const (
	maxCommands = 100_000
	maxWork     = 100_000_000
)

// Eliminated is like Commands, but returns timed commands only, between tangible markings.
//
// The markings in which a timed transition fires are cut into boxes until the same immediate
// transitions follow, with the same weights, throughout each. One marking then stands for its box,
// loops included, and each outcome is a command. Where only thresholds matter there are few boxes,
// whatever the bounds; at worst the counts of the places involved are enumerated.
func Eliminated(net *petri.Net) (*Program, error) {
	c, err := newCompiler(net)
	if err != nil {
		return nil, err
	}
	if !c.explored {
		if err := c.boundByInvariants(); err != nil {
			return nil, err
		}
	}
	e := &elimination{compiler: c, cases: newCases(c), resolver: vanishing.NewResolver(job.New(context.Background(), 1, exploringMemory, nil), c.net)}
	if err := e.start(); err != nil {
		return nil, err
	}
	for t := range c.net.Transitions {
		if !c.net.Transitions[t].Immediate() {
			if err := e.transition(t); err != nil {
				return nil, err
			}
		}
	}
	if e.fault != nil && !e.unreachable(expr.New(expr.Or, e.faulty...)) {
		return nil, e.fault
	}
	return &c.Program, nil
}

// elimination turns the timed transitions of a net into commands that skip the vanishing markings.
type elimination struct {
	*compiler
	cases    *cases
	resolver *vanishing.Resolver
	// faulty are the guards that lead to a fault, such as a timeless trap, which counts only if one is reachable.
	faulty []*expr.Expr
	fault  error
}

// start moves the initial marking on to the tangible one that it leads to.
func (e *elimination) start() error {
	targets := 0
	_, err := e.resolver.Resolve(slices.Clone(e.net.Initial), func(target model.Marking, _ float64) {
		targets++
		for p, tokens := range target {
			e.Variables[p].Initial = tokens
		}
	})
	if err == nil && targets > 1 {
		return diag.Errorf(diag.Unsupported, "immediate transitions lead from the initial marking to one of %d tangible markings at random, but a single initial state is needed", targets)
	}
	return err
}

// transition adds the commands of a timed transition, cutting its box depth first until each part is uniform.
func (e *elimination) transition(index int) error {
	t, whole := &e.net.Transitions[index], e.command(index)
	if !slices.ContainsFunc(t.Writes(), e.cases.hasDependents) {
		e.add(whole)
		return nil
	}
	for waiting := e.cases.first(t); len(waiting) > 0; {
		b := waiting[len(waiting)-1]
		waiting = waiting[:len(waiting)-1]
		switch after, needed := e.cases.settle(index, b); {
		case e.cases.work > maxWork || len(e.Commands) > maxCommands:
			return diag.Errorf(diag.Unsupported, "the immediate transitions that follow %q cannot be eliminated: what they do depends on the marking in too many ways", t.Name).At(t.ID, t.Line)
		case needed != nil:
			lower, upper := b.halves(*needed)
			waiting = append(waiting, upper, lower)
		case after != nil:
			e.outcomes(whole, b, after)
		}
	}
	return nil
}

// outcomes adds a command for each tangible marking that follows a firing in the box.
func (e *elimination) outcomes(whole Command, b box, after model.Marking) {
	whole.Guard = all(append([]*expr.Expr{whole.Guard}, e.within(b, &e.net.Transitions[whole.Transition])...))
	var commands []Command
	firings, err := e.resolver.Resolve(slices.Clone(after), func(target model.Marking, probability float64) {
		command := whole
		command.Rate, command.Updates = times(expr.Num(probability), whole.Rate), e.updates(whole.Transition, b.corner(), target)
		commands = append(commands, command)
		e.cases.work += len(target)
	})
	if err != nil {
		e.faulty, e.fault = append(e.faulty, whole.Guard), err
		return
	}
	for _, command := range commands {
		for _, firing := range firings {
			command.Firings = append(command.Firings, Firing(firing))
		}
		e.add(command)
	}
}

// within returns the conditions of a box that t's input arcs do not state already.
func (e *elimination) within(b box, t *model.Transition) []*expr.Expr {
	taken := map[int]int64{}
	for _, a := range t.Arcs {
		if a.In.Varying == nil {
			taken[a.Place] = a.In.Fixed
		}
	}
	var conditions []*expr.Expr
	for _, p := range slices.Sorted(maps.Keys(b.narrowed)) {
		s := b.span(p)
		above, below := s.lo > taken[p], s.hi < e.Variables[p].Bound
		if s.lo == s.hi && (above || below) {
			conditions = append(conditions, expr.New(expr.Eq, e.tokens(p), expr.Int(s.lo)))
			continue
		}
		if above {
			conditions = append(conditions, expr.New(expr.Ge, e.tokens(p), expr.Int(s.lo)))
		}
		if below {
			conditions = append(conditions, expr.New(expr.Le, e.tokens(p), expr.Int(s.hi)))
		}
	}
	return conditions
}

// updates makes the change from one marking to another, on top of the arcs of t that stay symbolic.
func (e *elimination) updates(t int, from, to model.Marking) []Update {
	symbolic := map[int]*expr.Expr{}
	for _, a := range e.net.Transitions[t].Arcs {
		if e.cases.staysSymbolic(a) {
			symbolic[a.Place] = e.after(a)
		}
	}
	var updates []Update
	for p := range from {
		if value, ok := symbolic[p]; ok {
			updates = append(updates, Update{p, plus(value, to[p]-from[p])})
		} else if to[p] != from[p] {
			updates = append(updates, Update{p, plus(e.tokens(p), to[p]-from[p])})
		}
	}
	return updates
}

// add keeps a command within the variables' ranges in unreachable states too, where symbolic tools check it.
func (e *elimination) add(command Command) {
	conditions := []*expr.Expr{command.Guard}
	for _, u := range command.Updates {
		bound := e.Variables[u.Variable].Bound
		values := model.Range(u.Value, moved{box{variables: e.Variables}, e.cases.empty}.interval)
		if fits := values.Hi <= float64(bound); !fits && bound != NoBound {
			conditions = append(conditions, model.Fold(expr.Le, u.Value, expr.Int(bound)))
		}
	}
	command.Guard = all(conditions)
	if !is(command.Guard, 0) {
		e.Commands = append(e.Commands, command)
	}
}

// unreachable explores the net with a probe whose rate is a fault wherever the condition holds.
func (e *elimination) unreachable(condition *expr.Expr) bool {
	probed := *e.net
	probe := model.Transition{Rate: model.Compile(expr.Num(-1)), Servers: 1, Guard: model.Compile(condition)}
	probed.Transitions = append(slices.Clone(e.net.Transitions), probe)
	_, err := summarise(&probed)
	return err == nil
}
