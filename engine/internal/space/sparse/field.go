package sparse

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
)

// blockSize is the number of states in one block of a Field. It is a round figure: enough to spread the
// cost of a call, and few enough to stay in the cache.
const blockSize = 1024

// vector holds a number per state, leaving out the zeros.
type vector struct {
	states []int32 // ascending
	values []float64
}

// add adds to the number of a state, which must not come before an earlier one.
func (v *vector) add(memory *store.Reservation, state int, value float64) error {
	if value == 0 {
		return nil
	}
	if last := len(v.states) - 1; last >= 0 && int(v.states[last]) == state {
		v.values[last] += value
		return nil
	}
	if err := store.Append(memory, &v.states, int32(state)); err != nil {
		return err
	}
	return store.Append(memory, &v.values, value)
}

// stored returns v as a field.
func (c *Chain) stored(v *vector) chain.Field {
	return c.field(func(first int, block []float64) error {
		clear(block)
		k, _ := slices.BinarySearch(v.states, int32(first))
		for ; k < len(v.states) && int(v.states[k]) < first+len(block); k++ {
			block[int(v.states[k])-first] = v.values[k]
		}
		return nil
	})
}

// evaluated returns the field that calls f on each marking.
func (c *Chain) evaluated(f func(model.Marking) (float64, error)) chain.Field {
	return c.field(func(first int, block []float64) (err error) {
		m := make(model.Marking, len(c.net.Places))
		for i := 0; i < len(block) && err == nil; i++ {
			c.markings.Get(first+i, m)
			block[i], err = f(m)
		}
		return err
	})
}

// field returns the field whose blocks fill writes.
func (c *Chain) field(fill func(first int, block []float64) error) chain.Field {
	return func(visit func(first int, values []float64)) error {
		buffer := make([]float64, min(blockSize, c.Size()))
		for first := 0; first < c.Size(); first += blockSize {
			if err := c.job.Err(); err != nil {
				return err
			}
			block := buffer[:min(blockSize, c.Size()-first)]
			if err := fill(first, block); err != nil {
				return err
			}
			visit(first, block)
		}
		return nil
	}
}
