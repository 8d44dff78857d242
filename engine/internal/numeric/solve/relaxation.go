package solve

const (
	// boldOmega suits most chains that gain from over-relaxation at all. Beyond it, many diverge.
	boldOmega = 1.16
	// leastExcess is the least over-relaxation that is worth its risk.
	leastExcess = 0.03
	// A step this many times the least one since the factor last changed counts as divergence.
	divergence = 1.5
	// calm is the relative step from which steps are regular enough to judge by.
	calm = 0.3
)

// relaxation chooses the relaxation factor by trial: it starts boldly, and backs off whenever the steps grow.
type relaxation struct {
	omega, least float64
}

// next returns the factor to use after a step of this size.
func (r *relaxation) next(step float64) float64 {
	switch {
	case r.omega == 0 && step > calm:
		return 1
	case r.omega == 0:
		r.omega = boldOmega
	case r.least > 0 && (step > divergence*r.least || step > calm):
		if r.omega, r.least = (1+r.omega)/2, 0; r.omega < 1+leastExcess {
			r.omega = 1
		}
	case r.least == 0 || step < r.least:
		r.least = step
	}
	return r.omega
}
