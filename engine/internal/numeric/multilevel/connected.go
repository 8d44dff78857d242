package multilevel

import (
	"errors"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/hitting"
	"gonum.org/v1/gonum/floats"
)

// minTrusted is the least entry that the floor cannot have raised noticeably.
const minTrusted = minAccurate * 1e-6

// The states that are lost to underflow must lead back to the others within returnSweeps on average, so that they hold
// at most about that many times the floor. Showing it may take returnBudget sweeps, which is about as long as the cycles take.
// Both are round figures. A smaller budget refuses more chains that are sound.
const returnSweeps, returnBudget = 1e20, 4000

// checkConnected fails if the floor may have set a value that matters. Every state above minAccurate must be fed from
// the likeliest one through flows that the floor has not raised, and the chain must soon return from all other states.
// Otherwise a well, a set of states that is left only rarely, could lie behind the underflow and hold any probability.
func checkConnected(j *job.Job, outgoing Operator, exit, x []float64) error {
	fed := reach(outgoing, []int32{int32(floats.MaxIdx(x))}, func(from, to int32, rate float64) bool {
		return x[from]*rate >= minTrusted*exit[to]
	})
	separated := diag.Errorf(diag.NoConvergence,
		"the markings may fall into groups that only probabilities below 1e-286 connect, which iteration cannot weigh")
	target := chain.NewSet(len(x))
	for i, v := range x {
		if fed[i] {
			target.Add(i)
		} else if v >= minAccurate {
			return separated
		}
	}
	if target.Count() == len(x) {
		return nil
	}
	_, err := hitting.Problem{Outgoing: outgoing, Target: target}.Bound(j, returnSweeps, returnBudget)
	if errors.Is(err, hitting.ErrSlow) {
		return separated
	}
	return err
}

// reach marks the states that usable links lead to from the given ones.
func reach(op Operator, queue []int32, usable func(from, to int32, rate float64) bool) []bool {
	reached := make([]bool, op.Size())
	for _, i := range queue {
		reached[i] = true
	}
	var row []chain.Entry
	for ; len(queue) > 0; queue = queue[1:] {
		row = op.Row(int(queue[0]), row[:0])
		for _, e := range row {
			if to := int32(e.State); !reached[to] && usable(queue[0], to, e.Value) {
				reached[to] = true
				queue = append(queue, to)
			}
		}
	}
	return reached
}
