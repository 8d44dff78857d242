package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// hasNestedRate reports whether f earns the value of another operator.
func hasNestedRate(f *query.Formula) bool { return f.Reward != nil && f.Reward.Nested != nil }

// nestedRate encloses what f earns in each state from other operators, which must be finite. It also returns the other terms.
func (c *Checker) nestedRate(f *query.Formula, precision solve.Precision) (table, []term, error) {
	terms, err := c.rates(f)
	if err != nil {
		return table{}, nil, err
	}
	wanted := c.explicit.All()
	if f.Horizon.Kind == query.UntilGoal {
		wanted = wanted.Minus(c.explicit.states(f.Horizon.Goal))
	}
	t, err := c.tabulate(f.Reward.Nested, wanted, precision)
	if err != nil {
		return t, nil, err
	}
	if state := slices.IndexFunc(t.lows, func(x float64) bool { return math.IsInf(x, 0) }); state >= 0 {
		c.solver.Free(t.lows, t.highs)
		return t, nil, diag.Errorf(diag.BadQuery, "%s: the reward is infinite in the marking %s", f.Text, c.describe(state))
	}
	return t, slices.Clip(terms), nil
}

// nestedMean is mean for a reward with other operators in it. Every mean is linear and monotonic, so what their
// errors add is the mean of those errors.
func (c *Checker) nestedMean(f *query.Formula, precision solve.Precision) (solve.Estimate, error) {
	precision.Relative = max(solve.Finest, precision.Relative/2)
	t, terms, err := c.nestedRate(f, precision)
	if err != nil {
		return solve.Estimate{}, err
	}
	defer c.solver.Free(t.lows, t.highs)
	values, radii := t.lows, t.highs
	for state := range values {
		x := t.at(state)
		values[state], radii[state] = x.Value, x.Radius()
	}
	e, err := c.mean(f, append(terms, term{1, fieldOf(values)}), precision)
	if err != nil || math.IsInf(e.Value, 0) || slices.Max(radii) == 0 {
		e.Proven = e.Proven && !c.unproven
		return e, err
	}
	inherited, err := c.mean(f, []term{{1, fieldOf(radii)}}, precision)
	e.Error += inherited.Value + inherited.Error
	e.Proven = e.Proven && inherited.Proven && !c.unproven
	return e, err
}

// boundNestedMean is nestedMean from every state: the means of the lower and of the upper bounds enclose it.
func (c *Checker) boundNestedMean(f *query.Formula, precision solve.Precision) (bounds, error) {
	t, terms, err := c.nestedRate(f, precision)
	if err != nil {
		return bounds{}, err
	}
	defer c.solver.Free(t.lows, t.highs)
	below, err := c.boundMean(f, append(terms, term{1, fieldOf(t.lows)}), precision, nil)
	if err != nil || slices.Equal(t.lows, t.highs) {
		return below, err
	}
	above, err := c.boundMean(f, append(terms, term{1, fieldOf(t.highs)}), precision, nil)
	if err != nil {
		below.free()
		return bounds{}, err
	}
	at := func(state int) (low, high float64) {
		low, _ = below.at(state)
		_, high = above.at(state)
		return low, high
	}
	return bounds{at, func() { below.free(); above.free() }}, nil
}

func fieldOf(values []float64) chain.Field {
	return func(visit func(first int, values []float64)) error {
		const block = 1024
		for first := 0; first < len(values); first += block {
			visit(first, values[first:min(first+block, len(values))])
		}
		return nil
	}
}
