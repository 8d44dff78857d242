package check

import (
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// Verdicts receives markings with the truth of a formula in each. m is valid during the call only.
type Verdicts func(m model.Marking, holds bool) error

// report runs work as one query, and adds to its answer what nested formulas had to say.
func (c *Checker) report(work func(*Answer) error) (a Answer, err error) {
	c.plan(nil)
	c.effort, c.warnings, c.undecided = solve.Effort{}, nil, false
	err = c.open()
	if err == nil {
		err = work(&a)
	}
	c.effort.Add(a.Effort)
	a.Effort, a.Warnings, a.Undecided = c.effort, c.warnings, c.undecided
	return a, err
}

// Classify decides a state formula in every marking. The Answer has only the effort and the warnings.
func (c *Checker) Classify(f *query.Formula, visit Verdicts) (Answer, error) {
	return c.report(func(*Answer) error {
		holds := c.explicit.states(f)
		return c.list(c.explicit.All(), holds, visit)
	})
}

// list visits the markings of some states, each with whether it is in holds.
func (c *Checker) list(states, holds chain.Set, visit Verdicts) error {
	if err := c.explicit.err(); err != nil {
		return err
	}
	m := make(model.Marking, len(c.Net.Places))
	for state := range states.All() {
		c.chain.Marking(state, m)
		if err := visit(m, holds.Has(state)); err != nil {
			return err
		}
	}
	return nil
}

// ClassifyStarts is Classify for a numerical threshold, in the markings where paused holds. The value of such a
// marking is the mean over its successors that are not paused. For stale, which may be nil, see AnswerAfresh.
func (c *Checker) ClassifyStarts(f, paused, stale *query.Formula, visit Verdicts) (Answer, error) {
	return c.report(func(*Answer) error {
		starts := c.explicit.states(paused)
		outgoing, err := c.chain.Outgoing()
		if err != nil {
			return err
		}
		var holds chain.Set
		undecided, err := c.decide(func(precision solve.Precision) (int, error) {
			b, err := c.boundStarts(f, stale, lowerFloorFor(precision, f.Threshold))
			if err != nil {
				return 0, err
			}
			defer b.free()
			var open int
			holds, open = compareMeans(outgoing, starts, b, f.Threshold)
			return open, nil
		})
		if err != nil {
			return err
		}
		if undecided > 0 {
			c.warnUndecided(f, fmt.Sprintf("in %d markings the value", undecided))
		}
		return c.list(starts, holds, visit)
	})
}

// warnUndecided records that a value was too close to the threshold of f.
func (c *Checker) warnUndecided(f *query.Formula, value string) {
	c.undecided = true
	c.warnings = append(c.warnings, fmt.Sprintf("%s: %s is too close to the threshold to decide; it was taken as equal", f.Text, value))
}

// boundStarts hides the threshold from the solver, since values that are each far from it may have a mean that is not.
func (c *Checker) boundStarts(f, stale *query.Formula, precision solve.Precision) (bounds, error) {
	if stale != nil {
		p, err := c.restartedProblem(f.Path, stale, precision)
		if err != nil {
			return bounds{}, err
		}
		return c.bound(p, precision, nil)
	}
	value := *f
	if f.Threshold.Bound != 0 {
		value.Threshold = nil
	}
	return c.boundAll(&value, precision)
}

// compareMeans compares with t, in each of the starts, the mean of the bounds over its successors outside them,
// weighted by rate. It returns those that meet t, and how many it could not decide.
func compareMeans(outgoing chain.Operator, starts chain.Set, b bounds, t *query.Threshold) (set chain.Set, undecided int) {
	set = chain.NewSet(outgoing.Size())
	var row []chain.Entry
	for state := range starts.All() {
		var low, high, total float64
		row = outgoing.Row(state, row[:0])
		for _, e := range row {
			if !starts.Has(e.State) {
				least, most := b.at(e.State)
				low, high, total = low+signedProduct(e.Value, least), high+signedProduct(e.Value, most), total+e.Value
			}
		}
		holds, decided := verdict(low/total*(1-math.Copysign(sumRoundoff, low)), high/total*(1+math.Copysign(sumRoundoff, high)), t)
		if holds {
			set.Add(state)
		}
		if !decided {
			undecided++
		}
	}
	return set, undecided
}

// signedProduct is a product that keeps its sign when it underflows.
func signedProduct(weight, value float64) float64 {
	if product := weight * value; value == 0 || math.Abs(product) > rounding.Negligible {
		return product
	}
	return math.Copysign(rounding.Negligible, value)
}

// AnswerAfresh answers the probability of an Until or Globally formula whose interval begins after 0. When it
// begins, a marking where stale holds is replaced by its successor where stale does not, if it has one.
func (c *Checker) AnswerAfresh(f, stale *query.Formula) (Answer, error) {
	return c.report(func(a *Answer) error {
		a.IsTruth = f.Threshold != nil
		undecided, err := c.decide(func(precision solve.Precision) (int, error) {
			// No relative error is out of reach above this floor.
			precision.Relative, precision.Floor = max(solve.Finest, precision.Relative/2), rounding.Negligible
			p, err := c.restartedProblem(f.Path, stale, precision)
			if err != nil {
				return 0, err
			}
			e, err := c.solveInitially(p, precision)
			if err != nil {
				return 0, err
			}
			a.Estimate = clamp(f, e)
			done := c.precise(e)
			if a.IsTruth {
				a.Truth, done = verdict(e.Value-e.Error, e.Value+e.Error, f.Threshold)
			}
			if done {
				return 0, nil
			}
			return 1, nil
		})
		switch {
		case err != nil || undecided == 0:
			return err
		case a.IsTruth:
			c.warnUndecided(f, "the value")
			return nil
		}
		return diag.Errorf(diag.NoConvergence, "%s: the relative error could not be brought below %g", f.Text, c.Epsilon)
	})
}

// restartedProblem is pathProblem with stale markings replaced between its two steps.
func (c *Checker) restartedProblem(p *query.Path, stale *query.Formula, precision solve.Precision) (*problem, error) {
	waiting, err := c.pathProblem(p, precision)
	if err != nil {
		return nil, err
	}
	outgoing, err := c.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	old := c.explicit.states(stale)
	var row []chain.Entry
	for state := range old.All() {
		row = outgoing.Row(state, row[:0])
		for _, e := range row {
			if !old.Has(e.State) {
				waiting.rates[state] = waiting.rates[e.State]
			}
		}
	}
	return waiting, c.explicit.err()
}
