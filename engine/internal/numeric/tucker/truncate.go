package tucker

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
)

// Truncate returns a vector of lower ranks with the same leaf marginals, and a bound on its distance
// from v in the 1-norm. Rounding aside, that bound is at most tolerance. The result is not reserved.
func (v *Vector) Truncate(j *job.Job, tolerance float64) (*Vector, float64, error) {
	each := tolerance / float64(v.tree.nodes())
	return v.image().truncate(j, errorBudget{strict: each, loose: each})
}

// truncation is the state of one pass up the tree, which orthogonalises, and one down, which cuts.
// It follows the hierarchical SVD (Grasedyck, 2010), and costs O(rank⁴) at an inner node.
type truncation struct {
	job *job.Job
	// cores are scaled by the weights, and have orthonormal rows until they are cut.
	*Vector
	// roots has the square root of each leaf's weights.
	roots [][]float64
	// probes are the channels whose row sums are the functions that keep their means.
	probes [][][]Entry
	// sums has, for each node, the inner products of those functions, by row, with its basis vectors.
	sums    []matrix
	allowed errorBudget
	// discarded is the sum of the norms that the nodes have discarded.
	discarded float64
}

// truncate multiplies x out with lower ranks. It also returns a bound on the 1-norm of what it discards.
func (x image) truncate(j *job.Job, allowed errorBudget) (*Vector, float64, error) {
	bytes := x.workspace()
	if err := reserve(j, bytes, x.Ranks()); err != nil {
		return nil, 0, err
	}
	defer j.Release(bytes)
	t := &truncation{job: j, allowed: allowed, Vector: newVector(x.tree), probes: x.operator.probes(), sums: make([]matrix, x.tree.nodes())}
	for _, marginal := range x.marginals() {
		t.roots = append(t.roots, rootWeights(marginal, len(x.tree.sizes)))
	}
	if err := t.orthogonalise(x); err != nil {
		return nil, 0, err
	}
	one := rowMatrix([]float64{1})
	if err := t.truncateBelow(x.tree.root(), one, one); err != nil {
		return nil, 0, err
	}
	return t.Vector, t.discarded, nil
}

// reserve reserves memory that vectors of the given ranks need.
func reserve(j *job.Job, bytes int64, ranks []int) error {
	return j.Reserve(bytes, fmt.Sprintf("a compressed vector whose ranks have grown to %d at this epsilon", slices.Max(ranks)))
}

// workspace bounds the bytes that truncating x holds at once: the orthogonal cores, and the work on the largest.
func (x image) workspace() int64 {
	var all, largest float64
	ranks := x.ranks()
	for node, rank := range ranks {
		width := x.tree.width(node, ranks)
		size := float64(rank) * float64(width+rank)
		if children := x.tree.children[node]; !x.tree.isLeaf(node) {
			halves := len(x.operator.channels[children[1]]) * x.rank(node) * x.rank(children[0])
			size += float64(halves) * float64(ranks[children[1]])
		}
		all, largest, ranks[node] = all+size, max(largest, size), min(rank, width)
	}
	return int64(min(8*(2*all+4*largest), 1<<62))
}

// rootWeights returns the square root of a distribution q that follows a marginal. Any q gives a bound. This
// one has a floor, and is proportional to the root of the marginal: under the marginal itself, states that
// are rare in many correlated leaves at once would dominate the norm and take up the ranks.
func rootWeights(marginal []float64, leaves int) []float64 {
	floor := 0.01 / float64(leaves*len(marginal))
	weights, mass := make([]float64, len(marginal)), floats.Norm(marginal, 1)
	for i, p := range marginal {
		share := floor
		if mass > 0 {
			share += math.Abs(p) / mass
		}
		weights[i] = math.Sqrt(math.Sqrt(share))
	}
	floats.Scale(1/norm(weights), weights)
	return weights
}

