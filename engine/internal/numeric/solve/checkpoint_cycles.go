package solve

import (
	"fmt"
	"hash"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// cycleState is the iterate of aggregation. It needs no scalars, as the cycles judge any guess afresh.
type cycleState []float64

func (s *Solver) resumeAggregation(incoming chain.Operator, class []int, x []float64) (*saver, error) {
	return s.resume(incoming, cycleState(x), func(h hash.Hash) {
		// Closed classes are disjoint, so one state names each.
		fmt.Fprintln(h, "aggregation", class[:min(1, len(class))])
	})
}

func (s cycleState) vectors() [][]float64 { return [][]float64{s} }

func (cycleState) position() string { return "in aggregation" }

func (cycleState) scalars() []float64 { return nil }

func (cycleState) restore(scalars []float64) bool { return len(scalars) == 0 }

// savingOperator offers to save after every sweep, since a whole cycle can take long.
type savingOperator struct {
	chain.Operator
	saving *saver
}

func (o savingOperator) Relax(x []float64, s chain.Sweep) float64 {
	defer o.saving.saveIfDue()
	return o.Operator.Relax(x, s)
}
