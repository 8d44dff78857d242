// Package vanishing finds the tangible markings that a vanishing one leads to,
// their probabilities, and how often each immediate transition fires on the way.
//
// The graph of vanishing markings is searched depth first (Tarjan, 1972). Each
// strongly connected part is made acyclic as soon as it is complete, by sparse
// state elimination in which the probability of leaving a marking is the sum of
// its ways out, never one minus its way back (Grassmann, Taksar and Heyman,
// 1985). Nothing is subtracted, so rare exits keep all their digits. Firing
// counts ride along as extra columns.
//
// A marking with few outcomes stores them directly; from the others,
// probability is pushed forwards through the acyclic graph. So neither a long
// chain that is entered everywhere nor one that is left everywhere takes
// quadratic time.
package vanishing
