package zdd

import (
	"cmp"
	"math/bits"
	"slices"
)

// Entry is a function's value where its words have some counts.
type Entry struct {
	Counts []int64
	Value  float64
}

// Build returns the function that adds up these entries, which it reorders, and is 0 elsewhere.
func (t *Table) Build(words []Word, entries []Entry) Diagram {
	type digit struct {
		variable variable
		word     int
	}
	var order []digit
	for i, w := range words {
		var used int64
		for _, e := range entries {
			used |= e.Counts[i]
		}
		for ; used != 0; used &= used - 1 {
			order = append(order, digit{w.digit(bits.TrailingZeros64(uint64(used))), i})
		}
	}
	slices.SortFunc(order, func(a, b digit) int { return cmp.Compare(a.variable, b.variable) })
	var build func(order []digit, entries []Entry) Node
	build = func(order []digit, entries []Entry) Node {
		if len(order) == 0 || len(entries) == 0 || !t.Spend(1) {
			sum := 0.0
			for _, e := range entries {
				sum += e.Value
			}
			return t.number(sum)
		}
		d, lows := order[0], 0
		for i, e := range entries {
			if e.Counts[d.word]&d.variable.weight() == 0 {
				entries[lows], entries[i] = e, entries[lows]
				lows++
			}
		}
		return t.branch(d.variable, build(order[1:], entries[:lows]), build(order[1:], entries[lows:]))
	}
	return Diagram{build(order, entries), t.Set(words...)}
}

// Identity is 1 where row and column agree on some ascending ranks, for counts of up to most[rank].
func (t *Table) Identity(ranks []int, most []int64) Diagram {
	n := one
	for _, rank := range slices.Backward(ranks) {
		for position := range bits.Len64(uint64(most[rank])) {
			n = t.branch(Word{rank, Row}.digit(position), n, t.branch(Word{rank, Column}.digit(position), zero, n))
		}
	}
	return Diagram{n, t.Set(append(Words(Row, ranks...), Words(Column, ranks...)...)...)}
}

// Branch is what is left of a diagram once the words of one rank have these counts.
type Branch struct {
	Row, Column int64
	Rest        Node
}

// Branches lists the counts of a rank for which n is not 0, by ascending row and column.
// n must have no earlier rank, and no Via word. A word that its set lacks is given as 0.
func (t *Table) Branches(n Node, rank int) []Branch {
	var branches []Branch
	var collect func(b Branch)
	collect = func(b Branch) {
		for b.Rest != zero {
			at := t.nodes[b.Rest]
			if at.variable.rank() > rank {
				branches = append(branches, b)
				return
			}
			collect(Branch{b.Row, b.Column, at.low})
			b.Rest = at.high
			if at.variable.side() == Row {
				b.Row += at.variable.weight()
			} else {
				b.Column += at.variable.weight()
			}
		}
	}
	collect(Branch{Rest: n})
	slices.SortFunc(branches, func(a, b Branch) int { return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Column, b.Column)) })
	return branches
}

// Each visits the counts for which d, a function of the rows of some ascending ranks,
// is not 0, until visit returns false. It reports whether it got through.
func (t *Table) Each(d Diagram, ranks []int, visit func(counts []int64, value float64) bool) bool {
	counts := make([]int64, len(ranks))
	var walk func(n Node, depth int) bool
	walk = func(n Node, depth int) bool {
		if depth == len(ranks) {
			return n == zero || (t.Spend(16) && visit(counts, t.Value(n)))
		}
		for _, b := range t.Branches(n, ranks[depth]) {
			counts[depth] = b.Row
			if !walk(b.Rest, depth+1) {
				return false
			}
		}
		return true
	}
	return walk(d.Node, 0)
}
