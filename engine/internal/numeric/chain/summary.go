package chain

import "math/big"

// Summary describes the reachable tangible markings of a net.
type Summary struct {
	// Count is how many there are, and MaxPerMarking the most tokens that one of them holds, both in the net as written.
	Count, MaxPerMarking *big.Int
	// Min and Max bound the tokens of each place.
	Min, Max []int64
	// Deadlock reports whether some marking enables no transition. A self-loop is not a deadlock.
	Deadlock bool
}
