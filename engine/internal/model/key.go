package model

import varint "encoding/binary"

// AppendKey appends some token counts to key, as one varint each. Lists of one length have
// equal keys only if they are equal, so string(key) can index a map. Keys do not sort as markings do.
func AppendKey(key []byte, tokens []int64) []byte {
	for _, count := range tokens {
		key = varint.AppendVarint(key, count)
	}
	return key
}

// AppendKeyOf is AppendKey for the tokens that m has in some places, in the order given.
func AppendKeyOf(key []byte, m Marking, places []int) []byte {
	for _, p := range places {
		key = varint.AppendVarint(key, m[p])
	}
	return key
}

// Key returns the bytes of AppendKey as a string.
func Key(tokens []int64) string { return string(AppendKey(nil, tokens)) }
