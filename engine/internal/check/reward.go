package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"gonum.org/v1/gonum/floats"
)

// term is a multiple of a field.
type term struct {
	amount float64
	field  chain.Field
}

// rates returns what f earns per unit of time in each state. For a long-run probability, that is 1 where its operand holds.
func (c *Checker) rates(f *query.Formula) ([]term, error) {
	if f.Kind == query.Steady {
		set := c.explicit.states(f.Args[0])
		return []term{{1, indicator(set, c.chain.Size())}}, c.explicit.err()
	}
	var terms []term
	if f.Reward.Rate != nil {
		terms = append(terms, term{1, c.finite(f.Reward)})
	}
	for _, impulse := range f.Reward.Impulses {
		terms = append(terms, term{impulse.Amount, c.chain.Firings(impulse.Transition)})
	}
	return terms, nil
}

// indicator is the field that is 1 in a set and 0 elsewhere.
func indicator(set chain.Set, size int) chain.Field {
	return func(visit func(first int, values []float64)) error {
		values := make([]float64, 1024)
		for first := 0; first < size; first += len(values) {
			values = values[:min(len(values), size-first)]
			for i := range values {
				values[i] = float64(set[(first+i)>>6] >> ((first + i) & 63) & 1)
			}
			visit(first, values)
		}
		return nil
	}
}

// finite is a reward's rate, as a field that fails where the rate is undefined.
func (c *Checker) finite(r *query.Reward) chain.Field {
	return func(visit func(first int, values []float64)) error {
		faulty := -1
		notFinite := func(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) }
		err := c.chain.Values(r.Rate)(func(first int, values []float64) {
			if faulty < 0 && notFinite(floats.Sum(values)) {
				faulty = first + max(0, slices.IndexFunc(values, notFinite))
			}
			visit(first, values)
		})
		if err == nil && faulty >= 0 {
			return c.undefined(r.Rate, faulty)
		}
		return err
	}
}

// collect adds up terms in a vector.
func (c *Checker) collect(terms []term) ([]float64, error) {
	x, err := c.solver.Vector()
	for _, t := range terms {
		if err == nil {
			err = t.field(func(first int, values []float64) { floats.AddScaled(x[first:first+len(values)], t.amount, values) })
		}
	}
	return x, err
}

// split returns the positive and the negative part of the sum of terms; the latter is nil if it is all 0.
func (c *Checker) split(terms []term) (gains, losses []float64, err error) {
	gains, err = c.collect(terms)
	if err != nil || floats.Min(gains) >= 0 {
		return gains, nil, err
	}
	losses, err = c.solver.Vector()
	if err != nil {
		return nil, nil, err
	}
	for i, rate := range gains {
		gains[i], losses[i] = max(0, rate), max(0, -rate)
	}
	return gains, losses, nil
}

// expectation returns the sum of the terms, weighted by a distribution.
func expectation(distribution *solve.Solution, terms []term) (solve.Estimate, error) {
	var sum solve.Sum
	var magnitude, largest float64
	for _, t := range terms {
		var sizes []float64
		most := 0.0
		err := t.field(func(first int, values []float64) {
			weights := distribution.X[first : first+len(values)]
			part := solve.Dot(weights, values)
			sum.Add(t.amount * part)
			low, high := extremes(values)
			most = max(most, high, -low)
			if low < 0 {
				sizes = sizes[:0]
				for _, value := range values {
					sizes = append(sizes, math.Abs(value))
				}
				part = solve.Dot(weights, sizes)
			}
			magnitude += math.Abs(t.amount) * part
		})
		if err != nil {
			return solve.Estimate{}, err
		}
		largest += math.Abs(t.amount) * most
	}
	absoluteError := (distribution.Relative+sumRoundoff)*magnitude + distribution.Absolute*largest
	return solve.Estimate{Value: sum.Value(), Error: absoluteError, Proven: distribution.Proven, Effort: distribution.Effort}, nil
}

// sumRoundoff bounds the relative rounding error of a sum of products.
const sumRoundoff = 4e-15

// extremes returns the least and the greatest of 0 and the values.
func extremes(values []float64) (low, high float64) {
	for _, value := range values {
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	return low, high
}