// orthogonalise multiplies x out into cores with orthonormal rows, but for the root's.
func (t *truncation) orthogonalise(x image) (err error) {
	coordinates := make([]matrix, t.tree.nodes())
	for node, children := range t.tree.children {
		var core matrix
		if t.tree.isLeaf(node) {
			core = x.leaf(node)
			for k := range core.rows {
				floats.Div(core.row(k), t.roots[node])
			}
		} else {
			core = x.inner(node, coordinates[children[0]], coordinates[children[1]])
		}
		if !finite(norm(core.data)) {
			return diag.Errorf(diag.NoConvergence, "the compressed vector has left the range of floating-point numbers")
		}
		if node != t.tree.root() {
			coordinates[node], core, err = orthogonalise(t.job, core)
			if err != nil {
				return err
			}
		}
		t.cores[node], t.sums[node] = core, t.probe(node, core)
	}
	return nil
}

// probes returns the channels that truncation respects: the identity's, and the operator's own if they are
// few. Then it changes neither the marginals nor what the next application will make of them.
func (o *Operator) probes() [][][]Entry {
	// A round figure: each probe that is kept can add one to a rank.
	const few = 6
	if slices.Max(o.Ranks()) > few {
		return identity(o.tree).channels
	}
	return o.channels
}

// probe returns a node's sums.
func (t *truncation) probe(node int, core matrix) matrix {
	sums, children := newMatrix(len(t.probes[node]), core.rows), t.tree.children[node]
	for c, channel := range t.probes[node] {
		function := make([]float64, core.cols)
		for _, e := range channel {
			if t.tree.isLeaf(node) {
				function[e.From] += e.Value * t.roots[node][e.From]
				continue
			}
			second := t.sums[children[1]].row(e.To)
			for i, first := range t.sums[children[0]].row(e.From) {
				axpy(function[i*len(second):][:len(second)], e.Value*first, second)
			}
		}
		copy(sums.row(c), core.apply(function))
	}
	return sums
}

// childCoefficients returns the coefficients of an inner node's children.
func (t *truncation) childCoefficients(node int, coefficients matrix) [2]matrix {
	first, second := t.sums[t.tree.children[node][0]], t.sums[t.tree.children[node][1]]
	parts := [2]matrix{newMatrix(first.rows, first.cols), newMatrix(second.rows, second.cols)}
	for c, channel := range t.probes[node] {
		joint := coefficients.band(c, 1).times(t.cores[node]).shaped(second.cols)
		for _, e := range channel {
			axpy(parts[0].row(e.From), e.Value, joint.apply(second.row(e.To)))
			axpy(parts[1].row(e.To), e.Value, first.band(e.From, 1).times(joint).data)
		}
	}
	return parts
}

// truncateBelow lowers the ranks below a node. In terms of the node's basis vectors, gramFactor has
// the same Gram matrix as the whole vector, and coefficients has its contractions with the probes outside the node.
func (t *truncation) truncateBelow(node int, gramFactor, coefficients matrix) error {
	core := t.cores[node]
	if t.tree.isLeaf(node) {
		for k := range core.rows {
			floats.Mul(core.row(k), t.roots[node])
		}
		return nil
	}
	children := t.tree.children[node]
	parts := t.childCoefficients(node, coefficients)
	samples, rank := gramFactor.times(core), core.rows
	var kept [2]subspace
	// Each turn cuts the child that runs fastest, and swaps the two, so the second turn restores the order.
	for _, side := range []int{1, 0} {
		sums := t.sums[children[side]]
		samples, core = samples.shaped(sums.cols), core.shaped(sums.cols)
		var err error
		kept[side], err = dominant(t.job, samples, t.allowed, sums, parts[side])
		if err != nil {
			return err
		}
		t.discarded += math.Sqrt(kept[side].lost)
		onto, other := kept[side].basis.transposed(), core.rows/rank
		core = core.times(onto).swapped(other)
		if side == 1 {
			samples = samples.times(onto).swapped(other)
		}
	}
	t.cores[node] = core.shaped(len(core.data) / rank)
	for side, child := range children {
		t.cores[child] = kept[side].basis.times(t.cores[child])
		if err := t.truncateBelow(child, kept[side].gramFactor, parts[side].times(kept[side].basis.transposed())); err != nil {
			return err
		}
	}
	return nil
}
