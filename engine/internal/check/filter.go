package check

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/interval"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// selection returns the states whose values a filter takes. Only a sum may have none.
func (c *Checker) selection(f *query.Formula) (chain.Set, error) {
	l := c.explicit
	states := l.states(f.Args[1])
	switch {
	case l.err() != nil:
		return nil, l.err()
	case l.IsEmpty(states) && f.Filter != query.FilterSum:
		return nil, diag.Errorf(diag.BadQuery, "%s: no tangible marking satisfies %s", f.Text, f.Args[1].Text)
	case f.Filter == query.FilterFirst:
		return c.first(states), nil
	case f.Filter == query.FilterState:
		if count := l.Count(states); count.Cmp(big.NewInt(1)) != 0 {
			return nil, diag.Errorf(diag.BadQuery, "%s: one marking must satisfy %s, but %v do; use min, max or avg", f.Text, f.Args[1].Text, count)
		}
	}
	return states, nil
}

// first keeps the state whose marking is least, by the first place in which two differ.
func (c *Checker) first(states chain.Set) chain.Set {
	least, m := make(model.Marking, len(c.Net.Places)), make(model.Marking, len(c.Net.Places))
	found := -1
	for state := range states.All() {
		c.chain.Marking(state, m)
		if found < 0 || slices.Compare(m, least) < 0 {
			found, least, m = state, m, least
		}
	}
	only := chain.NewSet(c.chain.Size())
	only.Add(found)
	return only
}

// filter encloses the value of a filter that is a number.
func (c *Checker) filter(f *query.Formula, precision solve.Precision) (interval.Number, error) {
	states, err := c.selection(f)
	if err != nil {
		return interval.Number{}, err
	}
	t, err := c.tabulate(f.Args[0], states, precision)
	if err != nil {
		return interval.Number{}, err
	}
	defer c.solver.Free(t.lows, t.highs)
	if f.Filter != query.FilterSum && f.Filter != query.FilterAvg {
		return t.extreme(states, f.Filter == query.FilterMax), nil
	}
	least, most := t.extreme(states, false), t.extreme(states, true)
	switch {
	case states.Count() == 0:
		return interval.Exact(0), nil
	case math.IsInf(least.Value, -1) && math.IsInf(most.Value, 1):
		return least, diag.Errorf(diag.BadQuery, "%s: some of the values are inf, and some -inf", f.Text)
	case math.IsInf(least.Value, 0) || math.IsInf(most.Value, 0):
		return interval.Exact(least.Value + most.Value), nil
	}
	sum := c.sum(t, states, f.Filter == query.FilterAvg)
	if sum.IsUnknown() || sum.IsUndefined() {
		return sum, outOfRange(f)
	}
	return sum, nil
}

// extreme encloses the least or the greatest value in some states.
func (t table) extreme(states chain.Set, greatest bool) interval.Number {
	pick, start := math.Min, math.Inf(1)
	if greatest {
		pick, start = math.Max, math.Inf(-1)
	}
	low, high := start, start
	for state := range states.All() {
		low, high = pick(low, t.lows[state]), pick(high, t.highs[state])
	}
	return interval.Between(low, high)
}

// sum encloses the sum or the mean of finite values over the markings of the net as written. A state of a lumped
// net counts once for each marking that it stands for.
func (c *Checker) sum(t table, states chain.Set, mean bool) interval.Number {
	divisor := big.NewFloat(1)
	if mean {
		divisor = new(big.Float).SetInt(c.explicit.Count(states))
	}
	share := func(count *big.Int) float64 {
		quotient, _ := new(big.Float).Quo(new(big.Float).SetInt(count), divisor).Float64()
		return quotient
	}
	weight, m := share(big.NewInt(1)), make(model.Marking, len(c.Net.Places))
	var low, high solve.Sum
	var size float64
	for state := range states.All() {
		if c.Net.Lumping != nil {
			c.chain.Marking(state, m)
			weight = share(c.Net.Lumping.Count(slices.Values([]model.Marking{m})))
		}
		low.Add(weight * t.lows[state])
		high.Add(weight * t.highs[state])
		size += weight * max(-t.lows[state], t.highs[state])
	}
	return interval.Between(low.Value()-size*sumRoundoff, high.Value()+size*sumRoundoff)
}

// filterStates returns the states that satisfy a filter which is true or false and needs a chain.
func (c *Checker) filterStates(f *query.Formula) (chain.Set, error) {
	states, err := c.selection(f)
	if err != nil {
		return nil, err
	}
	if f.Filter == query.FilterArgmin || f.Filter == query.FilterArgmax {
		return c.attaining(f, states)
	}
	l := c.explicit
	return l.everywhereIf(!l.IsEmpty(states.And(l.states(f.Args[0])))), l.err()
}

// attaining returns those of some states in which the operand of argmin or argmax has its extreme value.
func (c *Checker) attaining(f *query.Formula, states chain.Set) (set chain.Set, err error) {
	undecided, err := c.decide(func(precision solve.Precision) (int, error) {
		t, err := c.tabulate(f.Args[0], states, precision)
		if err != nil {
			return 0, err
		}
		defer c.solver.Free(t.lows, t.highs)
		extreme, exact := t.extreme(states, f.Filter == query.FilterArgmax), true
		set = chain.NewSet(c.chain.Size())
		for state := range states.All() {
			if t.lows[state] <= extreme.Hi && extreme.Lo <= t.highs[state] {
				set.Add(state)
				exact = exact && t.at(state).IsExact()
			}
		}
		if exact || set.Count() == 1 {
			return 0, nil
		}
		return set.Count(), nil
	})
	if undecided > 0 {
		c.undecided = true
		c.warn(fmt.Sprintf("%s: in %d states the values are too close to tell apart; they were taken as equal", f.Text, undecided))
	}
	return set, err
}
