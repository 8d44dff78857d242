package sparse

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/space/growth"
)

// extremes gathers the least and most tokens of each place, the largest total, and whether there is a
// deadlock.
type extremes struct {
	census      *model.Lumping
	least, most []int64
	// high and low are the halves of the largest total, which may not fit 64 bits.
	high, low uint64
	deadlock  bool
}

func newExtremes(net *model.Net) extremes {
	places := len(net.Places)
	return extremes{census: net.Lumping, least: slices.Repeat([]int64{model.Unlimited}, places), most: make([]int64, places)}
}

// add takes in a marking, and shows its new maxima to the watch.
func (t *extremes) add(m model.Marking, watch *growth.Watch) error {
	var high, low, carry uint64
	for p, tokens := range m {
		over, worth := bits.Mul64(uint64(tokens), uint64(t.census.TokenWeight(p)))
		low, carry = bits.Add64(low, worth, 0)
		high += over + carry
		t.least[p] = min(t.least[p], tokens)
		if tokens > t.most[p] {
			t.most[p] = tokens
			if err := watch.Observe(p, tokens); err != nil {
				return err
			}
		}
	}
	if high > t.high || high == t.high && low > t.low {
		t.high, t.low = high, low
	}
	return nil
}

// Count is the number of tangible markings of the net as written.
func (c *Chain) Count() *big.Int { return chain.Weigh(c, c.net, chain.FullSet(c.Size())) }

// Summary describes the tangible markings.
func (c *Chain) Summary() chain.Summary {
	t := &c.extremes
	total := new(big.Int).SetUint64(t.high)
	total.Lsh(total, 64).Add(total, new(big.Int).SetUint64(t.low))
	return chain.Summary{
		Count: c.Count(), MaxPerMarking: total,
		Min: slices.Clone(t.least), Max: slices.Clone(t.most), Deadlock: t.deadlock,
	}
}
