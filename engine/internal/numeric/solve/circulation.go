package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// circulationSample is the number of states at which flows are compared. It is a round figure: a mean over more is
// steadier, and reads more rows.
const circulationSample = 128

// circulation is the mean, over some states i, of Σ |f(i, j) − f(j, i)| over Σ (f(i, j) + f(j, i)), where f are the flows
// of x. It is 0 for a reversible chain in equilibrium, and 1 if no jump can be undone.
func circulation(incoming, outgoing chain.Operator, x []float64, states []int) float64 {
	var row []chain.Entry
	net := map[int]int{}
	var balances []float64
	sum, count := 0.0, 0.0
	for k := 0; k < len(states); k += max(1, len(states)/circulationSample) {
		i, gross := states[k], 0.0
		clear(net)
		balances = balances[:0]
		add := func(other int, flow float64) {
			at, ok := net[other]
			if !ok {
				at = len(balances)
				net[other], balances = at, append(balances, 0)
			}
			balances[at] += flow
			gross += math.Abs(flow)
		}
		row = incoming.Row(i, row[:0])
		for _, e := range row {
			add(e.State, x[e.State]*e.Value)
		}
		row = outgoing.Row(i, row[:0])
		for _, e := range row {
			add(e.State, -x[i]*e.Value)
		}
		if gross > 0 {
			for _, balance := range balances {
				sum += math.Abs(balance) / gross
			}
			count++
		}
	}
	if count == 0 {
		return 1
	}
	return sum / count
}
