package tucker

import "slices"

// Vector is an immutable vector over the product of a tree's leaves.
type Vector struct {
	tree *Tree
	// cores has a row for each basis vector of a node. A leaf's columns are its states, and
	// an inner node's the pairs of its children's basis vectors, the second child running fastest.
	cores []matrix
}

func newVector(tree *Tree) *Vector { return &Vector{tree, make([]matrix, tree.nodes())} }

// Product returns the Kronecker product of one factor per leaf. Nil, or a nil factor, is all ones.
func Product(tree *Tree, factors [][]float64) *Vector {
	v := newVector(tree)
	for node := range v.cores {
		v.cores[node] = rowMatrix([]float64{1})
		if tree.isLeaf(node) {
			v.cores[node] = rowMatrix(tree.factor(factors, node)).clone()
		}
	}
	return v
}

func (t *Tree) factor(factors [][]float64, leaf int) []float64 {
	if leaf < len(factors) && factors[leaf] != nil {
		return factors[leaf]
	}
	return slices.Repeat([]float64{1}, t.sizes[leaf])
}

// Sum returns the sum of scales[i] times vectors[i], which are at least one and share a tree.
// It is exact, so ranks add.
func Sum(scales []float64, vectors ...*Vector) *Vector {
	tree := vectors[0].tree
	sum, ranks := newVector(tree), sumRanks(vectors)
	for node, rank := range ranks {
		sum.cores[node] = newMatrix(rank, tree.width(node, ranks))
	}
	offset := make([]int, tree.nodes())
	for n, v := range vectors {
		for node, core := range v.cores {
			scale, first := 1.0, offset[node]
			if node == tree.root() {
				scale, first = scales[n], 0
			}
			target := sum.cores[node].band(first, core.rows)
			if tree.isLeaf(node) {
				axpy(target.data, scale, core.data)
				continue
			}
			left, right := tree.children[node][0], tree.children[node][1]
			v.addBlock(target, scale, node, offset[left]*ranks[right]+offset[right], ranks[right])
		}
		for node, core := range v.cores {
			offset[node] += core.rows
		}
	}
	return sum
}

// sumRanks returns the ranks of a sum of vectors: they add, but the root's is 1.
func sumRanks(vectors []*Vector) []int {
	ranks := make([]int, len(vectors[0].cores))
	for _, v := range vectors {
		for node, core := range v.cores {
			ranks[node] += core.rows
		}
	}
	ranks[len(ranks)-1] = 1
	return ranks
}

// addBlock adds an inner node's core to the rows of a wider one, at a column and with the second child's rank there.
func (v *Vector) addBlock(target matrix, scale float64, node, column, stride int) {
	for k := range target.rows {
		block := v.block(node, k)
		for i := range block.rows {
			axpy(target.row(k)[column+i*stride:][:block.cols], scale, block.row(i))
		}
	}
}

// block returns basis vector k of an inner node as a matrix, first child by second.
func (v *Vector) block(node, k int) matrix {
	return v.cores[node].band(k, 1).shaped(v.cores[v.tree.children[node][1]].rows)
}

// width is the number of columns of a node's core, for given ranks.
func (t *Tree) width(node int, ranks []int) int {
	if t.isLeaf(node) {
		return t.sizes[node]
	}
	return ranks[t.children[node][0]] * ranks[t.children[node][1]]
}

// bytes is the size of a vector of given ranks.
func (t *Tree) bytes(ranks []int) (total int64) {
	for node, rank := range ranks {
		total += 8 * int64(rank) * int64(t.width(node, ranks))
	}
	return total
}

// Contract returns the inner product with Product(tree, factors).
func (v *Vector) Contract(factors [][]float64) float64 {
	return v.image().sums(factors)[v.tree.root()][0]
}

// Marginal sums over all leaves but one.
func (v *Vector) Marginal(leaf int) []float64 { return v.image().marginals()[leaf] }

// Ranks returns the rank of each node: the leaves in order, then the inner nodes, the root last.
func (v *Vector) Ranks() []int { return sumRanks([]*Vector{v}) }

// Bytes is the memory that v holds.
func (v *Vector) Bytes() int64 { return v.tree.bytes(v.Ranks()) }
