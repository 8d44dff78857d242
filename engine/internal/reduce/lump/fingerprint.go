package lump

import (
	"maps"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// fingerprint hashes a tree with the replicas made anonymous, and again for each replica with that one marked. The
// tree probably treats replicas with equal hashes alike. It is only a guess, which the matcher checks.
type fingerprint struct {
	plain  uint64
	marked map[int]uint64
}

// mix scrambles the bits of x, so that sums of hashes seldom collide.
func mix(x uint64) uint64 {
	x = (x ^ x>>31) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	return x ^ x>>32
}

// fingerprint hashes e from the leaves up, once per node. The hashes of the operands are added, so marking a
// replica changes only the terms that mention it.
func (m *matcher) fingerprint(e *expr.Expr) *fingerprint {
	if p := m.fingerprints[e]; p != nil {
		return p
	}
	p := &fingerprint{marked: map[int]uint64{}}
	sum := mix(mix(uint64(e.Op)+1) + math.Float64bits(e.Value))
	if at, inClass := m.locations[e.Index]; e.Op == expr.Place && inClass {
		sum, p.marked[at.replica] = mix(^uint64(at.column)), 1
	} else if e.Op == expr.Place {
		sum += uint64(e.Index)
	}
	for position, operand := range operands(e) {
		if unordered(e.Op) {
			position = 0
		}
		part := m.fingerprint(operand)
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
	m.fingerprints[e] = p
	return p
}

// singledOut guesses which replicas e treats unlike the rest, apart from those in chosen. The better guess comes
// first. The guesses do not depend on how the replicas are numbered.
func (m *matcher) singledOut(e *expr.Expr, chosen []int) (guesses [][]int) {
	p := m.fingerprint(e)
	touched := slices.DeleteFunc(slices.Sorted(maps.Keys(p.marked)), func(r int) bool { return slices.Contains(chosen, r) })
	untouched := m.replicas - len(chosen) - len(touched)
	if len(touched) <= maxVariables && untouched > 0 {
		return [][]int{touched}
	}
	sizes := map[uint64]int{}
	var usual uint64
	for _, r := range touched {
		hash := p.marked[r]
		sizes[hash]++
		if sizes[hash] > sizes[usual] || (sizes[hash] == sizes[usual] && hash < usual) {
			usual = hash
		}
	}
	if len(touched)+untouched-sizes[usual] <= maxVariables {
		var unusual []int
		for r := range m.replicas {
			if hash, ok := p.marked[r]; (!ok || hash != usual) && !slices.Contains(chosen, r) {
				unusual = append(unusual, r)
			}
		}
		guesses = append(guesses, unusual)
	}
	if len(touched) <= maxVariables {
		guesses = append(guesses, touched)
	}
	return guesses
}
