package study

import (
	"fmt"
	"math"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
)

// report stores the derivatives in the results. One that falls short is a failure if its constant was named, and is
// otherwise left out with a warning.
func (d *differentiation) report() error {
	for k, v := range d.variables {
		if err := d.reportVariable(k, v); err != nil {
			return err
		}
	}
	switch {
	case len(d.variables) == 0:
		d.warnAll("there are no derivatives, as no real constant has a value; declare the rates as constants")
	case d.certified:
		d.warnAll("the bounds are proven for the values only; the errors of the derivatives are checked, but not proven")
	}
	return nil
}

func (d *differentiation) warnAll(message string) {
	for _, row := range d.rows {
		row.warn(message)
	}
}

// reportVariable is report for the k-th variable. Each row gets one warning for all its derivatives that count as 0.
func (d *differentiation) reportVariable(k int, v *variable) error {
	if v.refusal != nil {
		if v.named {
			return v.refusal
		}
		d.warnAll(v.refusal.Error())
		return nil
	}
	zeros, within := make([][]string, len(d.rows)), make([]float64, len(d.rows))
	for _, n := range d.numbers {
		e := n.by[k]
		switch {
		case d.settled(e):
		case d.isZero(n, v, e):
			zeros[n.row], within[n.row] = append(zeros[n.row], n.Query), max(within[n.row], math.Abs(e.Value)+e.Error())
			e.Value = 0
		case v.named:
			return diag.Errorf(diag.NoConvergence, "%s", d.shortfall(n, v, e))
		default:
			d.rows[n.row].warn(d.shortfall(n, v, e) + "; it is left out")
			continue
		}
		n.Derivatives = append(n.Derivatives, Derivative{Constant: v.name, Value: e.Value, Elasticity: elasticity(v.value, n.Value, e.Value)})
	}
	for r, queries := range zeros {
		const listed = 3
		if len(queries) > listed+1 {
			queries = append(queries[:listed], fmt.Sprintf("and %d more", len(queries)-listed))
		}
		if queries != nil {
			d.rows[r].warnf("%s: the derivative by %q cannot be told from 0: it lies within %.2g of it", strings.Join(queries, ", "), v.name, within[r])
		}
	}
	return nil
}

// shortfall says why an estimate is not good enough.
func (d *differentiation) shortfall(n *number, v *variable, e richardson.Estimate) string {
	subject := fmt.Sprintf("%s: its derivative by %q", n.Query, v.name)
	switch {
	case math.IsInf(e.Error(), 1) && v.failure != nil:
		return subject + " could not be found: " + v.failure.Error()
	case math.IsInf(e.Error(), 1):
		return subject + " could not be found, as there is no finite value nearby"
	case !e.Noisy():
		return subject + " does not settle as the steps shrink; the value may have a corner or a jump here"
	}
	return fmt.Sprintf("%s is %.3g ± %.2g, and could not be brought within a relative error of %g", subject, e.Value, e.Error(), d.epsilon)
}

// elasticity is (x/y) dy/dx, and NaN where y is 0.
func elasticity(x, y, derivative float64) float64 {
	if y == 0 {
		return math.NaN()
	}
	// Adding 0 turns −0 into 0.
	return x*(derivative/y) + 0
}
