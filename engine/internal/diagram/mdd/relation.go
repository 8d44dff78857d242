package mdd

import (
	"cmp"
	"math"
	"slices"
)

// Relation is a weighted relation between markings. It is the identity on the levels that it skips.
type Relation int32

// The terminal relations.
const (
	Never    Relation = 0
	Identity Relation = 1
)

// Move is one entry of a relation's node: the count From becomes To, and Next applies to the levels below.
// The weight of a pair of markings is the product of the Weights along its path.
type Move struct {
	From, To int64
	Weight   float64
	Next     Relation
}

// Shift adds Delta to every token count from Min to Max.
type Shift struct{ Min, Max, Delta int64 }

const (
	moveBytes     = 32
	relationBytes = 128
)

// relationNode is a table of moves sorted by From and To or, if it has none, a shift that goes on to next.
type relationNode struct {
	level int
	moves []Move
	// relative moves are from 0, and stand for the same change to any count.
	relative bool
	shift    Shift
	next     Relation
}

// relationStore holds each relation's node once. They are never reclaimed.
type relationStore struct {
	nodes  []relationNode
	unique map[uint64][]Relation
}

// init makes room for the terminals, Never and Identity.
func (s *relationStore) init() {
	s.nodes, s.unique = make([]relationNode, 2), map[uint64][]Relation{}
}

// makeRelation returns the one relation with this node.
func (f *Forest) makeRelation(node relationNode) Relation {
	if (len(node.moves) == 0 && node.next == Never) || !f.spend(len(node.moves)) {
		return Never
	}
	hash := mixBits(uint64(node.level)<<32 + uint64(node.next))
	hash = mixBits(mixBits(hash+uint64(node.shift.Min)) + uint64(node.shift.Max)<<8 + uint64(node.shift.Delta))
	for _, m := range node.moves {
		hash = mixBits(mixBits(hash+uint64(m.From)<<32+uint64(m.To)) + math.Float64bits(m.Weight) + uint64(m.Next))
	}
	s := &f.relations
	for _, r := range s.unique[hash] {
		if old := &s.nodes[r]; old.level == node.level && old.relative == node.relative && old.shift == node.shift && old.next == node.next && slices.Equal(old.moves, node.moves) {
			return r
		}
	}
	f.Book(relationBytes + int64(cap(node.moves))*moveBytes)
	r := Relation(len(s.nodes))
	s.nodes = append(s.nodes, node)
	s.unique[hash] = append(s.unique[hash], r)
	return r
}

// Top returns the highest level that r does not skip.
func (f *Forest) Top(r Relation) int { return f.relations.nodes[r].level }

// NewShift returns the relation that applies a shift at level and next below it.
func (f *Forest) NewShift(level int, shift Shift, next Relation) Relation {
	if shift.Min > shift.Max {
		return Never
	}
	return f.makeRelation(relationNode{level: level, shift: shift, next: next})
}

// Spare is room for the moves that a relation does not store.
type Spare [2]Move

// Moves returns what r does at a level, not below its top, to a count of tokens.
// The result may lie in spare.
func (f *Forest) Moves(r Relation, level int, from int64, spare *Spare) []Move {
	node := &f.relations.nodes[r]
	switch {
	case node.level < level:
		spare[0] = Move{from, from, 1, r}
		return spare[:1]
	case node.relative:
		moves := spare[:0]
		for _, m := range node.moves {
			m.From, m.To = from, from+m.To
			if m.To >= 0 {
				moves = append(moves, m)
			}
		}
		return moves
	case node.moves != nil:
		return movesFrom(node.moves, from)
	case from < node.shift.Min || from > node.shift.Max:
		return nil
	}
	spare[0] = Move{from, from + node.shift.Delta, 1, node.next}
	return spare[:1]
}

// movesFrom returns the run of sorted moves that start at from.
func movesFrom(moves []Move, from int64) []Move {
	low, high := 0, len(moves)
	for low < high {
		if mid := (low + high) / 2; moves[mid].From < from {
			low = mid + 1
		} else {
			high = mid
		}
	}
	for high < len(moves) && moves[high].From == from {
		high++
	}
	return moves[low:high]
}

// compareMoves orders moves by From, then by To.
func compareMoves(a, b Move) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

// Pair is one entry of a relation over some levels, with the values from the top level down.
type Pair struct {
	From, To []int64
	Weight   float64
}

// Axis is a level of a table. On a Relative one, pairs are from 0 and hold for every count.
type Axis struct {
	Level    int
	Relative bool
}

