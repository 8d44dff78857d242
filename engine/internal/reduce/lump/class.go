package lump

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const (
	// Counting pays while the local states are few against the square of the replicas:
	// each state becomes a place, and structure within the replica is lost.
	statesPerPair = 8
	mostStates    = 2048
	// mostWork bounds the scenes that one class may take.
	mostWork = 1 << 18
)

// class is the reduction of one class of replicas.
type class struct {
	*matcher
	members [][]int
	// most bounds the tokens in each column.
	most []int64
	// states are the markings that a replica may have, counted by the places from firstPlace on.
	states     [][]int64
	numbers    map[string]int
	firstPlace int

	exploring, failed, overflowed bool
	work                          int
}

func (c *class) state(marking []int64) int {
	key := fmt.Sprint(marking)
	number, ok := c.numbers[key]
	switch {
	case ok:
	case len(c.states) >= min(mostStates, statesPerPair*c.replicas*c.replicas):
		c.overflowed = true
	default:
		number = len(c.states)
		c.numbers[key], c.states = number, append(c.states, marking)
		c.failed = c.failed || !c.exploring
	}
	return number
}

func (c *class) sound() bool { return !c.failed && !c.overflowed && c.work < mostWork }

// explore finds the local states, assuming that the rest of the net allows whatever it might.
func (c *class) explore(start []int64, orbits []*orbit, rules []*rule) bool {
	c.states, c.numbers, c.exploring, c.overflowed, c.work = nil, map[string]int{}, true, false, 0
	c.state(start)
	for done := 0; done < len(c.states) && c.sound(); {
		known := len(c.states)
		for _, o := range orbits {
			c.extensions(nil, o.roles, func(s scene) {
				if len(s) == 0 || slices.Max(s) >= done || o.args[4].orbits != nil {
					c.instance(o, rules[o.members[0]], s)
				}
			})
		}
		done = known
	}
	c.exploring = false
	return c.sound()
}

// replacements returns the rules that stand for an orbit of rules.
func (c *class) replacements(o *orbit, rules []*rule) (made []*rule) {
	var origins []int
	amounts, earners := map[*slot]float64{}, map[*slot]int{}
	for _, member := range o.members {
		origins = append(origins, rules[member].origins...)
		for s, amount := range rules[member].amounts {
			amounts[s] += amount
			if amount == rules[o.members[0]].amounts[s] {
				earners[s]++
			}
		}
	}
	for s := range amounts {
		// Each member fires equally often on average, but not from each marking.
		if amounts[s] /= float64(len(o.members)); !s.mean && earners[s] != len(o.members) {
			c.failed = true
		}
	}
	slices.Sort(origins)
	origins = slices.Compact(origins)
	c.extensions(nil, o.roles, func(s scene) {
		if r := c.instance(o, rules[o.members[0]], s); r != nil {
			r.origins, r.amounts = origins, amounts
			made = append(made, r)
		}
	})
	return made
}

// rewrite returns a query's expression over the counts, or nil. averaged reports that it
// is the mean over all choices of replicas, as the expression singles some out.
func (c *class) rewrite(s *slot) (rewritten *expr.Expr, averaged bool) {
	if f := c.abstract(s.tree, nil); f != nil {
		return c.value(f, nil), false
	}
	if !s.mean {
		return nil, false
	}
	terms := []*expr.Expr{s.tree}
	if s.tree.Op == expr.Add {
		terms = operands(s.tree)
	}
	orbits := c.orbits(terms, nil)
	if orbits == nil {
		return nil, false
	}
	var means []*expr.Expr
	for _, o := range orbits {
		means = append(means, c.aggregate(expr.Add, o, nil)...)
	}
	return fold(expr.Add, means...), true
}
