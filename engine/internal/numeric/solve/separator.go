package solve

import "github.com/kronet-pn/kronet/engine/internal/numeric/chain"

// guessFlops guesses the operations that eliminating an irreducible chain takes, without writing it out. The level of a
// breadth-first search that holds the median state stands for the first separator of nested dissection. Its s states
// alone take 2s³/3 operations, and on a lattice the whole takes several times that.
func guessFlops(op chain.Operator) float64 {
	seen := chain.NewSet(op.Size())
	seen.Add(0)
	level := []int{0}
	var next []int
	var row []chain.Entry
	for count := 1; 2*count < op.Size() && len(level) > 0; count += len(level) {
		for _, state := range level {
			row = op.Row(state, row[:0])
			for _, e := range row {
				if !seen.Has(e.State) {
					seen.Add(e.State)
					next = append(next, e.State)
				}
			}
		}
		level, next = next, level[:0]
	}
	size := float64(len(level))
	return 2 * size * size * size
}
