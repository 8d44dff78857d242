// Package direct solves Markov chains by sparse elimination without subtraction
// (Grassmann, Taksar and Heyman, 1985).
//
// Removing a state leaves the chain watched on the other states. Its rates are
// sums of products of the old ones, and a pivot is the sum of its row, so nothing
// cancels: every entry of a solution has a small relative error, however stiff
// the chain (O'Cinneide, 1993).
//
// Analyze orders the states to limit fill and groups them into dense fronts.
// Factor eliminates front by front, in doubles. Where underflow could matter it
// starts again in numbers with a wider exponent, which the solves always use.
package direct
