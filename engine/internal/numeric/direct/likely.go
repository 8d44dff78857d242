package direct

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// likelyState returns where a seeded run of the chain ends, after work
// proportional to the size of m, or -1 if there is no state.
// The run is one of the embedded jump chain.
func likelyState(m *csr.Matrix) int {
	if m.Size() == 0 {
		return -1
	}
	random := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // The walk must be repeatable.
	state := 0
	for work := 0; work < len(m.Column); {
		columns, rates := m.Row(state)
		if len(columns) == 0 {
			break
		}
		k := 0
		for left := random.Float64() * floats.Sum(rates); k < len(rates)-1 && left > rates[k]; k++ {
			left -= rates[k]
		}
		state = int(columns[k])
		work += len(columns)
	}
	return state
}
