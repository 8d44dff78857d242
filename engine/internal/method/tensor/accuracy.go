package tensor

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
)

const (
	// leastTolerance is the tightest run that double precision allows.
	leastTolerance = 1e-13
	// contrast is how many times more a run must have truncated to show the error of a later one.
	// Runs at different tolerances may keep the same ranks, and their agreement says nothing.
	contrast = 3
)

// costly reports that the ranks were too large to keep the bound on the truncation error within the tolerance.
func (s *Solution) costly() bool { return s.Truncation > s.tolerance }

// compare replaces the error bounds of a costly run, which cover the worst of all
// rewards, by each value's distance from that of a clearly coarser run.
func (s *Solution) compare(earlier []*Solution, questions []*question) {
	for _, coarse := range slices.Backward(earlier) {
		if s.costly() && coarse.Truncation >= contrast*s.Truncation {
			s.compareAnswers(coarse, questions)
			s.compareShares(coarse)
			return
		}
	}
}

func (s *Solution) compareAnswers(coarse *Solution, questions []*question) {
	for i, q := range questions {
		// Both runs may have dropped an event that is rarer than the tolerance.
		if a := &s.Answers[i]; math.Abs(a.Value) >= s.tolerance*q.reach() {
			a.Error = min(a.Error, math.Abs(a.Value-coarse.Answers[i].Value)+rounding*q.reach())
		}
	}
}

func (s *Solution) compareShares(coarse *Solution) {
	for time, places := range s.Shares {
		for p, shares := range places {
			distance := rounding
			for i, share := range shares {
				distance = max(distance, math.Abs(share.Value-coarse.Shares[time][p][i].Value))
			}
			for i := range shares {
				shares[i].Error = min(shares[i].Error, distance)
			}
		}
	}
}

// reach bounds the size of the answer.
func (q *question) reach() float64 {
	if q.accumulated() {
		return q.mean.most * (q.when.To - q.when.From)
	}
	if q.square.field != nil {
		return q.square.most
	}
	return q.mean.most
}

// shortfall is the largest factor by which an error exceeds its allowance, and worst the answer that has it, or -1.
func (s *Solution) shortfall(epsilon float64) (worst int, shortfall float64) {
	worst = -1
	for _, places := range s.Shares {
		for _, share := range slices.Concat(places...) {
			shortfall = max(shortfall, share.Error/epsilon)
		}
	}
	for i, a := range s.Answers {
		factor := a.Error / (epsilon * math.Abs(a.Value))
		if math.IsNaN(a.Value+a.Error) || math.IsInf(a.Value, 0) {
			factor = math.Inf(1)
		}
		if a.Error != 0 && factor > shortfall {
			worst, shortfall = i, factor
		}
	}
	return worst, shortfall
}

// nextTolerance takes small steps once ranks are costly, since a comparison may end the search at any of them.
func (s *Solution) nextTolerance(shortfall float64) float64 {
	step := 10.0
	if !s.costly() {
		step = min(1000, max(step, 2*shortfall))
	}
	return max(leastTolerance, s.tolerance/step)
}

func (s *Solution) tooSmall(questions []*question, worst int, epsilon float64) error {
	if worst < 0 {
		return diag.Errorf(diag.NoConvergence, "the tensor engine cannot give the token distributions to within %g: allow a larger epsilon", epsilon)
	}
	return diag.Errorf(diag.NoConvergence, "%s: the tensor engine finds %.3g to within %.2g at its tightest, which is no relative error of %g: "+
		"allow a larger epsilon, or use an exact engine", questions[worst].formula.Text, s.Answers[worst].Value, s.Answers[worst].Error, epsilon)
}
