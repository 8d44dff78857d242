// Package structure reads off a net's arcs what the decision diagram needs
// before any marking is generated: bounds, components and a level order.
//
// A flow is a weighting of the places whose weighted token sum no firing
// changes; a semiflow is a flow without negative weights. Semiflows give bounds,
// and the small ones name the places that belong together. Flows predict the
// width of a diagram: across a cut between two levels, a node must remember one
// partial sum for each independent flow with places on both sides. This is the
// idea of the iRank metric of Amparore, Ciardo, Donatelli and Miner.
//
// Candidate orders come from graph traversals and from FORCE, over components
// and over single places. The best are improved by sifting under a cost that
// multiplies each cut's predicted width by the events that cross it. Every step
// counts its work against a cap, so the result never depends on the clock or on
// names, and only the bounds have to be exact.
package structure
