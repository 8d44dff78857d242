package zdd

import (
	"encoding/binary"
	"math/bits"
)

// Side says which index of a matrix a word belongs to.
type Side int32

// The sides. Their digits are interleaved in this order.
const (
	Row Side = iota
	Via
	Column
	sides = 4
)

// Word is a token count. Rank 0 is at the top of a diagram.
type Word struct {
	Rank int
	Side Side
}

// Words returns one side of some ranks.
func Words(side Side, ranks ...int) []Word {
	words := make([]Word, len(ranks))
	for i, rank := range ranks {
		words[i] = Word{rank, side}
	}
	return words
}

// variable is one digit of a word. Smaller variables come first, and so do higher digits.
type variable int32

const digits = 64

// digit returns the variable of the bit 2^position of w.
func (w Word) digit(position int) variable {
	return variable((w.Rank*digits+digits-1-position)*sides + int(w.Side))
}

func (v variable) rank() int  { return int(v) / (digits * sides) }
func (v variable) side() Side { return Side(v % sides) }

// weight is the power of two that the digit stands for.
func (v variable) weight() int64 { return 1 << (digits - 1 - v/sides%digits) }

// Set is a set of words. A Table makes each only once, so equal sets are the same pointer.
type Set struct {
	bits []uint64
	// lastRank is the lowest rank in it, or -1.
	lastRank int
}

// has reports whether v is a digit of one of the set's words.
func (s *Set) has(v variable) bool {
	at := v.rank()*sides + int(v.side())
	return at/64 < len(s.bits) && s.bits[at/64]>>(at%64)&1 != 0
}

// Set returns the set of some words.
func (t *Table) Set(words ...Word) *Set {
	var set []uint64
	for _, w := range words {
		at := w.Rank*sides + int(w.Side)
		for len(set) <= at/64 {
			set = append(set, 0)
		}
		set[at/64] |= 1 << (at % 64)
	}
	return t.intern(set)
}

// intern returns the one Set with these bits.
func (t *Table) intern(set []uint64) *Set {
	for len(set) > 0 && set[len(set)-1] == 0 {
		set = set[:len(set)-1]
	}
	var key []byte
	for _, part := range set {
		key = binary.LittleEndian.AppendUint64(key, part)
	}
	s := t.sets[string(key)]
	if s == nil {
		s = &Set{bits: set, lastRank: -1}
		if last := len(set) - 1; last >= 0 {
			s.lastRank = (64*last + bits.Len64(set[last]) - 1) / sides
		}
		t.sets[string(key)] = s
		t.book(int64(2*len(key)) + 64)
	}
	return s
}

// merge combines two sets bit by bit.
func (t *Table) merge(a, b *Set, op func(x, y uint64) uint64) *Set {
	set := make([]uint64, max(len(a.bits), len(b.bits)))
	copy(set, a.bits)
	for i, part := range b.bits {
		set[i] = op(set[i], part)
	}
	return t.intern(set)
}

// Join returns the words in a or b.
func (t *Table) Join(a, b *Set) *Set {
	if a == b {
		return a
	}
	return t.merge(a, b, func(x, y uint64) uint64 { return x | y })
}

// Without returns the words in a but not in b.
func (t *Table) Without(a, b *Set) *Set {
	return t.merge(a, b, func(x, y uint64) uint64 { return x &^ y })
}

// moved returns the words of s on one side, and the same put on another.
func (t *Table) moved(s *Set, from, to Side) (before, after *Set) {
	const everyRank = 0x1111111111111111
	result, moving := make([]uint64, len(s.bits)), make([]uint64, len(s.bits))
	for i, part := range s.bits {
		moving[i] = part & (everyRank << from)
		result[i] = moving[i] >> from << to
	}
	return t.intern(moving), t.intern(result)
}
