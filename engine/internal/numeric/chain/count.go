package chain

import (
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// Weigh counts the markings of the net as written that a set of the states of net's chain stands for.
func Weigh(c Chain, net *model.Net, states Set) *big.Int {
	if net.Lumping == nil {
		return big.NewInt(int64(states.Count()))
	}
	return net.Lumping.Count(func(yield func(model.Marking) bool) {
		m := make(model.Marking, len(net.Places))
		for state := range states.All() {
			c.Marking(state, m)
			if !yield(m) {
				return
			}
		}
	})
}
