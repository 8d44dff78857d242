// Package sparse is the plain engine: it lists the tangible markings of a net
// breadth first, and keeps their rates in compressed sparse rows. It serves
// small nets, and is the yardstick for the other engines.
package sparse
