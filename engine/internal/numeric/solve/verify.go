package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// measureEvery is the number of sweeps between two looks at a test vector. A look costs about a quarter of a sweep.
	measureEvery = 3
	// A test has stalled if, from stallFrom sweeps on, twice the sweeps have left more than stallRatio of its bound.
	// These and the next two are round figures that trade sweeps spent on the test against a looser bound or a needless
	// change of method.
	stallFrom, stallRatio = 24, 0.7
	// Below modestCondition, a test ends as soon as going on with the solution itself gains digits faster.
	modestCondition = 1e6
	// roughError is how far a steady state is solved before a test that must use its vector.
	roughError = 0.3
)

// convergenceTest finds how much larger the error of an iteration can be than its step. It sweeps a vector of its own,
// in which every slow mode is present by construction, and so does not depend on where the iteration started.
type convergenceTest interface {
	// vector finds room for the test. Once that is over, restore gives the room back.
	vector() (h []float64, restore func(), err error)
	// begin fills the test vector.
	begin(h []float64) error
	// advance does the k-th sweep.
	advance(h []float64, k int)
	// progress is the part, from 0 to 1, of the slowest mode that the sweeps have removed.
	// If that is c after k sweeps, the error is at most k/c times the step.
	progress(h []float64) float64
	// stillApplies reports whether the last outcome holds for the iterate as it is now.
	stillApplies() (bool, error)
}

// verified reports whether the error rests on a test, or needs none.
func (it *iteration) verified() (bool, error) {
	if it.test == nil || it.condition == 0 {
		return it.test == nil, nil
	}
	return it.test.stillApplies()
}

// lacksRoomForTest reports whether there is no room for a test vector.
func (it *iteration) lacksRoomForTest() bool {
	return it.test != nil && it.job.Available() < 8*int64(len(it.x))
}

// verify runs the test for at most maxSweeps sweeps, and sets the condition and the error.
func (it *iteration) verify(tolerance float64, maxSweeps int64, saving *saver) error {
	h, restore, err := it.test.vector()
	if err != nil {
		return err
	}
	it.condition = 0
	condition := math.Inf(1)
	err = it.test.begin(h)
	if err == nil {
		condition, err = it.runTest(h, tolerance, maxSweeps, saving)
	}
	restore()
	it.condition = condition
	it.error = it.errorOf(it.step)
	return err
}

// runTest returns the least bound k/c that it meets, which is infinite if c stays 0.
func (it *iteration) runTest(h []float64, tolerance float64, maxSweeps int64, saving *saver) (float64, error) {
	// ownGain is by what factor the solution's own steps have shrunk in measureEvery sweeps.
	step := max(it.step, rounding.Unit)
	ownGain := math.Pow(min(step, 1e-3), measureEvery/float64(it.sweeps))
	modest := min(modestCondition, tolerance/(100*rounding.Unit))
	best, atHalf, doubled := math.Inf(1), math.Inf(1), stallFrom/2
	for k := 1; int64(k) <= maxSweeps; k++ {
		saving.saveIfDue()
		if err := it.job.Err(); err != nil {
			return 0, err
		}
		it.test.advance(h, k)
		it.testSweeps++
		if k%measureEvery != 0 {
			continue
		}
		before, progress := best, it.test.progress(h)
		// The bound counts the sweep with which a test may begin.
		if progress > 0 {
			best = min(best, float64(k+1)/progress)
		}
		if best*step <= tolerance || (best <= modest && best > ownGain*before) {
			break
		}
		if k == doubled {
			if !math.IsInf(best, 1) && best > stallRatio*atHalf {
				break
			}
			atHalf, doubled = best, 2*k
		}
		it.job.Progress("checking the convergence", -1, "sweep %d", k)
	}
	return best, nil
}
