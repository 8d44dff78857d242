package lump

import (
	"maps"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// profile hashes a tree with the replicas made anonymous, and again for each replica with
// that one marked. Replicas with equal hashes probably play the same part. It is only a guess:
// the matcher checks it.
type profile struct {
	plain  uint64
	marked map[int]uint64
}

func mix(x uint64) uint64 {
	x = (x ^ x>>31) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	return x ^ x>>32
}

func (m *matcher) profile(e *expr.Expr) *profile {
	if p := m.profiles[e]; p != nil {
		return p
	}
	p := &profile{marked: map[int]uint64{}}
	sum := mix(mix(uint64(e.Op)+1) + math.Float64bits(e.Value))
	if at, inClass := m.cells[e.Index]; e.Op == expr.Place && inClass {
		sum, p.marked[at.replica] = mix(^uint64(at.column)), 1
	} else if e.Op == expr.Place {
		sum += uint64(e.Index)
	}
	for position, operand := range operands(e) {
		if unordered(e.Op) {
			position = 0
		}
		part := m.profile(operand)
		plain := mix(part.plain + uint64(position))
		sum += plain
		for replica, marked := range part.marked {
			p.marked[replica] += mix(marked+uint64(position)) - plain
		}
	}
	p.plain = mix(sum)
	for replica, change := range p.marked {
		p.marked[replica] = mix(sum + change)
	}
	m.profiles[e] = p
	return p
}

// singledOut guesses which replicas outside cast e treats unlike the rest, the better guess first.
// The guesses do not depend on how the replicas are numbered.
func (m *matcher) singledOut(e *expr.Expr, cast []int) (guesses [][]int) {
	p := m.profile(e)
	touched := slices.DeleteFunc(slices.Sorted(maps.Keys(p.marked)), func(r int) bool { return slices.Contains(cast, r) })
	untouched := m.replicas - len(cast) - len(touched)
	if len(touched) <= mostRoles && untouched > 0 {
		return [][]int{touched}
	}
	sizes := map[uint64]int{}
	var usual uint64
	for _, r := range touched {
		hash := p.marked[r]
		if sizes[hash]++; sizes[hash] > sizes[usual] || (sizes[hash] == sizes[usual] && hash < usual) {
			usual = hash
		}
	}
	if len(touched)+untouched-sizes[usual] <= mostRoles {
		var unusual []int
		for r := range m.replicas {
			if hash, ok := p.marked[r]; (!ok || hash != usual) && !slices.Contains(cast, r) {
				unusual = append(unusual, r)
			}
		}
		guesses = append(guesses, unusual)
	}
	if len(touched) <= mostRoles {
		guesses = append(guesses, touched)
	}
	return guesses
}
