package check

import (
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// bitsets is the Algebra of bit vectors over a chain's states.
type bitsets struct {
	*Checker
	// dead has the deadlocks and looping the states with a self-loop. Deadlocks sets both.
	dead, looping chain.Set
	err           error
}

func (b *bitsets) Err() error { return b.err }

func (b *bitsets) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *bitsets) All() chain.Set                 { return chain.FullSet(b.chain.Size()) }
func (b *bitsets) And(s, t chain.Set) chain.Set   { return s.And(t) }
func (b *bitsets) Or(s, t chain.Set) chain.Set    { return s.Or(t) }
func (b *bitsets) Minus(s, t chain.Set) chain.Set { return s.Minus(t) }
func (b *bitsets) IsEmpty(s chain.Set) bool       { return s.Count() == 0 }
func (b *bitsets) Count(s chain.Set) *big.Int     { return chain.Weigh(b.chain, b.Net, s) }

func (b *bitsets) Initial() chain.Set {
	set := chain.NewSet(b.chain.Size())
	for _, e := range b.chain.Initial() {
		set.Add(e.State)
	}
	return set
}

func (b *bitsets) Satisfying(condition *model.Func) chain.Set {
	return b.nonZero(b.chain.Values(condition), func(state int) {
		if b.err == nil {
			b.fail(b.undefined(condition, state))
		}
	})
}

// nonZero returns the states where a field is not 0. It calls undefined, if given, where it is NaN.
func (b *bitsets) nonZero(field chain.Field, undefined func(state int)) chain.Set {
	set := chain.NewSet(b.chain.Size())
	b.fail(field(func(first int, values []float64) {
		for len(values) > 0 {
			// One word of the set is gathered at a time.
			count, word := min(len(values), 64-first&63), uint64(0)
			for i, value := range values[:count] {
				if value != 0 {
					word |= 1 << (i & 63)
					if math.IsNaN(value) && undefined != nil {
						undefined(first + i)
					}
				}
			}
			set[first>>6] |= word << (first & 63)
			first, values = first+count, values[count:]
		}
	}))
	return set
}

func (b *bitsets) Deadlocks() chain.Set {
	if b.dead == nil {
		outgoing, err := b.chain.Outgoing()
		b.fail(err)
		if err != nil {
			b.looping = b.All()
			return b.All()
		}
		b.looping = b.nonZero(b.chain.SelfLoops(), nil)
		b.dead = b.All().Minus(b.nonZero(outgoing.Exits(), nil)).Minus(b.looping)
	}
	return b.dead
}

// ownSuccessors has the states that follow themselves.
func (b *bitsets) ownSuccessors() chain.Set {
	dead := b.Deadlocks()
	return dead.Or(b.looping)
}

// searchBackwards calls visit on every predecessor of the given states, and goes on from those for which it returns
// true. If that is at most once for each state, it costs O(arcs).
func (b *bitsets) searchBackwards(from chain.Set, visit func(state int) bool) {
	incoming, err := b.chain.Incoming()
	b.fail(err)
	if err != nil {
		return
	}
	var row []chain.Entry
	var stack []int
	steps := 0
	for root := range slices.Clone(from).All() {
		for stack = append(stack, root); len(stack) > 0; steps++ {
			row, stack = incoming.Row(stack[len(stack)-1], row[:0]), stack[:len(stack)-1]
			for _, e := range row {
				if visit(e.State) {
					stack = append(stack, e.State)
				}
			}
			if steps%(1<<15) == 0 {
				b.job.Progress("searching the graph", -1, "%d states", steps)
				b.fail(b.job.Err())
				if b.err != nil {
					return
				}
			}
		}
	}
}

func (b *bitsets) Preceding(s chain.Set) chain.Set {
	set := s.And(b.ownSuccessors())
	b.searchBackwards(s, func(state int) bool {
		set.Add(state)
		return false
	})
	return set
}

func (b *bitsets) Reaching(goal, through chain.Set) chain.Set {
	set := slices.Clone(goal)
	if through.Minus(goal).Count() == 0 {
		return set
	}
	b.searchBackwards(goal, func(state int) bool {
		fresh := through.Has(state) && !set.Has(state)
		if fresh {
			set.Add(state)
		}
		return fresh
	})
	return set
}

// Staying is the greatest fixed point for EG: it removes the states that have no successor left, in O(arcs).
func (b *bitsets) Staying(s chain.Set) chain.Set {
	successors := make([]int32, b.chain.Size())
	b.searchBackwards(b.All(), func(state int) bool {
		successors[state]++
		return false
	})
	gone, safe := b.All().Minus(s), b.ownSuccessors()
	b.searchBackwards(gone, func(state int) bool {
		successors[state]--
		last := successors[state] == 0 && !safe.Has(state) && !gone.Has(state)
		if last {
			gone.Add(state)
		}
		return last
	})
	return s.Minus(gone)
}

// Route yields a path with the fewest steps.
func (b *bitsets) Route(goal, through chain.Set) iter.Seq[model.Marking] {
	return func(yield func(model.Marking) bool) {
		m := make(model.Marking, len(b.Net.Places))
		for _, state := range slices.Backward(b.shortestPathReversed(goal, goal.Or(through))) {
			b.chain.Marking(state, m)
			if !yield(m) {
				return
			}
		}
	}
}

// shortestPathReversed searches breadth first, and returns the states from the nearest in goal back to an initial one.
func (b *bitsets) shortestPathReversed(goal, within chain.Set) (states []int) {
	outgoing, err := b.chain.Outgoing()
	bytes := 16 * int64(b.chain.Size())
	if err == nil {
		err = b.job.Reserve(bytes, "the search for a firing sequence")
	}
	b.fail(err)
	if err != nil {
		return nil
	}
	defer b.job.Release(bytes)
	type arrival struct{ state, parent int }
	queue, closed := make([]arrival, 0, within.Count()), b.All().Minus(within)
	visit := func(entries []chain.Entry, parent int) {
		for _, e := range entries {
			if !closed.Has(e.State) {
				closed.Add(e.State)
				queue = append(queue, arrival{e.State, parent})
			}
		}
	}
	visit(b.chain.Initial(), -1)
	var row []chain.Entry
	for i := 0; i < len(queue) && b.err == nil; i++ {
		if goal.Has(queue[i].state) {
			for ; i >= 0; i = queue[i].parent {
				states = append(states, queue[i].state)
			}
			break
		}
		row = outgoing.Row(queue[i].state, row[:0])
		visit(row, i)
		if i%(1<<15) == 0 {
			b.fail(b.job.Err())
		}
	}
	return states
}
