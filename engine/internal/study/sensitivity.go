package study

import (
	"context"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// The solves behind a derivative are tighter than epsilon, since it is a small difference of their terms.
// The constants are round figures.
const (
	// firstTolerance times epsilon is their relative error at first. That serves elasticities down to about 1e-3.
	// A lower one slows every solve, and a higher one has more of them done twice.
	firstTolerance = 1e-5
	// finestTolerance is the last that is tried, a little above what doubles allow.
	finestTolerance = 1e-13
	// loosening is the factor by which a tolerance is raised if the solves cannot reach it.
	loosening = 50
)

// solveWithDerivatives is solve, and also finds the derivatives that were asked for.
func (s *study) solveWithDerivatives(ctx context.Context, group []point, solve groupSolver, emit func(*Row) error) error {
	if len(s.Sensitivity) == 0 {
		return solve(ctx, group, emit)
	}
	batches, err := s.batches(group)
	if err != nil {
		return err
	}
	s.Memo = nil // The first chain must make room for the others.
	var rows []*Row
	err = solve(ctx, group, func(row *Row) error {
		rows = append(rows, row)
		return nil
	})
	if err != nil {
		return err
	}
	for _, d := range batches {
		d.rows, rows = rows[:len(d.points)], rows[len(d.points):]
		if err := d.differentiate(ctx); err != nil {
			return s.locate(err, d.points...)
		}
		for _, row := range d.rows {
			if err := emit(row); err != nil {
				return err
			}
		}
	}
	return nil
}

// groupSolver passes the rows of points that have the same chain to emit.
type groupSolver func(ctx context.Context, group []point, emit func(*Row) error) error

// differentiation finds the derivatives of rows that share a chain and the values of the variables.
type differentiation struct {
	// study has the settings of the solves behind the derivatives.
	*study
	epsilon   float64
	certified bool
	points    []point
	variables []*variable
	rows      []*Row
	numbers   []*number
	// unreachable is the loosest tolerance that a solve has failed to reach, or 0.
	unreachable float64
	// centre has the rows solved to centreTolerance.
	centre          []*Row
	centreTolerance float64
}

// number is a result that gets derivatives.
type number struct {
	*Result
	// row and index locate the result.
	row, index int
	// formula is nil for an entry of a distribution. Otherwise it is the serial-th of all the rows' formulas.
	formula *query.Formula
	serial  int
	// sign is −1 if differences are taken of the complement.
	sign float64
	// by has the best estimate so far for each variable.
	by []richardson.Estimate
	// noAdjoint marks the variables for which the adjoint method has given nothing.
	noAdjoint []bool
}

// batches cuts a group into runs of points at which the variables have the same values. It refuses what it can without solving.
func (s *study) batches(group []point) (batches []*differentiation, err error) {
	quiet := *s
	quiet.Sensitivity, quiet.Certify, quiet.Keeper, quiet.Memo, quiet.States = nil, false, nil, nil, nil
	for _, p := range group {
		variables, err := s.variables(p)
		if err != nil {
			return nil, err
		}
		last := len(batches) - 1
		if last < 0 || !slices.EqualFunc(variables, batches[last].variables, func(a, b *variable) bool { return a.value == b.value }) {
			batches, last = append(batches, &differentiation{study: &quiet, epsilon: s.Epsilon, certified: s.Certify, variables: variables}), last+1
		}
		batches[last].points = append(batches[last].points, p)
	}
	for _, d := range batches {
		// A fault of the model or a query must not pass for one of a variable.
		for _, p := range d.points {
			if _, err := s.bindQueries(p); err != nil {
				return nil, s.locate(err, p)
			}
		}
		for _, v := range d.variables {
			s.examine(v, d.points)
			if v.refusal != nil && v.named {
				return nil, s.locate(v.refusal, d.points...)
			}
		}
	}
	return batches, nil
}

// differentiate tries the cheaper of the adjoint method and differences first, and then each more tightly for what is left.
func (d *differentiation) differentiate(ctx context.Context) error {
	d.listNumbers()
	first := max(finestTolerance, d.epsilon*firstTolerance)
	attempts := []func() error{
		func() error { return d.byAdjoint(ctx, first) },
		func() error { return d.byAdjoint(ctx, finestTolerance) },
		func() error { return d.byDifferences(ctx, first, 1) },
		func() error { return d.byDifferences(ctx, finestTolerance, longerSteps) },
	}
	if !d.prefersAdjoint() {
		attempts[0], attempts[1], attempts[2] = attempts[2], attempts[0], attempts[1]
	}
	for _, attempt := range attempts {
		if err := attempt(); err != nil {
			return err
		}
	}
	return d.report()
}

// listNumbers enters every finite number. Its derivative by a variable that it does not depend on is known at once.
func (d *differentiation) listNumbers() {
	serial := 0
	for r, row := range d.rows {
		for i := range row.Results {
			n := &number{Result: &row.Results[i], row: r, index: i, sign: 1}
			if i < len(row.Formulas) {
				n.formula, n.serial = row.Formulas[i], serial
				serial++
			}
			if !n.IsNumber() {
				continue
			}
			if math.IsInf(n.Value, 0) {
				row.warnf("%s is infinite, and has no derivatives", n.Query)
				continue
			}
			n.by, n.noAdjoint = make([]richardson.Estimate, len(d.variables)), make([]bool, len(d.variables))
			for k, v := range d.variables {
				if v.refusal == nil && (v.inNet || n.reads(v)) {
					n.by[k] = richardson.Unknown()
				}
			}
			d.numbers = append(d.numbers, n)
		}
	}
}

// reads reports whether the question behind n, as apart from the net, may depend on v.
func (n *number) reads(v *variable) bool {
	if n.formula == nil {
		// The time of a distribution may depend on it.
		return v.inRequest
	}
	return v.inFormula[n.serial]
}

// open returns the numbers whose derivative by the k-th variable is not known yet.
func (d *differentiation) open(k int) (numbers []*number) {
	for _, n := range d.numbers {
		if d.lacks(n, k) {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// lacks reports whether the derivative of n by the k-th variable is worth another attempt. One that cannot be told
// from 0 is not, since it would have to gain all the digits of epsilon.
func (d *differentiation) lacks(n *number, k int) bool {
	v := d.variables[k]
	return v.refusal == nil && !d.settled(n.by[k]) && !d.isZero(n, v, n.by[k])
}

func (d *differentiation) settled(e richardson.Estimate) bool {
	return e.Within(d.epsilon) || math.Abs(e.Value)+e.Error() < rounding.Unreported
}

// improve keeps the better of two estimates.
func (n *number) improve(k int, e richardson.Estimate) {
	if e.Error() < n.by[k].Error() {
		n.by[k] = e
	}
}

// reaching runs solves to a tolerance, or to the tightest above it that they can reach. If they reach none that could
// give a derivative, it returns their last failure.
func (d *differentiation) reaching(tolerance float64, run func(tolerance float64) error) error {
	for {
		tolerance = max(tolerance, min(d.epsilon/loosening, d.unreachable*loosening))
		err := run(tolerance)
		if diag.KindOf(err) != diag.NoConvergence || tolerance >= d.epsilon/loosening {
			return err
		}
		d.unreachable = tolerance
	}
}

// isZero reports whether a derivative cannot be told from 0, and is too small to move its number by epsilon over the
// range of its variable.
func (d *differentiation) isZero(n *number, v *variable, e richardson.Estimate) bool {
	span := max(math.Abs(v.value), v.step/stepChange)
	if n.Value == 0 {
		return math.Abs(e.Value) <= e.Error() && e.Noisy()
	}
	return math.Abs(e.Value) <= e.Error() && e.Error()*span <= d.epsilon*math.Abs(n.Value)
}
