// Package component turns a net into events between tangible markings, each a
// product of independent factors over disjoint sets of places.
//
// An event is a timed transition together with the immediate transitions that
// its firing can set off. Most of it is plain arcs, each a factor by itself.
// Whatever ties places together (a rate over several of them, an arc that
// depends on the marking, immediate transitions that interact) puts just those
// places into one factor, which is run explicitly on their distinct values.
// Vanishing markings are eliminated inside the factor, so none is ever part of
// a global state.
package component
