// Package fluid discretises the level of a fluid place by upwind finite volumes.
//
// A [Grid] cuts [0, bound] into cells, and a level is one of their edges, so that
// empty and full are exact. The level steps to the neighbouring edge in the
// direction of the net flow, at that flow divided by the distance. Its mean
// then moves as the fluid does, and the error is a spread that falls with the
// width of a cell.
//
// The net class is that of Horton, Kulkarni, Nicol and Trivedi, "Fluid stochastic
// Petri nets: theory, applications, and solution techniques" (1998), with bounds.
package fluid
