package multilevel

import (
	"math"
	"math/rand/v2"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
)

const (
	// disturbance is the largest logarithm of the factor that one level gives an aggregate. It keeps the cycles linear.
	disturbance = 0.1
	// returnDistance is how near the solution, in logarithms, a disturbed iterate must come. A mode that the cycles leave alone
	// passes only if the disturbance holds less than that of it, which is a chance of about returnDistance/disturbance.
	returnDistance = 1e-4
	// loosestTolerance is the largest tolerance that the cycles work to, so that the solution is well within
	// returnDistance.
	loosestTolerance = returnDistance / 10
)

// verify shows that the cycles would reach the present iterate from anywhere near it, and returns the largest ratio
// of error to step that they met on the way. It scales every aggregate of every level by a random factor, and cycles again.
// Parts of the chain between which the cycles move no probability keep their different factors.
func (it *iteration) verify(j *job.Job) (gain float64, err error) {
	solution := it.built
	copy(solution, it.x)
	defer func() {
		copy(it.x, solution)
		it.resetHistory()
	}()
	it.top.randomField(it.step, rand.New(rand.NewPCG(9, 10)))
	for i, logarithm := range it.step {
		it.x[i] *= math.Exp(logarithm)
	}
	normalise(it.x)
	it.options.linear = true
	it.resetHistory()
	distance, lastHalved := math.Inf(1), math.Inf(1)
	for idle := 0; idle < 2*stallCycles; idle++ {
		size, _, err := it.cycle(j)
		if err != nil {
			return 0, err
		}
		distance = logDistance(it.x, solution)
		if distance <= returnDistance {
			return it.acceleration.gain, nil
		}
		if distance < lastHalved/2 {
			lastHalved, idle = distance, 0
		}
		j.Progress("checking the convergence", -1, "cycle %d, distance %.1e", it.Cycles, distance)
		it.accelerate(j, size)
	}
	return 0, diag.Errorf(diag.NoConvergence,
		"multilevel aggregation does not even out the whole chain: from two starts it ends %.1e apart", distance)
}

// randomField gives each state the sum of a random number of its own and one for its aggregate on each level.
// It overwrites before, which the next cycle sets anew.
func (l *level) randomField(field []float64, random *rand.Rand) {
	for i := range field {
		field[i] = disturbance * (2*random.Float64() - 1)
	}
	if l.coarse != nil {
		l.coarse.randomField(l.before, random)
		for i, g := range l.group {
			field[i] += l.before[g]
		}
	}
}

// logDistance is the largest logarithm of the ratio of two entries, either way.
func logDistance(x, y []float64) float64 {
	largest := 1.0
	for i, value := range x {
		if !(value <= largest*y[i] && y[i] <= largest*value) {
			largest = max(value/y[i], y[i]/value)
		}
	}
	return math.Log(largest)
}
