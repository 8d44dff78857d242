package structured

import (
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/numeric/block"
)

// kernels expands the parts of the descriptor that lie below the cut, each once.
type kernels struct {
	*index
	// known holds nil for a kernel with no entries.
	known map[kernelKey]*block.Kernel
	// empty has the tall parts of kernels that are known to have no entries.
	empty   map[kernelKey]bool
	entries []block.Entry
	pending []lead
	// visits counts the nodes that were walked, a measure of the work done.
	visits int
	err    error
}

// kernelKey has the relation Never for the kernel of all the events within a node.
type kernelKey struct {
	rows, columns mdd.Node
	relation      mdd.Relation
	transposed    bool
}

// crossing returns the rest of an event that began above n.
func (k *kernels) crossing(n mdd.Node, l lead) *block.Kernel {
	key := kernelKey{rows: n, columns: l.node, relation: l.relation}
	kernel, ok := k.known[key]
	if !ok {
		k.expand(n, 0, lead{l.relation, l.node, 0, 1})
		kernel = k.finish(key)
	}
	return kernel
}

// local returns the sum of the events that touch nothing above n.
func (k *kernels) local(n mdd.Node, d descriptor) *block.Kernel {
	key := kernelKey{n, n, mdd.Never, d.transposed}
	kernel, ok := k.known[key]
	if !ok {
		k.expandAll(n, 0, d)
		kernel = k.finish(key)
	}
	return kernel
}

func (k *kernels) finish(key kernelKey) (kernel *block.Kernel) {
	if len(k.entries) > 0 && k.err == nil {
		kernel, k.err = block.NewKernel(k.job, k.info[key.rows].size, k.info[key.columns].size, k.entries)
	}
	if k.err == nil {
		k.err = k.job.Err()
	}
	k.known[key], k.entries = kernel, nil
	return kernel
}

// tallPart is the level from which a part without entries is remembered. Else each path would walk it again,
// which is quadratic on a ring with one token. Lower down, the walk costs less than the look-up.
const tallPart = 32

func (k *kernels) expandAll(n mdd.Node, first int, d descriptor) {
	level, before := k.forest.Level(n), len(k.entries)
	key := kernelKey{n, n, mdd.Never, d.transposed}
	if level >= tallPart && k.empty[key] {
		return
	}
	k.visits++
	for _, t := range d.byTop[level] {
		k.expand(n, first, lead{t.relation, n, first, t.scale})
	}
	for at, arc := range k.forest.Arcs(n) {
		k.expandAll(arc.Child, first+k.info[n].offsets[at], d)
	}
	if level >= tallPart && len(k.entries) == before {
		k.empty[key] = true
	}
}

// expand collects the entries of l in the rows of n.
func (k *kernels) expand(n mdd.Node, first int, l lead) {
	if l.relation == mdd.Identity && l.node == n {
		for i := range k.info[n].size {
			k.entries = append(k.entries, block.Entry{Row: int32(first + i), Column: int32(l.first + i), Weight: l.weight})
		}
		return
	}
	tall, before := k.forest.Level(n) >= tallPart, len(k.entries)
	key := kernelKey{rows: n, columns: l.node, relation: l.relation}
	if tall && k.empty[key] {
		return
	}
	k.visits++
	base := len(k.pending)
	for at, arc := range k.forest.Arcs(n) {
		k.pending = k.follow(k.pending, l, arc.Value)
		for i, end := base, len(k.pending); i < end; i++ {
			k.expand(arc.Child, first+k.info[n].offsets[at], k.pending[i])
		}
		k.pending = k.pending[:base]
	}
	if tall && len(k.entries) == before {
		k.empty[key] = true
	}
}
