package symmetry

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
)

// sides is a union-find over the ends of a swap's pairs: 2i and 2i+1 are those of pair i.
// The sets come in mirror images, so that Find(e^1) is Find(e)^1.
type sides struct{ container.UnionFind }

// join puts the ends on one side, unless two of them are known to be on opposite ones.
func (s sides) join(ends []int32) bool {
	roots := make([]int, len(ends))
	for i, e := range ends {
		roots[i] = s.Find(int(e))
	}
	slices.Sort(roots)
	for i := 1; i < len(roots); i++ {
		if roots[i-1]^1 == roots[i] {
			return false
		}
	}
	for _, root := range roots {
		s.Attach(root, roots[0])
		s.Attach(root^1, roots[0]^1)
	}
	return true
}

// halves divides a proven swap into two replicas, where no third one shows which places belong together. It
// returns nil for half a turn or a reflection of a ring. These are known by halves that each have places which
// look alike, and that either cannot be separated or meet in a fixed place like their own.
func (a *aligner) halves(s swap) [][]int32 {
	side := sides{container.NewUnionFind(2 * len(s))}
	conflict := false
	for _, ends := range a.constraints(s) {
		conflict = !side.join(ends) || conflict
	}
	replicas := make([][]int32, 2)
	cells := map[int32]bool{}
	for i, pair := range s {
		first := side.Find(2*i) & 1
		replicas[0], replicas[1] = append(replicas[0], pair[first]), append(replicas[1], pair[first^1])
		cells[a.initialCell[pair[0]]] = true
	}
	if len(cells) < len(s) && (conflict || a.meetsFixedPlace(cells)) {
		return nil
	}
	return replicas
}

// meetsFixedPlace reports whether the last swap reached a vertex with a part that stayed, although it looks like
// places that moved.
func (a *aligner) meetsFixedPlace(moved map[int32]bool) bool {
	p := a.verifier
	stayed := func(e edge) bool { return p.image[e.to] == e.to && moved[a.initialCell[e.to]] }
	return slices.ContainsFunc(p.visited, func(v int32) bool {
		p.work += len(p.vertices[v].parts)
		return slices.ContainsFunc(p.vertices[v].parts, stayed)
	})
}

// constraint is a set of ends that one vertex would have on the same side. The lowest rank counts most.
type constraint struct {
	ends []int32
	rank [3]int
}

// constraints lists what ties the places of a swap together: first the flow of tokens through
// transitions, the narrowest first, then all that a moved transition or expression looks at.
func (a *aligner) constraints(s swap) [][]int32 {
	p := a.verifier
	p.holds(s)
	end := map[int32]int32{}
	for i, pair := range s {
		end[pair[0]], end[pair[1]] = int32(2*i), int32(2*i+1)
	}
	var constraints []constraint
	for _, v := range slices.Concat(p.byHeight...) {
		if p.image[v] == v {
			continue
		}
		var all, flow []int32
		for _, e := range p.movedParts[v] {
			all = append(all, end[e.to])
			if p.flows[e.label] {
				flow = append(flow, end[e.to])
			}
		}
		end[v] = all[0]
		cell := int(a.left.cellOf[v])
		constraints = append(constraints, constraint{flow, [...]int{0, len(flow), cell}}, constraint{all, [...]int{1, len(all), cell}})
	}
	slices.SortStableFunc(constraints, func(x, y constraint) int {
		return cmp.Or(slices.Compare(x.rank[:], y.rank[:]), slices.Compare(x.ends, y.ends))
	})
	ends := make([][]int32, len(constraints))
	for i, b := range constraints {
		ends[i] = b.ends
	}
	return ends
}
