package check

import (
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// firstFloor times epsilon is the absolute error that a first attempt allows. It is a round figure: a lower one
	// lengthens every transient run, and a higher one has more small values solved twice.
	firstFloor = 1e-6
	// tieRelative is how precisely a value is solved before it counts as lying on its threshold.
	// It is a round figure, a little above what doubles allow.
	tieRelative = 1e-12
	// maxAttempts bounds how often a number is solved again. It is a round figure that trades time against failing on terms
	// that nearly cancel.
	maxAttempts = 8
)

func (c *Checker) firstPrecision() solve.Precision {
	return solve.Precision{Relative: c.Epsilon / 2, Floor: c.Epsilon * firstFloor}
}

// tighten asks for an error that is smaller by a factor, and reports whether that is anything new.
func tighten(p solve.Precision, factor, finest float64) (solve.Precision, bool) {
	next := solve.Precision{Relative: max(min(finest, p.Relative), p.Relative*factor), Floor: max(rounding.Negligible, p.Floor*factor)}
	return next, next != p
}

// number solves until the error is within epsilon of the value.
func (c *Checker) number(f *query.Formula) (solve.Estimate, error) {
	precision := c.firstPrecision()
	e, err := c.estimate(f, precision)
	if err != nil {
		return e, err
	}
	first := e
	for attempt := 0; !c.precise(e); attempt++ {
		next := precision
		next.Floor = precision.Floor * precision.Floor
		if e.Error < math.Abs(e.Value) {
			next.Floor = precision.Floor * c.Epsilon * math.Abs(e.Value) / e.Error / 4
		}
		// An error that the floor cannot explain comes from terms that cancel, or from several steps.
		if (attempt > 0 && e.Error < math.Abs(e.Value)) || e.Error > 1e4*precision.Floor {
			next.Relative *= max(1e-4, c.Epsilon*math.Abs(e.Value)/e.Error/4)
		}
		next = solve.Precision{Relative: max(solve.Finest, next.Relative), Floor: max(rounding.Negligible, next.Floor)}
		if attempt == maxAttempts || next == precision {
			return c.zeroOrFail(f, e, first)
		}
		better, err := c.estimate(f, next)
		if diag.KindOf(err) == diag.NoConvergence {
			return c.zeroOrFail(f, e, first)
		}
		precision, e = next, better
		if err != nil {
			return e, err
		}
	}
	return clamp(f, e), nil
}

// precise reports whether the error is within epsilon of the least magnitude that the value can have.
func (c *Checker) precise(e solve.Estimate) bool {
	return e.Error <= c.Epsilon*(math.Abs(e.Value)-e.Error) || e.Error == 0 || math.Abs(e.Value)+e.Error < rounding.Unreported
}

// zeroOrFail deals with a value that could not be made precise. One that cannot be told from 0,
// as when gains and losses cancel, has no relative error to speak of; any other is a failure.
func (c *Checker) zeroOrFail(f *query.Formula, e, first solve.Estimate) (solve.Estimate, error) {
	if math.Abs(e.Value) > e.Error || e.Error > first.Error {
		return e, diag.Errorf(diag.NoConvergence, "%s: the relative error could not be brought below %.2g, and %g was asked for",
			f.Text, e.Error/math.Abs(e.Value), c.Epsilon)
	}
	e.Value, e.Error = 0, e.Error+math.Abs(e.Value)
	c.warnings = append(c.warnings, fmt.Sprintf("%s cannot be told from 0: it lies within %.2g of it", f.Text, e.Error))
	return e, nil
}

// clamp removes the rounding that would take a probability past 1.
func clamp(f *query.Formula, e solve.Estimate) solve.Estimate {
	if f.Kind == query.Probability || f.Kind == query.Steady {
		e.Value = max(0, min(1, e.Value))
	}
	return e
}

// decide calls attempt with ever more precision until it leaves no value undecided, and returns how many it did leave.
func (c *Checker) decide(attempt func(solve.Precision) (undecided int, err error)) (int, error) {
	precision := c.firstPrecision()
	undecided, err := attempt(precision)
	for more := true; err == nil && undecided > 0 && precision.Relative > tieRelative && more; {
		precision, more = tighten(precision, 1e-3, tieRelative)
		left, failure := attempt(precision)
		if diag.KindOf(failure) == diag.NoConvergence {
			break
		}
		undecided, err = left, failure
	}
	return undecided, err
}

// lowerFloorFor lowers the floor to well below a small threshold.
func lowerFloorFor(precision solve.Precision, t *query.Threshold) solve.Precision {
	precision.Floor = max(rounding.Negligible, precision.Floor*min(1, math.Abs(t.Bound)/firstFloor))
	return precision
}

// verdict compares a value that lies in [low, high] with a threshold. If that does not decide it, the two count as equal.
func verdict(low, high float64, t *query.Threshold) (holds, decided bool) {
	holds = satisfies(low, t)
	if holds == satisfies(high, t) {
		return holds, true
	}
	return satisfies(t.Bound, t), false
}

// compareInitially compares the value of f for the initial distribution with its threshold.
func (c *Checker) compareInitially(f *query.Formula) (holds bool, e solve.Estimate, err error) {
	undecided, err := c.decide(func(precision solve.Precision) (int, error) {
		attempt, err := c.estimate(f, lowerFloorFor(precision, f.Threshold))
		if err != nil {
			return 0, err
		}
		var decided bool
		e = clamp(f, attempt)
		holds, decided = verdict(e.Value-e.Error, e.Value+e.Error, f.Threshold)
		if decided {
			return 0, nil
		}
		return 1, nil
	})
	if undecided > 0 {
		c.undecided = true
		c.warnings = append(c.warnings, fmt.Sprintf("%s: the value is within %.2g of the threshold, too close to decide; it was taken as equal",
			f.Text, 2*e.Error))
	}
	return holds, e, err
}

// compareAll returns the states that meet a threshold.
func (c *Checker) compareAll(f *query.Formula) (set chain.Set, err error) {
	undecided, err := c.decide(func(precision solve.Precision) (undecided int, err error) {
		bounds, err := c.boundAll(f, lowerFloorFor(precision, f.Threshold))
		if err != nil {
			return 0, err
		}
		defer bounds.free()
		set = chain.NewSet(c.chain.Size())
		for state := range c.chain.Size() {
			low, high := bounds.at(state)
			if math.IsNaN(low) || math.IsNaN(high) {
				return 0, outOfRange(f)
			}
			holds, decided := verdict(low, high, f.Threshold)
			if holds {
				set.Add(state)
			}
			if !decided {
				undecided++
			}
		}
		return undecided, nil
	})
	if undecided > 0 {
		c.undecided = true
		c.warnings = append(c.warnings, fmt.Sprintf("%s: in %d states the value is too close to the threshold to decide; it was taken as equal",
			f.Text, undecided))
	}
	return set, err
}
