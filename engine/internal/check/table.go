package check

import (
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/interval"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// table has bounds on a formula's value in each of the states that were wanted, and 0 in the others.
type table struct{ lows, highs []float64 }

func (t table) at(state int) interval.Number { return interval.Between(t.lows[state], t.highs[state]) }

// tabulate encloses any formula in some states, in each of which it must have a value. It solves more tightly than
// asked where a comparison or a division needs that. The caller frees the two vectors.
func (c *Checker) tabulate(f *query.Formula, wanted chain.Set, precision solve.Precision) (t table, err error) {
	t.lows, err = c.solver.Vector()
	if err == nil {
		t.highs, err = c.solver.Vector()
	}
	complete := false
	if err == nil {
		complete, err = c.fill(t, f, wanted, precision, false)
	}
	for err == nil && !complete && precision.Relative > tieRelative {
		tighter, _ := tighten(precision, 1e-3, tieRelative)
		complete, err = c.fill(t, f, wanted, tighter, false)
		if diag.KindOf(err) == diag.NoConvergence {
			err = nil
			break
		}
		precision = tighter
	}
	if err == nil && !complete {
		complete, err = c.fill(t, f, wanted, precision, true)
	}
	if err == nil && !complete {
		err = outOfRange(f)
	}
	if err != nil {
		c.solver.Free(t.lows, t.highs)
	}
	return t, err
}

// fill is one attempt of tabulate. It reports whether it could bound the value in all the wanted states.
func (c *Checker) fill(t table, f *query.Formula, wanted chain.Set, precision solve.Precision, breakTies bool) (bool, error) {
	e := &stateEvaluator{Checker: c, precision: precision, operands: map[string]func(int) interval.Number{}}
	e.BreakTies = breakTies
	defer e.free()
	at, err := e.enclose(f)
	if err != nil {
		return false, err
	}
	for state := range wanted.All() {
		switch x := at(state); {
		case x.IsUndefined():
			return false, diag.Errorf(diag.BadQuery, "%s has no value in the marking %s: %s", f.Text, c.describe(state), explain(f, &e.Evaluator))
		case x.IsUnknown():
			return false, nil
		default:
			t.lows[state], t.highs[state] = x.Lo, x.Hi
		}
	}
	if e.Tied {
		c.undecided, c.unproven = true, true
		c.warn(fmt.Sprintf("%s: in some states two values are too close to tell apart; they were taken as equal", f.Text))
	}
	return true, c.job.Err()
}

// explain says why f had no value.
func explain(f *query.Formula, v *interval.Evaluator) string {
	if f.Given != nil {
		return "its condition has probability 0"
	}
	return v.Fault()
}

func (c *Checker) describe(state int) string {
	m := make(model.Marking, len(c.Net.Places))
	c.chain.Marking(state, m)
	return c.Net.Describe(m, nil)
}

// stateEvaluator evaluates arithmetic state by state, over operands that it solves once each for all states.
type stateEvaluator struct {
	*Checker
	interval.Evaluator
	precision solve.Precision
	// operands has what was solved, by key, and frees gives back its vectors.
	operands map[string]func(state int) interval.Number
	frees    []func()
}

func (e *stateEvaluator) free() {
	for _, free := range e.frees {
		free()
	}
}

// enclose returns the function that bounds f in a state.
func (e *stateEvaluator) enclose(f *query.Formula) (at func(state int) interval.Number, err error) {
	if expanded := expand(f); expanded != nil {
		f = expanded
	}
	if f.Expr == nil {
		key := f.Key()
		if e.operands[key] == nil {
			e.operands[key], err = e.solveOperand(f)
		}
		return e.operands[key], err
	}
	operands := make([]func(int) interval.Number, len(f.Args))
	for i, arg := range f.Args {
		operands[i], err = e.enclose(arg)
		if err != nil {
			return nil, err
		}
	}
	var current int
	operand := func(i int) interval.Number { return operands[i](current) }
	return func(state int) interval.Number {
		outer := e.Operand
		current, e.Operand = state, operand
		x := e.Evaluate(f.Expr)
		e.Operand = outer
		return x
	}, nil
}

// solveOperand is enclose for a formula that is no arithmetic.
func (e *stateEvaluator) solveOperand(f *query.Formula) (func(state int) interval.Number, error) {
	switch {
	case !f.IsNumber():
		set := e.explicit.states(f)
		return func(state int) interval.Number { return interval.Truth(set.Has(state)) }, e.explicit.err()
	case f.Kind == query.Count:
		count, err := e.explicit.count(f.Args[0])
		x := interval.Whole(count)
		return func(int) interval.Number { return x }, err
	case f.Kind == query.Filter:
		x, err := e.filter(f, e.precision)
		return func(int) interval.Number { return x }, err
	case f.Kind == query.Value:
		values, err := e.solver.Collect(e.chain.Values(f.Func))
		e.frees = append(e.frees, func() { e.solver.Free(values) })
		return func(state int) interval.Number {
			if math.IsInf(values[state], 0) {
				return interval.Undefined()
			}
			return interval.Exact(values[state])
		}, err
	}
	b, err := e.boundAll(f, e.precision)
	if err != nil {
		return nil, err
	}
	e.frees = append(e.frees, b.free)
	return func(state int) interval.Number { return withinRange(f, interval.Between(b.at(state))) }, nil
}

// withinRange cuts the bounds of a probability to [0, 1].
func withinRange(f *query.Formula, x interval.Number) interval.Number {
	if f.Kind == query.Steady || f.Kind == query.Probability && (f.Path.Then == nil || f.Path.Then.Kind == query.Probability) {
		return x.Clip(0, 1)
	}
	return x
}

// whereTrue returns the states in which a Comparison holds.
func (c *Checker) whereTrue(f *query.Formula) (chain.Set, error) {
	t, err := c.tabulate(f, c.explicit.All(), c.firstPrecision())
	if err != nil {
		return nil, err
	}
	defer c.solver.Free(t.lows, t.highs)
	set := chain.NewSet(len(t.lows))
	for state, value := range t.lows {
		if value != 0 {
			set.Add(state)
		}
	}
	return set, nil
}
