package container

// UnionFind is a partition of the numbers from 0 to its length less one. Each
// element holds its parent, and the root of a tree names that set. Find halves
// the path that it follows, so an operation takes O(log n) amortised time
// (Tarjan and van Leeuwen, 1984). There is no union by rank: the caller
// chooses the root, and may order its results by it.
type UnionFind []int

// NewUnionFind returns n sets of one element each.
func NewUnionFind(n int) UnionFind {
	u := make(UnionFind, n)
	for i := range u {
		u[i] = i
	}
	return u
}

// Find returns the root of the set that holds i.
func (u UnionFind) Find(i int) int {
	for u[i] != i {
		u[i] = u[u[i]]
		i = u[i]
	}
	return i
}

// Union merges the sets of a and b under the lesser of their roots.
// If all merges are made so, each root is the least member of its set.
func (u UnionFind) Union(a, b int) {
	a, b = u.Find(a), u.Find(b)
	u[max(a, b)] = min(a, b)
}

// Attach merges the set of a into that of b, which keeps its root.
func (u UnionFind) Attach(a, b int) {
	a, b = u.Find(a), u.Find(b)
	u[a] = b
}
