package tensor

import (
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

const (
	// smallLeaf is the size up to which leaves are merged as soon as a factor ties them.
	// It and maxLeafStates are round figures: merging saves products and ranks, but a leaf's states are stored one by one.
	smallLeaf = 64
	// maxLeafStates is the size up to which they are merged if nothing else helps.
	maxLeafStates = 1 << 16
	// maxLeaves keeps the choice of the tree, which is cubic, within seconds.
	maxLeaves = 2048
)

// leaf is a set of places with the values that they can take together.
type leaf struct {
	places []int
	states [][]int64
	index  map[string]int
}

func keyOf(tokens []int64) string {
	var key []byte
	for _, n := range tokens {
		key = binary.AppendVarint(key, n)
	}
	return string(key)
}

// write puts a local state into m.
func (l *leaf) write(state int, m model.Marking) {
	for i, p := range l.places {
		m[p] = l.states[state][i]
	}
}

// block is a set of places with the number of its values.
type block struct {
	places []int
	size   *big.Int
}

func (b block) exceeds(limit int64) bool { return b.size.Cmp(big.NewInt(limit)) > 0 }

func (m *Model) newBlock(places ...[]int) (b block, err error) {
	b.places = slices.Concat(places...)
	b.size, err = m.space.CountOn(b.places)
	if err != nil {
		return b, err
	}
	return b, m.job.Err()
}

// independentBlocks groups the components so that the reachable set is the product of the groups' values.
// Large components are taken apart first, as they may hold places that are independent.
func (m *Model) independentBlocks() (blocks []block, err error) {
	whole := block{size: big.NewInt(1)}
	for _, component := range m.space.Components() {
		b, err := m.newBlock(component)
		if err != nil {
			return nil, err
		}
		parts := [][]int{component}
		if b.exceeds(smallLeaf) {
			parts = slices.Collect(slices.Chunk(component, 1))
		}
		for _, part := range parts {
			blocks, whole, err = m.extend(blocks, whole, part)
			if err != nil {
				return nil, err
			}
		}
	}
	return blocks, nil
}

// extend adds places to the blocks that make up whole, and merges them with each block that they are tied to.
func (m *Model) extend(blocks []block, whole block, places []int) (kept []block, wider block, err error) {
	added, err := m.newBlock(places)
	if err == nil {
		wider, err = m.newBlock(whole.places, places)
	}
	if err != nil {
		return nil, wider, err
	}
	if isProduct(wider, whole, added) {
		return append(blocks, added), wider, nil
	}
	for _, b := range blocks {
		rest, err := m.newBlock(slices.DeleteFunc(slices.Clone(wider.places), func(p int) bool { return slices.Contains(b.places, p) }))
		if err != nil {
			return nil, wider, err
		}
		if isProduct(wider, b, rest) {
			kept = append(kept, b)
		} else {
			places = slices.Concat(b.places, places)
		}
	}
	added, err = m.newBlock(places)
	if err == nil && added.exceeds(maxLeafStates) {
		err = m.blockTooLarge(added)
	}
	return append(kept, added), wider, err
}

// isProduct reports whether the values of a and b occur in every combination.
func isProduct(whole, a, b block) bool { return whole.size.Cmp(new(big.Int).Mul(a.size, b.size)) == 0 }

func (m *Model) blockTooLarge(b block) error {
	first := m.net.Places[b.places[0]]
	return diag.Errorf(diag.Unsupported, "the tensor engine needs components that can be in any combination of their states, "+
		"and the one of place %q has at least %s states in %d place(s), where the limit is %d",
		first.Name, b.size, len(b.places), maxLeafStates).At(first.ID, first.Line)
}

// findLeaves starts from independent blocks, and merges the small ones that a factor ties.
func (m *Model) findLeaves() error {
	blocks, err := m.independentBlocks()
	if err != nil {
		return err
	}
	if len(blocks) > maxLeaves {
		return diag.Errorf(diag.Unsupported, "the net has %d components, and the tensor engine takes at most %d", len(blocks), maxLeaves)
	}
	if len(blocks) == 0 {
		blocks = []block{{size: big.NewInt(1)}}
	}
	for _, b := range blocks {
		if b.exceeds(maxLeafStates) {
			return m.blockTooLarge(b)
		}
		if err := m.addLeaf(b.places, b.size.Int64()); err != nil {
			return err
		}
	}
	for _, e := range m.events {
		for _, f := range e.Factors {
			if _, err := m.merge(f.Places, smallLeaf); err != nil {
				return err
			}
		}
	}
	return nil
}

// addLeaf lists the local states of some places, and makes them a leaf.
func (m *Model) addLeaf(places []int, size int64) (err error) {
	err = m.job.Reserve(size*int64(96+16*len(places)), "the local states")
	if err != nil {
		return err
	}
	l := &leaf{places: places, index: map[string]int{}}
	l.states, err = m.space.ValuesOn(places)
	for i, tokens := range l.states {
		l.index[keyOf(tokens)] = i
	}
	m.leaves = append(m.leaves, l)
	for k, l := range m.leaves {
		for _, p := range l.places {
			m.leafOf[p] = k
		}
	}
	return err
}

// leavesOf lists the leaves that hold some places, in ascending order.
func (m *Model) leavesOf(places []int) (leaves []int) {
	for _, p := range places {
		leaves = append(leaves, m.leafOf[p])
	}
	slices.Sort(leaves)
	return slices.Compact(leaves)
}

// merge makes one leaf of those that hold some places, if they are several and it has at most limit states.
func (m *Model) merge(places []int, limit int64) (bool, error) {
	var all []int
	leaves, size := m.leavesOf(places), int64(1)
	for _, k := range leaves {
		all, size = append(all, m.leaves[k].places...), min(limit+1, size*int64(len(m.leaves[k].states)))
	}
	if len(leaves) < 2 || size > limit {
		return false, nil
	}
	for _, k := range slices.Backward(leaves) {
		m.leaves = slices.Delete(m.leaves, k, k+1)
	}
	return true, m.addLeaf(all, size)
}