// Tabulate returns the relation of these pairs over descending levels, up to a
// factor. Taking the factor out lets proportional parts share a node. It reorders pairs.
func (f *Forest) Tabulate(levels []Axis, pairs []Pair) (r Relation, factor float64) {
	if len(pairs) == 0 {
		return Never, 0
	}
	return f.tabulate(levels, 0, pairs)
}

// tabulate is Tabulate for pairs that agree on the levels before depth.
func (f *Forest) tabulate(levels []Axis, depth int, pairs []Pair) (Relation, float64) {
	if depth == len(levels) {
		sum := 0.0
		for _, p := range pairs {
			sum += p.Weight
		}
		return Identity, sum
	}
	compare := func(a, b Pair) int {
		return cmp.Or(cmp.Compare(a.From[depth], b.From[depth]), cmp.Compare(a.To[depth], b.To[depth]))
	}
	slices.SortFunc(pairs, compare)
	var moves []Move
	factor := 0.0
	for len(pairs) > 0 && f.err == nil {
		end := 1
		for end < len(pairs) && compare(pairs[0], pairs[end]) == 0 {
			end++
		}
		next, weight := f.tabulate(levels, depth+1, pairs[:end])
		moves = append(moves, Move{pairs[0].From[depth], pairs[0].To[depth], weight, next})
		factor = max(factor, weight)
		pairs = pairs[end:]
	}
	// A power of two divides without rounding.
	_, exponent := math.Frexp(factor)
	factor = math.Ldexp(1, exponent-1)
	for i := range moves {
		moves[i].Weight /= factor
	}
	return f.makeRelation(relationNode{level: levels[depth].Level, relative: levels[depth].Relative, moves: moves}), factor
}

// Sum returns the pairs in a or b. Both must be tables over the same levels, with all weights 1.
func (f *Forest) Sum(a, b Relation) Relation {
	if a > b {
		a, b = b, a
	}
	if a == Never || a == b {
		return b
	}
	key := cacheKey{opSum, int32(a), int32(b), 0}
	if known, ok := f.lookup(key); ok {
		return Relation(known)
	}
	left, right := f.relations.nodes[a].moves, f.relations.nodes[b].moves
	moves := make([]Move, 0, len(left)+len(right))
	for len(left) > 0 && len(right) > 0 {
		switch l, r := left[0], right[0]; compareMoves(l, r) {
		case -1:
			moves, left = append(moves, l), left[1:]
		case 1:
			moves, right = append(moves, r), right[1:]
		default:
			l.Next = f.Sum(l.Next, r.Next)
			moves, left, right = append(moves, l), left[1:], right[1:]
		}
	}
	moves = append(append(moves, left...), right...)
	return remember(f, key, f.makeRelation(relationNode{level: f.Top(a), relative: f.relations.nodes[a].relative, moves: moves}))
}

// Product returns the Kronecker product of two relations that share no level.
func (f *Forest) Product(a, b Relation) Relation {
	switch {
	case a == Never || b == Never:
		return Never
	case f.Top(a) < f.Top(b):
		a, b = b, a
	}
	if b == Identity {
		return a
	}
	key := cacheKey{opProduct, int32(a), int32(b), 0}
	if known, ok := f.lookup(key); ok {
		return Relation(known)
	}
	node := f.mapNext(a, func(next Relation) Relation { return f.Product(next, b) })
	return remember(f, key, f.makeRelation(node))
}

// Inverse returns r with every pair turned round.
func (f *Forest) Inverse(r Relation) Relation {
	if r <= Identity {
		return r
	}
	key := cacheKey{opInverse, int32(r), 0, 0}
	if known, ok := f.lookup(key); ok {
		return Relation(known)
	}
	node := f.mapNext(r, f.Inverse)
	node.shift = Shift{node.shift.Min + node.shift.Delta, node.shift.Max + node.shift.Delta, -node.shift.Delta}
	for i, m := range node.moves {
		if node.relative {
			node.moves[i].To = -m.To
		} else {
			node.moves[i].From, node.moves[i].To = m.To, m.From
		}
	}
	slices.SortFunc(node.moves, compareMoves)
	return remember(f, key, f.makeRelation(node))
}

// mapNext returns a copy of r's node with each successor replaced.
func (f *Forest) mapNext(r Relation, replace func(Relation) Relation) relationNode {
	node := f.relations.nodes[r]
	if node.moves == nil {
		node.next = replace(node.next)
		return node
	}
	node.moves = slices.Clone(node.moves)
	for i := range node.moves {
		node.moves[i].Next = replace(node.moves[i].Next)
	}
	return node
}
