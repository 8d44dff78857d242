// Package mdd holds sets of markings as multi-valued decision diagrams, and
// weighted relations between markings as matrix diagrams.
//
// Levels count from 1 at the bottom. An arc is labelled with a token count, so
// no level needs its range in advance. Sets are quasi-reduced: every path of
// one set visits the same levels. Relations skip the levels that they leave
// alone, which makes an event's diagram the Kronecker product of its factors.
//
// Reachable sets are found by saturation (Ciardo, Lüttgen and Siminiceanu,
// 2001): bottom-up, each node is closed under all events that touch nothing
// above it before it is stored.
//
// An operation that runs out of memory or time returns an empty result and
// leaves the cause in Forest.Err, which callers check before they trust a result.
package mdd
