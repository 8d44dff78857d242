package mdd

import (
	"math/big"
	"slices"
)

// Below returns the inner nodes of the set n, each after all of its descendants.
func (f *Forest) Below(n Node) []Node {
	reached := make([]bool, len(f.nodes))
	var nodes []Node
	if n > Unit {
		nodes = append(nodes, n)
	}
	// Every path visits the same levels, so this goes level by level.
	for next := 0; next < len(nodes); next++ {
		for _, arc := range f.Arcs(nodes[next]) {
			if arc.Child > Unit && !reached[arc.Child] {
				reached[arc.Child], nodes = true, append(nodes, arc.Child)
			}
		}
	}
	slices.Reverse(nodes)
	return nodes
}

// fold gives every node of the set n a number, from the arcs' values and the children's numbers.
func (f *Forest) fold(n Node, unit int64, absorb func(number *big.Int, level int, value int64, child *big.Int)) *big.Int {
	numbers := map[Node]*big.Int{Empty: new(big.Int), Unit: big.NewInt(unit)}
	for _, m := range f.Below(n) {
		number := new(big.Int)
		for _, arc := range f.Arcs(m) {
			absorb(number, f.Level(m), arc.Value, numbers[arc.Child])
		}
		numbers[m] = number
	}
	return numbers[n]
}

// Count returns the number of markings in n.
func (f *Forest) Count(n Node) *big.Int {
	return f.Weigh(n, func(int, int64) *big.Int { return nil })
}

// Weigh sums, over the markings of n, the product of their values' weights. A nil weight is 1.
func (f *Forest) Weigh(n Node, weight func(level int, value int64) *big.Int) *big.Int {
	product := new(big.Int)
	return f.fold(n, 1, func(sum *big.Int, level int, value int64, child *big.Int) {
		if w := weight(level, value); w != nil {
			child = product.Mul(w, child)
		}
		sum.Add(sum, child)
	})
}

// MaxSum returns the most tokens that one marking of n holds, if each counts for the worth of its level.
func (f *Forest) MaxSum(n Node, worth func(level int) int64) *big.Int {
	sum, factor := new(big.Int), new(big.Int)
	return f.fold(n, 0, func(most *big.Int, level int, value int64, child *big.Int) {
		sum.Mul(sum.SetInt64(value), factor.SetInt64(worth(level)))
		if sum.Add(sum, child).Cmp(most) > 0 {
			most.Set(sum)
		}
	})
}
