package block

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// Entry is one entry of a kernel. The assembly relies on its layout.
type Entry struct {
	Row, Column int32
	Weight      float64
}

// lanes is the width of the vector unit, in doubles.
const lanes = 4

// quad is a run of one diagonal, from a row that is a multiple of lanes. Columns of weight 0 are never read:
// they may lie outside the vector, or where another thread is writing. The assembly relies on its layout.
type quad struct {
	row, column int32
	weights     [lanes]float64
}

// kernelEntryBytes covers an entry as stored, in a quad of typical fill, and in a sweep order.
const kernelEntryBytes = 48

// Kernel is a small sparse matrix that many blocks share.
type Kernel struct {
	rows, columns int
	// entries are sorted by row and column.
	entries []Entry
	// starts has the first entry of each row. It is nil if there are far more rows than entries.
	starts []int32
}

// NewKernel takes over entries, adding up those that coincide.
func NewKernel(j *job.Job, rows, columns int, entries []Entry) (*Kernel, error) {
	if err := j.Reserve(int64(len(entries)+2)*kernelEntryBytes, purpose); err != nil {
		return nil, err
	}
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Column, b.Column))
	})
	merged := entries[:0]
	for _, e := range entries {
		if last := len(merged) - 1; last >= 0 && merged[last].Row == e.Row && merged[last].Column == e.Column {
			merged[last].Weight += e.Weight
		} else {
			merged = append(merged, e)
		}
	}
	k := &Kernel{rows: rows, columns: columns, entries: merged}
	if rows <= 2*len(merged) {
		k.starts = make([]int32, rows+1)
		for _, e := range merged {
			k.starts[e.Row+1]++
		}
		for i := range rows {
			k.starts[i+1] += k.starts[i]
		}
	}
	return k, nil
}

// row returns the entries of row i, by binary search if the kernel has no starts.
func (k *Kernel) row(i int32) []Entry {
	if k.starts != nil {
		return k.entries[k.starts[i]:k.starts[i+1]]
	}
	from, _ := slices.BinarySearchFunc(k.entries, i, func(e Entry, i int32) int { return cmp.Compare(e.Row, i) })
	to := from
	for to < len(k.entries) && k.entries[to].Row == i {
		to++
	}
	return k.entries[from:to]
}

// pack gathers entries that share a diagonal and a group of rows into quads.
func pack(entries []Entry) []quad {
	sorted := slices.Clone(entries)
	slices.SortFunc(sorted, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Column-a.Row, b.Column-b.Row), cmp.Compare(a.Row, b.Row))
	})
	var quads []quad
	for _, e := range sorted {
		lane := e.Row % lanes
		row, column := e.Row-lane, e.Column-lane
		if last := len(quads) - 1; last < 0 || quads[last].row != row || quads[last].column != column {
			quads = append(quads, quad{row: row, column: column})
		}
		quads[len(quads)-1].weights[lane] = e.Weight
	}
	return quads
}

// inner is the part of a block's rows that reads the block itself.
type inner struct {
	*Kernel
	// quads has all entries, once a step has needed them.
	quads []quad
	// splits holds the split for forward and for reverse sweeps, once needed.
	splits [2]*split
	// batched says that such blocks are swept in batches.
	batched bool
	// programs holds what takes the place of the splits then.
	programs [2][]instruction
}

// split separates the entries that read old values, which need no order, from those that read new ones.
type split struct {
	// old has the entries whose column the sweep has not reached yet, and updated the others, in an order of substitution.
	old     []quad
	updated []Entry
}

// direction is the index of a sweep's direction: 0 for forward, 1 for reverse.
func direction(reverse bool) int {
	if reverse {
		return 1
	}
	return 0
}

// prepare makes the Gauss-Seidel splitting of the inner part into its two triangles, for one direction.
func (in *inner) prepare(reverse bool) {
	if in.splits[direction(reverse)] != nil {
		return
	}
	var old, updated []Entry
	for _, e := range in.entries {
		if (e.Column < e.Row) != reverse {
			updated = append(updated, e)
		} else {
			old = append(old, e)
		}
	}
	if reverse {
		slices.Reverse(updated)
	}
	// Rows of equal depth do not wait for each other, so the processor overlaps them.
	depth := make([]int32, in.rows)
	for _, e := range updated {
		depth[e.Row] = max(depth[e.Row], depth[e.Column]+1)
	}
	slices.SortStableFunc(updated, func(a, b Entry) int { return cmp.Compare(depth[a.Column], depth[b.Column]) })
	in.splits[direction(reverse)] = &split{pack(old), updated}
}
