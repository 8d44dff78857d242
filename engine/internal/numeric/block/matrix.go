package block

import (
	"sort"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// Matrix is a chain.Operator given by a block schedule.
type Matrix struct {
	// blocks ends with a sentinel that closes the last block's ranges.
	blocks []span
	// plain and mapped hold the terms that read other blocks, without and with a kernel. inners holds the distinct parts
	// that read a block itself.
	plain   []plainTerm
	mapped  []mappedTerm
	kernels []*Kernel
	inners  []*inner
	// quads has the entries of each kernel, arranged for the vector unit.
	quads    [][]quad
	diagonal *diagonal
	entries  int64
	groups   *groups
	// sweepWorkers are the workers that a sweep can keep busy. They are chosen at the first one.
	sweepWorkers []*worker
	// held is how many groups a thread sweeps at once.
	held int
	// prepared says for each direction whether prepareSweeps has run.
	prepared [2]bool
	workers  []*worker
}

// span says where a block's states and terms begin.
type span struct {
	first, plain, mapped, inner int
}

// plainTerm is a term whose kernel is the identity. The assembly relies on its layout.
type plainTerm struct {
	first  int64
	weight float64
}

// mappedTerm is weight times kernels[kernel], over the columns from first on. The assembly relies on its layout.
type mappedTerm struct {
	first  int
	weight float64
	kernel int
}

// The sizes include room for growing slices.
const (
	spanBytes   = 48
	plainBytes  = 20
	mappedBytes = 30
)

// NewMatrix builds the schedule of the outgoing rates that source describes.
func NewMatrix(j *job.Job, source Source) (*Matrix, error) {
	exits := diagonalBuilder{diagonal: &diagonal{}, job: j, known: map[string]int{}}
	return build(j, exits.diagonal, func(emit func(Rows) error) error {
		return source(func(rows Rows) error {
			if err := exits.add(rows); err != nil {
				return err
			}
			return emit(rows)
		})
	})
}

// build makes the schedule of a source, with exit rates that are given.
func build(j *job.Job, diagonal *diagonal, source Source) (*Matrix, error) {
	b := builder{Matrix: &Matrix{diagonal: diagonal}, job: j, kernelIndex: map[*Kernel]int{}, innerIndex: map[string]int{}}
	if err := source(b.add); err != nil {
		return nil, err
	}
	m := b.Matrix
	m.blocks = append(m.blocks, span{b.size, len(m.plain), len(m.mapped), 0})
	m.groups = groupsFor(m, b.boundaries)
	for range m.groups.usefulThreads(j.Threads()) {
		m.workers = append(m.workers, newWorker(m))
	}
	return m, nil
}

// builder collects a Matrix block by block, and shares equal kernels and inner parts.
type builder struct {
	*Matrix
	job         *job.Job
	size        int
	boundaries  []int
	kernelIndex map[*Kernel]int
	innerIndex  map[string]int
	own         signatures
}

// add appends a block, and sorts its terms into plain, mapped and inner ones. A multiple of the identity on the block
// itself is a self-loop, and is dropped.
func (b *builder) add(rows Rows) error {
	if rows.Boundary || len(b.blocks) == 0 {
		b.boundaries = append(b.boundaries, len(b.blocks))
	}
	at := span{first: rows.First, plain: len(b.plain), mapped: len(b.mapped)}
	b.own.reset()
	b.own.add(Term{Weight: float64(rows.Size)}, false)
	for _, t := range rows.Terms {
		switch {
		case t.First == rows.First && t.Kernel == nil:
		case t.First == rows.First:
			b.own.add(t, true)
		case t.Kernel == nil:
			b.plain = append(b.plain, plainTerm{int64(t.First), t.Weight})
			b.entries += int64(rows.Size)
		default:
			b.mapped = append(b.mapped, mappedTerm{t.First, t.Weight, b.index(t.Kernel)})
			b.entries += int64(len(t.Kernel.entries))
		}
	}
	var err error
	at.inner, err = b.inner(rows)
	if err != nil {
		return err
	}
	b.entries += int64(len(b.inners[at.inner].entries))
	b.blocks, b.size = append(b.blocks, at), rows.First+rows.Size
	return b.job.Reserve(int64(spanBytes+plainBytes*(len(b.plain)-at.plain)+mappedBytes*(len(b.mapped)-at.mapped)), purpose)
}

// index returns the number of a kernel, which is added if it is new.
func (b *builder) index(k *Kernel) int {
	index, ok := b.kernelIndex[k]
	if !ok {
		index = len(b.kernels)
		b.kernelIndex[k] = index
		b.kernels = append(b.kernels, k)
		b.quads = append(b.quads, pack(k.entries))
	}
	return index
}

// inner merges the terms that read the block itself into one kernel with no diagonal.
func (b *builder) inner(rows Rows) (int, error) {
	if index, ok := b.innerIndex[string(b.own.key)]; ok {
		return index, nil
	}
	var entries []Entry
	for _, t := range rows.Terms {
		if t.First != rows.First || t.Kernel == nil {
			continue
		}
		for _, e := range t.Kernel.entries {
			if e.Row != e.Column {
				entries = append(entries, Entry{e.Row, e.Column, t.Weight * e.Weight})
			}
		}
	}
	k, err := NewKernel(b.job, rows.Size, rows.Size, entries)
	b.innerIndex[string(b.own.key)] = len(b.inners)
	b.inners = append(b.inners, &inner{Kernel: k})
	return len(b.inners) - 1, err
}

// Size implements chain.Operator.
func (m *Matrix) Size() int { return m.blocks[len(m.blocks)-1].first }

// Entries implements chain.Operator.
func (m *Matrix) Entries() int64 { return m.entries }

// Exits implements chain.Operator.
func (m *Matrix) Exits() chain.Field { return m.diagonal.field() }

func (m *Matrix) size(block int) int { return m.blocks[block+1].first - m.blocks[block].first }

func (m *Matrix) terms(block int) ([]plainTerm, []mappedTerm) {
	at, next := &m.blocks[block], &m.blocks[block+1]
	return m.plain[at.plain:next.plain], m.mapped[at.mapped:next.mapped]
}

// Row implements chain.Operator.
func (m *Matrix) Row(i int, buffer []chain.Entry) []chain.Entry {
	block := sort.Search(len(m.blocks), func(b int) bool { return m.blocks[b].first > i }) - 1
	at := m.blocks[block]
	offset := i - at.first
	plain, mapped := m.terms(block)
	for _, t := range plain {
		buffer = append(buffer, chain.Entry{State: int(t.first) + offset, Value: t.weight})
	}
	for _, t := range mapped {
		for _, e := range m.kernels[t.kernel].row(int32(offset)) {
			buffer = append(buffer, chain.Entry{State: t.first + int(e.Column), Value: t.weight * e.Weight})
		}
	}
	for _, e := range m.inners[at.inner].row(int32(offset)) {
		buffer = append(buffer, chain.Entry{State: at.first + int(e.Column), Value: e.Weight})
	}
	return buffer
}

// Relax implements chain.Operator.
func (m *Matrix) Relax(x []float64, s chain.Sweep) (change float64) {
	m.checkLength(x)
	m.prepareSweeps(s.Reverse)
	queue := newReadyQueue(m.groups, s.Reverse)
	job.Together(len(m.sweepWorkers), func(thread int) {
		w, place := m.sweepWorkers[thread], float64(thread)/float64(max(1, len(m.sweepWorkers)-1))
		m.work(queue, place, func(block int) { w.relax(block, x, &s) }, func(b *batch) { w.relaxBatch(b, x, &s) })
	})
	for _, w := range m.workers {
		change, w.change = max(change, w.change), 0
	}
	return change
}

// Step implements chain.Operator.
func (m *Matrix) Step(y, x []float64, rate float64, frozen chain.Set) {
	m.checkLength(x)
	for _, in := range m.inners {
		if in.quads == nil {
			in.quads = pack(in.entries)
		}
	}
	m.groups.anyOrder(m.workers, func(w *worker, from, to int) {
		for block := from; block < to; block++ {
			w.step(block, y, x, 1/rate, frozen)
		}
	})
}

// checkLength guards the assembly, which checks no bounds.
func (m *Matrix) checkLength(x []float64) {
	if len(x) != m.Size() {
		panic("block: vector and matrix differ in size")
	}
}
