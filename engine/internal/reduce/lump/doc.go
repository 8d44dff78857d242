// Package lump replaces interchangeable subnets by counts, before any state is generated.
//
// The n replicas of a class become one place for each local state, holding how
// many replicas are in it. A transition that singles out k replicas becomes one
// transition for each choice of their local states, at its rate times the number
// of ways to choose them. This is an exact lumping (Sanders and Meyer, 1991), and
// its result is an ordinary net, so it is done again for replicas within replicas.
//
// Package symmetry only proposes classes. Every transition and query is rewritten
// from a template in which replicas are variables, and a template is accepted
// only if it occurs equally often for every choice of them. A class for which
// that fails is left as it is.
//
// A local state is a marking of one replica's places. If n_s replicas are in state s, there are
//
//	n_s1 × (n_s2 − [s2 = s1]) × …
//
// ways to choose distinct replicas in the states s1, s2, …. With L local states, a template with k variables gives
// at most L^k transitions, and the L^n markings of a class become at most C(n+L−1, n).
package lump
