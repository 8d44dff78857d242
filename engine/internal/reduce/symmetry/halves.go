package symmetry

import (
	"cmp"
	"slices"
)

// sides is a union-find over the ends of a swap's pairs: 2i and 2i+1 are those of pair i.
// The sets come in mirror images, so that find(e^1) is find(e)^1.
type sides []int32

func (s sides) find(e int32) int32 {
	for s[e] != e {
		s[e] = s[s[e]]
		e = s[e]
	}
	return e
}

// join puts the ends on one side, unless two of them are known to be on opposite ones.
func (s sides) join(ends []int32) bool {
	roots := make([]int32, len(ends))
	for i, e := range ends {
		roots[i] = s.find(e)
	}
	slices.Sort(roots)
	for i := 1; i < len(roots); i++ {
		if roots[i-1]^1 == roots[i] {
			return false
		}
	}
	for _, root := range roots {
		s[root], s[root^1] = roots[0], roots[0]^1
	}
	return true
}

// halves divides a proven swap into two replicas, where no third one shows which places belong
// together. It returns nil for half a turn or a reflection of a ring: halves that each repeat
// themselves, and that mesh or meet in a place like their own.
func (a *aligner) halves(s swap) [][]int32 {
	side := make(sides, 2*len(s))
	for e := range side {
		side[e] = int32(e)
	}
	meshed := false
	for _, ends := range a.bonds(s) {
		meshed = !side.join(ends) || meshed
	}
	replicas := make([][]int32, 2)
	cells := map[int32]bool{}
	for i, pair := range s {
		first := side.find(int32(2*i)) & 1
		replicas[0], replicas[1] = append(replicas[0], pair[first]), append(replicas[1], pair[first^1])
		cells[a.likeness[pair[0]]] = true
	}
	if len(cells) < len(s) && (meshed || a.hinged(cells)) {
		return nil
	}
	return replicas
}

// hinged reports whether the last swap reached a vertex with a part that stayed, although it looks like places that moved.
func (a *aligner) hinged(moved map[int32]bool) bool {
	p := a.proof
	stayed := func(e edge) bool { return p.image[e.to] == e.to && moved[a.likeness[e.to]] }
	return slices.ContainsFunc(p.visited, func(v int32) bool {
		p.work += len(p.vertices[v].parts)
		return slices.ContainsFunc(p.vertices[v].parts, stayed)
	})
}

// bond is a set of ends that one vertex would have on the same side. The lowest rank counts most.
type bond struct {
	ends []int32
	rank [3]int
}

// bonds lists what ties the places of a swap together: first the flow of tokens through
// transitions, the narrowest first, then all that a moved transition or expression looks at.
func (a *aligner) bonds(s swap) [][]int32 {
	p := a.proof
	p.holds(s)
	end := map[int32]int32{}
	for i, pair := range s {
		end[pair[0]], end[pair[1]] = int32(2*i), int32(2*i+1)
	}
	var bonds []bond
	for _, v := range slices.Concat(p.byHeight...) {
		if p.image[v] == v {
			continue
		}
		var all, flow []int32
		for _, e := range p.movedParts[v] {
			if all = append(all, end[e.to]); p.flows[e.label] {
				flow = append(flow, end[e.to])
			}
		}
		end[v] = all[0]
		cell := int(a.left.cellOf[v])
		bonds = append(bonds, bond{flow, [...]int{0, len(flow), cell}}, bond{all, [...]int{1, len(all), cell}})
	}
	slices.SortStableFunc(bonds, func(x, y bond) int {
		return cmp.Or(slices.Compare(x.rank[:], y.rank[:]), slices.Compare(x.ends, y.ends))
	})
	ends := make([][]int32, len(bonds))
	for i, b := range bonds {
		ends[i] = b.ends
	}
	return ends
}
