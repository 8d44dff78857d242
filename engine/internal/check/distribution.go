package check

import (
	"maps"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// MarginalEntry is the probability that a place holds a number of tokens.
type MarginalEntry struct {
	Tokens int64
	Answer
}

// Marginal returns the probability of each token count that a place reaches, in
// ascending order, in the long run or at an instant. It costs one pass over the states.
func (c *Checker) Marginal(place int, when query.Horizon) (entries []MarginalEntry, err error) {
	tokens := &expr.Expr{Op: expr.Place, Name: c.Net.Places[place].Name, Index: place}
	_, err = c.preciseDistribution(when, func(d *solve.Solution) (least solve.Estimate, err error) {
		entries, err = c.marginalOf(d, model.Compile(tokens))
		least.Value = math.Inf(1)
		for _, entry := range entries {
			if entry.Value < least.Value {
				least = entry.Estimate
			}
		}
		return least, err
	})
	if err != nil {
		return nil, err
	}
	for i, entry := range entries {
		if !c.precise(entry.Estimate) || (c.Certify && !entry.Proven) {
			holds := expr.New(expr.Eq, tokens, expr.Int(entry.Tokens))
			f := &query.Formula{Kind: query.Expectation, Reward: &query.Reward{Rate: model.Compile(holds)}, Horizon: when, Text: holds.String()}
			answers, err := c.Answer([]*query.Formula{f})
			if err != nil {
				return nil, err
			}
			entries[i].Answer = answers[0]
		}
		entries[i].Value = min(1, entries[i].Value)
	}
	return entries, nil
}

// marginalOf adds up the probabilities of the states that agree on a count.
func (c *Checker) marginalOf(d *solve.Solution, count *model.Func) ([]MarginalEntry, error) {
	sums := map[int64]*solve.Sum{}
	var recent [256]struct {
		tokens int64
		sum    *solve.Sum
	}
	err := c.chain.Values(count)(func(first int, values []float64) {
		for i, value := range values {
			tokens := int64(value)
			slot := &recent[uint8(tokens)]
			if slot.sum == nil || slot.tokens != tokens {
				if sums[tokens] == nil {
					sums[tokens] = &solve.Sum{}
				}
				slot.tokens, slot.sum = tokens, sums[tokens]
			}
			slot.sum.Add(d.X[first+i])
		}
	})
	var entries []MarginalEntry
	for _, tokens := range slices.Sorted(maps.Keys(sums)) {
		entries = append(entries, MarginalEntry{tokens, Answer{Estimate: massOf(sums[tokens].Value(), d)}})
	}
	if err == nil {
		err = c.job.Err()
	}
	return entries, err
}

// massOf gives a sum of entries of a distribution its error.
func massOf(sum float64, d *solve.Solution) solve.Estimate {
	return solve.Estimate{Value: sum, Error: sum*(d.Relative+sumRoundoff) + d.Absolute, Proven: d.Proven, Effort: d.Effort}
}

// States visits every marking with its probability, in the long run or at an instant. The marking is valid during the call only.
func (c *Checker) States(when query.Horizon, visit func(m model.Marking, probability float64) error) error {
	var least solve.Estimate
	d, err := c.preciseDistribution(when, func(d *solve.Solution) (solve.Estimate, error) {
		least = massOf(slices.Min(d.X), d)
		return least, nil
	})
	if err != nil {
		return err
	}
	if !c.precise(least) {
		return diag.Errorf(diag.NoConvergence, "the probability of the least likely state could not be brought within a relative error of %g", c.Epsilon)
	}
	m := make(model.Marking, len(c.Net.Places))
	for state, probability := range d.X {
		c.chain.Marking(state, m)
		if err := visit(m, min(1, probability)); err != nil {
			return err
		}
	}
	return nil
}

// preciseDistribution returns a distribution whose floor is low enough for the least value that is read from it.
func (c *Checker) preciseDistribution(when query.Horizon, least func(*solve.Solution) (solve.Estimate, error)) (*solve.Solution, error) {
	if err := c.open(); err != nil {
		return nil, err
	}
	f := &query.Formula{Kind: query.Expectation, Horizon: when}
	for precision := c.firstPrecision(); ; {
		d, err := c.distribution(f, precision)
		if err != nil {
			return nil, err
		}
		e, err := least(d)
		if err != nil || c.precise(e) || d.Absolute == 0 || precision.Floor <= rounding.Negligible {
			return d, err
		}
		// A value only grows as the run goes on, so what is known of it is a safe guide.
		floor := e.Value * c.Epsilon / 4
		if floor == 0 {
			floor = precision.Floor * precision.Floor
		}
		precision.Floor = max(rounding.Negligible, min(floor, precision.Floor/16))
	}
}
