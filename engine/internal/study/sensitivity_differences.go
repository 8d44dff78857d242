package study

import (
	"context"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// maxLevels is how often a step may be halved. It is a round figure that trades the solves spent on a value that has
	// no derivative against giving up on one that bends sharply.
	maxLevels = 14
	// longerSteps multiplies the steps of the last attempt, which is for derivatives that drown in the errors of the solves.
	longerSteps = 8
	// maxRetreats is how often the steps are shortened by longerSteps, when the model is not valid at the far end of one.
	maxRetreats = 6
	// beyondDifferences is an error of an elasticity that differences of doubles cannot improve on by much.
	beyondDifferences = 1e-12
)

// byDifferences solves the rows at nearby values of each variable that still lacks a derivative.
func (d *differentiation) byDifferences(ctx context.Context, tolerance, stretch float64) error {
	for k, v := range d.variables {
		numbers := slices.DeleteFunc(d.open(k), func(n *number) bool {
			e := n.by[k]
			// Longer steps do not help at a corner.
			corner := stretch > 1 && !e.Noisy() && !math.IsInf(e.Error(), 1)
			return corner || e.Error()*v.step/stepChange <= beyondDifferences*math.Abs(n.Value)
		})
		if err := d.differences(ctx, k, numbers, nil, tolerance, stretch); err != nil {
			return err
		}
	}
	return nil
}

// differences improves the derivatives of some numbers by the k-th variable. If throughNet has the part of each that
// comes from the net, then the net stays as it is, and only the queries move.
func (d *differentiation) differences(ctx context.Context, k int, numbers []*number, throughNet []richardson.Estimate, tolerance, stretch float64) error {
	v := d.variables[k]
	if len(numbers) == 0 || v.failure != nil {
		return nil
	}
	var fault error
	for step, retreats := v.step*stretch, 0; retreats <= maxRetreats; step, retreats = step/longerSteps, retreats+1 {
		fault = d.reaching(tolerance, func(tolerance float64) error { return d.extrapolate(ctx, k, numbers, throughNet, tolerance, step) })
		switch kind := diag.KindOf(fault); {
		case fault == nil:
			return nil
		case ctx.Err() != nil || kind == diag.Internal:
			return fault
		case kind == diag.NoConvergence || kind == diag.MemoryLimit:
			v.failure, d.unreachable = fault, 0
			return nil
		}
	}
	v.refuse("it shapes the state space, or the model is not valid on both sides of its value: " + fault.Error())
	return nil
}

// extrapolate halves the step until every derivative is within epsilon, or its error comes from the solves.
func (d *differentiation) extrapolate(ctx context.Context, k int, numbers []*number, throughNet []richardson.Estimate, tolerance, step float64) error {
	v, samples, memo := d.variables[k], make([][]richardson.Sample, len(numbers)), &Memo{}
	estimates := make([]richardson.Estimate, len(numbers))
	for level, done := 0, false; level < maxLevels && !done; level++ {
		h := math.Ldexp(step, -level)
		// A step is a power of two, so it is mostly exact.
		stepError := max(math.Abs(v.value+h-v.value-h), math.Abs(v.value-h-v.value+h)) / h
		if stepError > d.epsilon {
			break
		}
		var sides [3][]*Row
		var err error
		if v.inNet && throughNet == nil {
			sides, err = d.solveMovingNet(ctx, v, h, tolerance)
		} else {
			sides, err = d.solveMovingQueries(ctx, v, h, tolerance, memo)
		}
		if err != nil {
			return err
		}
		done = true
		for i, n := range numbers {
			samples[i] = append(samples[i], n.sample(sides, stepError))
			e := richardson.Derivative(step, samples[i])
			noisy := e.Noisy()
			if throughNet != nil {
				e = e.Plus(1, throughNet[i])
			}
			// Two levels can agree by chance, where the third derivative is 0.
			estimates[i], done = e, done && level > 1 && (d.settled(e) || noisy)
		}
	}
	for i, n := range numbers {
		if len(samples[i]) > 0 {
			n.improve(k, estimates[i])
		}
	}
	return nil
}

// sample reads the change of n from the rows at the centre, below and above. The step has the given relative error.
func (n *number) sample(sides [3][]*Row, stepError float64) richardson.Sample {
	centre, below, above := &sides[0][n.row].Results[n.index], &sides[1][n.row].Results[n.index], &sides[2][n.row].Results[n.index]
	s := richardson.Sample{Below: n.sign * (below.Value - centre.Value), Above: n.sign * (above.Value - centre.Value)}
	s.Noise = centre.Error + max(below.Error, above.Error) + 8*rounding.Unit*math.Abs(centre.Value) + stepError*max(math.Abs(s.Below), math.Abs(s.Above))
	return s
}

// solveMovingNet returns the rows with v at its value, a step below and a step above.
func (d *differentiation) solveMovingNet(ctx context.Context, v *variable, step, tolerance float64) (sides [3][]*Row, err error) {
	if d.centre == nil || d.centreTolerance > tolerance {
		d.centre, err = d.solveAt(ctx, v, tolerance, nil, v.value)
		if err != nil {
			d.centre = nil
			return sides, err
		}
		d.centreTolerance = tolerance
	}
	sides[0] = d.centre
	for side, value := range []float64{v.value - step, v.value + step} {
		rows, err := d.solveAt(ctx, v, tolerance, nil, value)
		if err != nil {
			return sides, err
		}
		for r, row := range rows {
			own := d.rows[r]
			if len(row.Results) != len(own.Results) || (row.Tangible != nil && own.Tangible != nil && row.Tangible.Cmp(own.Tangible) != 0) {
				return sides, diag.Errorf(diag.BadUsage, "with %s=%s the net has other markings", v.name, formatNumber(value))
			}
		}
		sides[1+side] = rows
	}
	return sides, nil
}

// solveMovingQueries is solveMovingNet with the net as it is, so that one chain serves all.
func (d *differentiation) solveMovingQueries(ctx context.Context, v *variable, step, tolerance float64, memo *Memo) (sides [3][]*Row, err error) {
	rows, err := d.solveAt(ctx, v, tolerance, memo, v.value, v.value-step, v.value+step)
	if err != nil {
		return sides, err
	}
	n := len(d.points)
	return [3][]*Row{rows[:n], rows[n : 2*n], rows[2*n:]}, nil
}

// solveAt solves the points with v at each of some values in the queries, and at the first of them in the net.
func (d *differentiation) solveAt(ctx context.Context, v *variable, tolerance float64, memo *Memo, values ...float64) ([]*Row, error) {
	t, points := d.moved(v, d.points, values...)
	t.Epsilon, t.Memo, t.position = tolerance, memo, d.positionOf(d.points[0])
	t.recast = d.removeOffsets
	t.position[len(d.Sweeps)+v.index] = values[0] - v.value
	return t.collect(ctx, points)
}
