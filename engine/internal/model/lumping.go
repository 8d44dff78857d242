package model

import (
	"iter"
	"math/big"
)

// Lumping gives the size of the lumps: how many markings of the net as written a marking m of a lumped net stands
// for. That number is
//
//	Π Weight(p, m[p]) / Divisor, over all places p.
type Lumping struct {
	// Weight returns nil for 1. Its result must not be changed.
	Weight  func(place int, tokens int64) *big.Int
	Divisor *big.Int
	// Tokens is how many tokens of the net as written one token in each place stands for.
	Tokens []int64
}

// Factor is the Weight of a place. It is nil, for 1, if l is nil and in places that were added after the lumping.
func (l *Lumping) Factor(place int, tokens int64) *big.Int {
	if l == nil || place >= len(l.Tokens) {
		return nil
	}
	return l.Weight(place, tokens)
}

// TokenWeight is how many tokens of the net as written one token in a place stands for. It is 1 if l is nil.
func (l *Lumping) TokenWeight(place int) int64 {
	if l == nil || place >= len(l.Tokens) {
		return 1
	}
	return l.Tokens[place]
}

// Count is how many markings of the net as written some markings stand for.
func (l *Lumping) Count(markings iter.Seq[Marking]) *big.Int {
	sum, product, spare := new(big.Int), new(big.Int), new(big.Int)
	for m := range markings {
		product.SetInt64(1)
		for place, tokens := range m {
			if w := l.Factor(place, tokens); w != nil {
				product, spare = spare.Mul(product, w), product
			}
		}
		sum.Add(sum, product)
	}
	return sum.Quo(sum, l.Divisor)
}
