// Package growth proves nets unbounded while an engine explores them.
//
// Boundedness is undecidable with inhibitor arcs or priorities, so the package
// looks for a proof: a reachable firing sequence that leaves no place with
// fewer tokens and some with more (Karp and Miller, 1969), and that interval
// evaluation shows to stay fireable however many tokens those places hold.
// Candidates come from seeded walks through the net, whose effort is a small
// share of the engine's own, and which end once invariants cover every place.
//
// Without a proof, the exploration goes on until it meets a limit of the job.
package growth
