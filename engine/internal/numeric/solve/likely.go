package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// The first ball has firstRadius, and may hold one state in firstShare, which is what a vain attempt costs.
	firstRadius, firstShare = 16, 500
	// mostLikely bounds the states of the last.
	mostLikely = 1 << 22
	// A ball is aimed at a fringe with probabilities of fringeAim, and is large enough with fringeMost.
	fringeAim, fringeMost = rounding.Flushed, rounding.Negligible * 1e-8
	// A radius grows by a factor between leastStretch and mostStretch at a time.
	leastStretch, mostStretch = 1.1, 8
)

// solveLikely finds the stationary distribution of a closed class from a ball outside
// which every probability is negligible. It returns errSpreadOut, and leaves x alone, if it finds none.
// A nil x stands for a new Vector.
// Before the classes are known it takes the whole chain, and shows on the way that there is only one.
func (s *Solver) solveLikely(class []int, x []float64, precision Precision) (*Solution, error) {
	size := s.size(&system{states: class})
	if size <= smallSystem {
		return nil, errSpreadOut
	}
	centre, _, err := s.typical(class)
	if err != nil {
		return nil, err
	}
	if s.walk.spreadOut {
		return nil, errSpreadOut
	}
	b, err := s.newBall(centre)
	if err != nil {
		return nil, err
	}
	defer b.release()
	if err := b.grow(firstRadius, max(100, min(size/firstShare, mostLikely/100))); err != nil {
		s.walk.spreadOut = true
		return nil, err
	}
	if s.classes == nil {
		if b.opened == 1 {
			return nil, errSpreadOut
		}
		if err := s.attracts(b); err != nil {
			return nil, err
		}
	}
	solution, err := s.solveAround(b, class, precision)
	if s.walk.spreadOut = givesWay(err); err != nil {
		return nil, err
	}
	if x == nil {
		if x, err = s.Vector(); err != nil {
			return nil, err
		}
	}
	for i, value := range solution.X {
		x[b.states[i]] = value
	}
	solution.X = x
	return solution, nil
}

// solveAround solves a ball, and bounds what lies outside it. The Solution is over the window.
func (s *Solver) solveAround(b *ball, class []int, precision Precision) (*Solution, error) {
	size := s.size(&system{states: class})
	solution, err := s.fillBall(b, size, precision.Relative)
	if diag.KindOf(err) == diag.NoConvergence {
		return nil, errSpreadOut
	}
	if err != nil {
		return nil, err
	}
	solution.Absolute, err = s.boundOutside(b, solution.X, class, min(outsideMost, precision.Floor))
	return solution, err
}

// fillBall grows and solves a ball in turns until its fringe is negligible.
func (s *Solver) fillBall(b *ball, size int, tolerance float64) (*Solution, error) {
	var x []float64
	var spent Effort
	for {
		x = append(x, make([]float64, len(b.states)-len(x))...)
		solution, err := s.solveBall(b, x, tolerance)
		if err != nil {
			return nil, err
		}
		spent.Add(solution.Effort)
		largest, stretch := b.outlook(x, fringeAim)
		if largest <= fringeMost {
			solution.Effort = effort(solution.Method()+" on the likely states", spent.Iterations)
			return solution, nil
		}
		if err := b.stretch(stretch, size); err != nil {
			return nil, err
		}
	}
}

// stretch grows the ball towards a multiple of its radius. It gives up as soon as
// the growth so far suggests that a ball which reaches fringeAim would hold all size states.
func (b *ball) stretch(factor float64, size int) error {
	// What is far off is approached by way of a small ball, which judges the rest better.
	if factor > mostStretch {
		factor = min(mostStretch, max(2, factor/mostStretch*1.5))
	}
	for goal := b.radius * max(factor, leastStretch); b.radius < goal; {
		radius, opened := b.radius, float64(b.opened)
		if err := b.grow(min(goal, 1.5*radius), min(size/2, mostLikely)); err != nil {
			return err
		}
		dimension := math.Log(float64(b.opened)/opened) / math.Log(b.radius/radius)
		if opened > 100 && b.radius > 1.25*radius && opened*math.Pow(-math.Log10(fringeAim)/radius, dimension) > 2*float64(size) {
			return errSpreadOut
		}
	}
	return nil
}

func (s *Solver) solveBall(b *ball, x []float64, tolerance float64) (*Solution, error) {
	e := b.closeUp()
	return s.solveWrittenOut(s.balance(nil, x), e, fallbackBudget(float64(len(b.targets))), tolerance)
}
