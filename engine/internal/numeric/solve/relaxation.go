package solve

const (
	// initialOmega suits most chains that gain from over-relaxation at all. Beyond it, many diverge.
	initialOmega = 1.16
	// minOverRelaxation is the least over-relaxation that is worth its risk.
	minOverRelaxation = 0.03
	// A step this many times the least one since the factor last changed counts as divergence.
	divergence = 1.5
	// regularStep is the relative step from which steps are regular enough to judge by.
	regularStep = 0.3
)

// relaxation chooses the factor ω of successive over-relaxation by trial: it starts at initialOmega, and halves ω − 1
// whenever the steps grow. Its thresholds are round figures that trade the gain from a large ω against the sweeps lost
// to divergence.
type relaxation struct {
	// omega is 0 until the steps are regular. least is the smallest step since omega changed.
	omega, least float64
}

// next returns the factor to use after a step of this size.
func (r *relaxation) next(step float64) float64 {
	switch {
	case r.omega == 0 && step > regularStep:
		return 1
	case r.omega == 0:
		r.omega = initialOmega
	case r.least > 0 && (step > divergence*r.least || step > regularStep):
		r.omega, r.least = (1+r.omega)/2, 0
		if r.omega < 1+minOverRelaxation {
			r.omega = 1
		}
	case r.least == 0 || step < r.least:
		r.least = step
	}
	return r.omega
}
