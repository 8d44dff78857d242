// Package observe answers queries whose paths see vanishing markings too. It
// changes the net and the formula so that package check can do the work, on any engine.
//
// A vanishing marking is passed in no time: it meets a goal only within the
// interval, but breaks the left operand of an until at any time before. Paths
// start in the initial marking, vanishing or not, and R [ F φ ] counts the
// firings from there to the goal. S and count speak of tangible markings; in a
// vanishing marking, S and R have the mean over the tangible ones that it leads to.
//
// Three nets serve. The monitored net has immediate transitions of top priority
// that note when the goal is met or the formula broken; they join only the
// events that touch the formula's places. The all-timed net takes time for every
// firing, so it has all markings and the same jump chain, which decides whatever
// ignores time. The paused net can start the real one from any marking, which
// gives the value of a nested formula over time in all of them; the result goes
// back into the outer formula as a plain condition.
package observe
