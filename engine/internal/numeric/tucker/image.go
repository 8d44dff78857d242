package tucker

// image is a vector times an operator, not multiplied out. A node's basis vectors
// are those of the vector times the first channel, then times the second, and so on.
type image struct {
	operator *Operator
	*Vector
}

func (v *Vector) image() image { return image{identity(v.tree), v} }

// rank is the number of basis vectors per channel.
func (x image) rank(node int) int { return x.cores[node].rows }

// ranks returns each node's rank before truncation: the operator's times the vector's.
func (x image) ranks() []int {
	ranks := x.operator.Ranks()
	for node := range ranks {
		ranks[node] *= x.rank(node)
	}
	return ranks
}

// band returns one channel's rows of a matrix with a row per basis vector of a node.
func (x image) band(m matrix, node, channel int) matrix {
	return m.band(channel*x.rank(node), x.rank(node))
}

// leaf returns a leaf's basis vectors.
func (x image) leaf(node int) matrix {
	core, channels := x.cores[node], x.operator.channels[node]
	out := newMatrix(len(channels)*core.rows, core.cols)
	for c, channel := range channels {
		for k := range core.rows {
			from, to := core.row(k), out.row(c*core.rows+k)
			for _, e := range channel {
				to[e.To] += e.Value * from[e.From]
			}
		}
	}
	return out
}

// inner returns an inner node's basis vectors, given those of its children in any coordinates.
// It multiplies once per channel of the second child, and once per pair of channels of the node and the first.
func (x image) inner(node int, first, second matrix) matrix {
	left, right := x.tree.children[node][0], x.tree.children[node][1]
	rank, channels := x.rank(node), x.operator.channels[node]
	halves := make([]matrix, len(x.operator.channels[right]))
	for b := range halves {
		halves[b] = x.cores[node].shaped(x.rank(right)).times(x.band(second, right, b))
	}
	out := newMatrix(len(channels)*rank, first.cols*second.cols)
	mixed := newMatrix(rank*x.rank(left), second.cols)
	for c, channel := range channels {
		for i, e := range channel {
			axpy(mixed.data, e.Value, halves[e.To].data)
			if i+1 < len(channel) && channel[i+1].From == e.From {
				continue
			}
			factor := x.band(first, left, e.From).transposed()
			for k := range rank {
				out.band(c*rank+k, 1).shaped(second.cols).addProduct(factor, x.band(mixed, left, k))
			}
			clear(mixed.data)
		}
	}
	return out
}

// sums returns the inner product of every basis vector of every node with the factors below it.
func (x image) sums(factors [][]float64) [][]float64 {
	sums := make([][]float64, x.tree.nodes())
	for node, children := range x.tree.children {
		if x.tree.isLeaf(node) {
			sums[node] = x.leaf(node).apply(x.tree.factor(factors, node))
		} else {
			sums[node] = x.inner(node, column(sums[children[0]]), column(sums[children[1]])).data
		}
	}
	return sums
}

// marginals returns each leaf's marginal.
func (x image) marginals() [][]float64 {
	sums := x.sums(nil)
	// coefficients gives a node's marginal in terms of its basis vectors.
	coefficients := make([]matrix, x.tree.nodes())
	coefficients[x.tree.root()] = column([]float64{1})
	for node := x.tree.root(); !x.tree.isLeaf(node); node-- {
		left, right := x.tree.children[node][0], x.tree.children[node][1]
		coefficients[left], coefficients[right] = newMatrix(len(sums[left]), 1), newMatrix(len(sums[right]), 1)
		for c, channel := range x.operator.channels[node] {
			joint := rowMatrix(x.band(coefficients[node], node, c).data).times(x.cores[node]).shaped(x.rank(right))
			for _, e := range channel {
				overRight := joint.apply(x.band(column(sums[right]), right, e.To).data)
				overLeft := rowMatrix(x.band(column(sums[left]), left, e.From).data).times(joint).data
				axpy(x.band(coefficients[left], left, e.From).data, e.Value, overRight)
				axpy(x.band(coefficients[right], right, e.To).data, e.Value, overLeft)
			}
		}
	}
	marginals := make([][]float64, len(x.tree.sizes))
	for leaf := range marginals {
		marginals[leaf] = rowMatrix(coefficients[leaf].data).times(x.leaf(leaf)).data
	}
	return marginals
}
