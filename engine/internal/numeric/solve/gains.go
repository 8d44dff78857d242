package solve

import (
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"gonum.org/v1/gonum/floats"
)

// Gains returns, for each state, the long-run mean of non-negative rates from there.
func (s *Solver) Gains(rates []float64, precision Precision) (*Solution, error) {
	classes, err := s.Classes()
	if err != nil {
		return nil, err
	}
	tolerance, largest := precision.Relative, floats.Max(rates)
	if len(classes.Closed) > 1 {
		tolerance /= 2
	}
	stationary, err := s.Stationary(Precision{tolerance, precision.Floor / max(1, largest)})
	if err != nil {
		return nil, err
	}
	gains := &Solution{Proven: true, Effort: stationary.Effort}
	if !s.certify {
		gains.Absolute = stationary.Absolute * largest
	}
	gains.X, err = s.Vector()
	if err != nil {
		return nil, err
	}
	for k, class := range classes.all() {
		gain, err := s.gain(class, s.classBounds[k], rates, stationary, tolerance)
		if err != nil {
			return nil, err
		}
		if gain.Value > 0 {
			gains.Relative = max(gains.Relative, gain.Error/gain.Value)
		}
		gains.Proven = gains.Proven && gain.Proven
		gains.Add(gain.Effort)
		if len(classes.Closed) < 2 {
			floats.AddConst(gain.Value, gains.X)
			return gains, nil
		}
		for _, state := range class {
			gains.X[state] = gain.Value
		}
	}
	return gains, s.extendToTransient(gains, classes, tolerance)
}

// gain is the mean of rates in one closed class, whose distribution has a proven relative error of bound.
func (s *Solver) gain(class []int, bound float64, rates []float64, stationary *Solution, tolerance float64) (Estimate, error) {
	mean := func(relative float64, proven bool) Estimate {
		value := dotOver(class, stationary.X, rates)
		return Estimate{Value: value, Error: value * (relative + 32*rounding.Unit), Proven: proven}
	}
	switch {
	case !s.certify:
		return mean(stationary.Relative, false), nil
	case bound <= tolerance:
		return mean(bound, true), nil
	}
	e, err := s.enclose(class, rates, stationary.X, tolerance, 0)
	if err == nil {
		return e, nil
	}
	solution, err := s.proveByElimination(s.balance(class, stationary.X), tolerance, err)
	if err != nil {
		return e, err
	}
	return mean(solution.Relative, true), nil
}

// dotOver is Dot over some states, or over all if that is nil.
func dotOver(states []int, x, y []float64) float64 {
	if states == nil {
		return Dot(x, y)
	}
	var sum Sum
	for _, state := range states {
		sum.Add(x[state] * y[state])
	}
	return sum.Value()
}

// extendToTransient gives each transient state the mean of the values that the closed classes have.
func (s *Solver) extendToTransient(values *Solution, classes *Classes, tolerance float64) error {
	outgoing, err := s.chain.Outgoing()
	if err != nil {
		return err
	}
	flux, err := s.Flux(outgoing, values.X)
	if err != nil {
		return err
	}
	defer s.Free(flux)
	Keep(flux, classes.Transient)
	inherited, err := s.Earnings(flux, classes.Transient, tolerance)
	if err != nil {
		return err
	}
	defer s.Free(inherited.X)
	floats.Add(values.X, inherited.X)
	values.Relative += inherited.Relative * (1 + values.Relative)
	values.Absolute, values.Proven = values.Absolute+inherited.Absolute, values.Proven && inherited.Proven
	values.Add(inherited.Effort)
	return nil
}
