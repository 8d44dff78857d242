package multilevel

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// strongShare is the share of a node's largest inflow that a source must supply to be merged with it.
// It is the customary threshold of algebraic multigrid. A larger one coarsens more slowly, and a smaller one merges
// across weak links.
const strongShare = 0.25

// inflows has the flows into node i in row i.
type inflows struct {
	*csr.Matrix
	// largest is the largest flow into any of the states that a node stands for.
	largest []float64
}

// aggregate groups the states, about four to a group, by two rounds of pairing.
// A state's relative error is the mean of its sources' errors, weighted by flow,
// so it goes with a main source. Where its outflow goes says nothing of that.
func (f inflows) aggregate() (group []int32, count int) {
	group, largest := f.pair()
	second, largest := inflows{contract(f.Matrix, group, len(largest), nil), largest}.pair()
	if len(largest) == 1 {
		return group, len(second)
	}
	for i, g := range group {
		group[i] = second[g]
	}
	return group, len(largest)
}

// inflowsOf returns the flows x[j] × rate(j, i) of an iterate.
func inflowsOf(incoming *csr.Matrix, x []float64) inflows {
	flows, largest := make([]float64, len(incoming.Rate)), make([]float64, len(x))
	for i := range x {
		for k := incoming.Start[i]; k < incoming.Start[i+1]; k++ {
			flows[k] = x[incoming.Column[k]] * incoming.Rate[k]
			largest[i] = max(largest[i], flows[k])
		}
	}
	return inflows{&csr.Matrix{Start: incoming.Start, Column: incoming.Column, Rate: flows}, largest}
}

// pair matches nodes with strong sources, then adds each node left over to such
// a source's pair. It returns each node's group and each group's largest inflow.
func (f inflows) pair() (group []int32, largest []float64) {
	group = slices.Repeat([]int32{-1}, f.Size())
	isFree := func(i int32) bool { return group[i] < 0 }
	for i := range group {
		if group[i] >= 0 {
			continue
		}
		if source := f.bestSource(i, isFree); source >= 0 {
			group[i], group[source] = int32(len(largest)), int32(len(largest))
			largest = append(largest, max(f.largest[i], f.largest[source]))
		}
	}
	pairs := slices.Clone(group)
	isPaired := func(i int32) bool { return pairs[i] >= 0 }
	for i := range group {
		if group[i] >= 0 {
			continue
		}
		if source := f.bestSource(i, isPaired); source >= 0 {
			group[i] = pairs[source]
		} else {
			group[i] = int32(len(largest))
			largest = append(largest, 0)
		}
		largest[group[i]] = max(largest[group[i]], f.largest[i])
	}
	return group, largest
}

// flowOrder orders the nodes so that each follows its main source, except once
// on each circuit. One sweep in this order carries a change along a whole path.
func (f inflows) flowOrder() []int32 {
	order, listed := make([]int32, 0, f.Size()), make([]bool, f.Size())
	for i := range listed {
		from := len(order)
		for v := int32(i); v >= 0 && !listed[v]; v = f.bestSource(int(v), func(int32) bool { return true }) {
			listed[v] = true
			order = append(order, v)
		}
		slices.Reverse(order[from:])
	}
	return order
}

// bestSource returns the strongest of node i's strong and eligible sources, or -1.
func (f inflows) bestSource(i int, eligible func(int32) bool) int32 {
	// Near ties go to the first source, which keeps the groups of a lattice regular.
	const margin = 1.1
	best, needed := int32(-1), strongShare*f.largest[i]
	sources, flows := f.Row(i)
	for k, source := range sources {
		if flows[k] >= needed && eligible(source) {
			best, needed = source, margin*flows[k]
		}
	}
	return best
}

// contract sums m's entries between groups. If slots is not nil, it gets each
// entry's index in the result, or -1 for one inside a group.
func contract(m *csr.Matrix, group []int32, count int, slots []int32) *csr.Matrix {
	first, next := make([]int32, count), make([]int32, len(group))
	for g := range first {
		first[g] = -1
	}
	for i := len(group) - 1; i >= 0; i-- {
		next[i], first[group[i]] = first[group[i]], int32(i)
	}
	sum := newBuilder(count, len(m.Column)/2)
	for g, member := range first {
		for i := member; i >= 0; i = next[i] {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				slot := -1
				if other := group[m.Column[k]]; int(other) != g {
					slot = sum.add(other, m.Rate[k])
				}
				if slots != nil {
					slots[k] = int32(slot)
				}
			}
		}
		sum.endRow()
	}
	return sum.Matrix
}

// builder fills a matrix row by row, and adds up repeated entries.
type builder struct {
	*csr.Matrix
	// after is one more than the index of each column's latest entry.
	after    []int
	rowStart int
}

func newBuilder(n, capacity int) *builder {
	m := &csr.Matrix{Start: make([]int, 1, n+1), Column: make([]int32, 0, capacity), Rate: make([]float64, 0, capacity)}
	return &builder{Matrix: m, after: make([]int, n)}
}

// add returns the index of the entry.
func (b *builder) add(column int32, value float64) int {
	if after := b.after[column]; after > b.rowStart {
		b.Rate[after-1] += value
		return after - 1
	}
	b.Column, b.Rate = append(b.Column, column), append(b.Rate, value)
	b.after[column] = len(b.Column)
	return len(b.Column) - 1
}

func (b *builder) endRow() {
	b.rowStart = len(b.Column)
	b.Start = append(b.Start, b.rowStart)
}
