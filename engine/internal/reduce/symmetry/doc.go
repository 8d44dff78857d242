// Package symmetry finds the interchangeable subnets of a net, by structure alone.
//
// The net becomes a graph of places, transitions and expressions in which equal parts are one
// vertex. Colour refinement groups the vertices that look alike. Singling out two places of a
// group in either order, and refining again, lines up the subnets around them and suggests a swap.
// A swap counts only once it is proven to map the graph onto itself, so hashes and limits on effort
// can lose a symmetry but never invent one. Both steps look only at what the swap moves.
//
// This is individualisation and refinement (McKay, "Practical graph isomorphism", 1981), without
// backtracking. To single out a vertex, or individualise it, is to give it a cell of its own.
//
// A place that has been dealt with stays singled out. The whole search is therefore one descent to
// the partition into single places, and a ring is done with after its first station.
//
// [NearMisses] runs the same search with numbers hidden, and then compares them.
package symmetry
