package bisim

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
)

// eliminate makes the moves skip the vanishing states, if every immediate transition is private.
// Otherwise they stay, as states like any other. It reports false at a trap or a cap.
func (c *component) eliminate() bool {
	immediates := c.privateImmediates()
	if immediates == nil {
		return true
	}
	e := vanishing.New(c.job, c.net, immediates)
	defer e.Release()
	exits := make([][]move, len(c.states))
	for state := range c.states {
		if c.vanishing[state] {
			exits[state] = c.exits(e, state)
			if exits[state] == nil {
				return false
			}
			c.moves[state] = nil
		}
	}
	for _, exit := range exits[0] {
		if exit.to >= 0 {
			c.starts = append(c.starts, exit.to)
		}
	}
	for state, moves := range c.moves {
		c.moves[state] = bypass(moves, exits)
		c.work -= len(c.moves[state])
		if c.work <= 0 {
			return false
		}
	}
	return true
}

// privateImmediates returns the component's immediate transitions if they can be run by themselves on the known states.
func (c *component) privateImmediates() (immediates []int) {
	for state, moves := range c.moves {
		if c.vanishing[state] && slices.ContainsFunc(moves, func(m move) bool { return m.to == outOfBounds }) {
			return nil
		}
	}
	for i := range c.projections {
		if p := &c.projections[i]; p.own.Immediate() {
			if !p.private {
				return nil
			}
			immediates = append(immediates, p.transition)
		}
	}
	slices.Sort(immediates)
	return immediates
}

// exits returns where a vanishing state leads and what is earned on the way, or nil.
func (c *component) exits(e *vanishing.Eliminator, state int) (exits []move) {
	m := c.load(state)
	outcome, err := e.Resolve(m)
	if err != nil || outcome == nil || c.work <= 0 {
		return nil
	}
	c.work -= len(outcome.Targets) + len(outcome.Firings)
	for _, target := range outcome.Targets {
		if target.Probability < 1/maxWeight {
			return nil
		}
		for i, p := range e.Places() {
			m[p] = target.Tokens[i]
		}
		exits = append(exits, move{to: c.stateOf(m), weight: target.Probability})
	}
	for _, firing := range outcome.Firings {
		exits = c.addReward(exits, firing.Transition, silent, firing.Mean)
	}
	return exits
}

// bypass replaces each move into a vanishing state by one to each of its exits, at its rate times the exit's
// probability.
func bypass(moves []move, exits [][]move) []move {
	direct := make([]move, 0, len(moves))
	for _, m := range moves {
		if m.to < 0 || exits[m.to] == nil {
			direct = append(direct, m)
			continue
		}
		for _, exit := range exits[m.to] {
			direct = append(direct, move{exit.to, m.label, m.weight * exit.weight})
		}
	}
	return direct
}
