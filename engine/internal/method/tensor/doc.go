// Package tensor is the approximate engine for transient analysis. It cuts a net into
// leaves, writes the generator and the rewards as sums of Kronecker products over them,
// and has package tucker evolve the distribution in compressed form. Values are
// contractions: no vector is ever expanded.
//
// The leaves are chosen so that the reachable set is exactly the product of their local
// states. An unreachable marking therefore has no index, and truncation cannot put mass there.
package tensor
