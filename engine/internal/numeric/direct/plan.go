package direct

import (
	"errors"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// ErrTooCostly says that no order was found within the allowed work.
var ErrTooCostly = errors.New("elimination would take too many operations")

// Plan is an elimination order for one pattern of rates. It reserves no memory.
type Plan struct {
	// Flops is the number of floating-point operations of Factor.
	Flops float64
	// Bytes is the memory that Factor reserves; half as much again if it needs wide exponents.
	Bytes int64

	order    []int32 // the state at each position
	position []int32
	fronts   []front
	// stored, stacked and widest count the numbers in the factors, in the
	// updates that wait at one time, and in the largest front.
	stored, stacked, widest int
}

// front is a dense submatrix whose first rows and columns are eliminated together.
type front struct {
	// members are positions in ascending order. The last is the sink, where leaks go.
	members []int32
	pivots  int
	// children is how many of the waiting updates are added to this front.
	children int
	// entries are the rates that are first needed here.
	entries []entry
	// offset is where the front's factors start.
	offset int
}

// entry locates a rate by its row and its rank in the row.
type entry struct{ row, rank int32 }

// rest returns the members that outlast the front.
func (f *front) rest() []int32 { return f.members[f.pivots:] }

// pivotOffset is where pivot k is stored. Its column of rates follows, then its row of probabilities.
func (f *front) pivotOffset(k int) int { return f.offset + k*(2*len(f.members)-k) }

// An Option adjusts Analyze.
type Option func(*options)

type options struct{ last int }

// Last has a state eliminated last, so that singular solves fix it at 0. It
// should be a likely one, which also keeps Factor in doubles when rates underflow.
// By default a short simulation picks it.
func Last(state int) Option { return func(o *options) { o.last = state } }

// Analyze finds an order for m's pattern, or returns ErrTooCostly.
func Analyze(j *job.Job, m *csr.Matrix, maxFlops float64, choices ...Option) (*Plan, error) {
	o := options{last: -1}
	for _, choose := range choices {
		choose(&o)
	}
	if o.last < 0 {
		o.last = likelyState(m)
	}
	scratch := 3*csr.Bytes(m.Size(), int64(len(m.Column))) + 128*int64(m.Size())
	if err := j.Reserve(scratch, "ordering the states for elimination"); err != nil {
		return nil, err
	}
	defer j.Release(scratch)
	g := symmetrise(m)
	t, err := bestTree(j, g, o.last, maxFlops)
	if err != nil {
		return nil, err
	}
	t = t.postordered()
	p := &Plan{Flops: t.flops, order: t.order, position: inverse(t.order)}
	p.buildFronts(g, t)
	p.assignEntries(m)
	p.Bytes = 8*int64(p.stored+p.stacked+p.widest) + 40*int64(m.Size())
	return p, nil
}

// bestTree orders the states: first those that prune removes, then the rest by nested dissection, then those that are
// set aside.
func bestTree(j *job.Job, g *graph, last int, maxFlops float64) (*tree, error) {
	free, final := g.setAside(last)
	pruned, core := g.prune(free)
	order, err := dissect(j, g, core, maxFlops)
	if err != nil {
		return nil, err
	}
	return newTree(j, g, slices.Concat(pruned, order, final), maxFlops)
}

// buildFronts is the symbolic factorisation: it finds the members of each front, and the memory that Factor needs.
func (p *Plan) buildFronts(g *graph, t *tree) {
	n := len(p.order)
	seenBy := filled(n+1, -1)
	var waiting [][]int32
	stacked := 0
	for first := 0; first < n; {
		end := t.runEnd(first)
		f := front{pivots: end - first, offset: p.stored}
		f.members = make([]int32, 0, f.pivots+int(t.degree[end-1])+1)
		include := func(k int32) {
			if int(k) >= first && seenBy[k] != int32(first) {
				seenBy[k] = int32(first)
				f.members = append(f.members, k)
			}
		}
		include(int32(n))
		for k := first; k < end; k++ {
			include(int32(k))
			for _, w := range g.neighbours(p.order[k]) {
				include(p.position[w])
			}
		}
		for top := len(waiting) - 1; top >= 0 && int(waiting[top][0]) < end; top-- {
			for _, k := range waiting[top] {
				include(k)
			}
			stacked -= updateSize(waiting[top])
			waiting = waiting[:top]
			f.children++
		}
		slices.Sort(f.members)
		if size := updateSize(f.rest()); size > 0 {
			waiting = append(waiting, f.rest())
			stacked += size
		}
		p.stored = f.pivotOffset(f.pivots)
		p.stacked = max(p.stacked, stacked)
		p.widest = max(p.widest, paddedSize(len(f.members)))
		p.fronts = append(p.fronts, f)
		first = end
	}
}

// updateSize is the size of the rates among these members. The sink has no row.
func updateSize(members []int32) int { return len(members) * (len(members) - 1) }

// assignEntries gives each rate to the front that eliminates the earlier of its two states.
func (p *Plan) assignEntries(m *csr.Matrix) {
	frontOf := make([]int32, len(p.order))
	for index, f := range p.fronts {
		for _, k := range f.members[:f.pivots] {
			frontOf[p.order[k]] = int32(index)
		}
	}
	each := func(visit func(index int32, e entry)) {
		for row := range m.Size() {
			columns, _ := m.Row(row)
			for rank, column := range columns {
				visit(min(frontOf[row], frontOf[column]), entry{int32(row), int32(rank)})
			}
		}
	}
	counts := make([]int, len(p.fronts))
	each(func(index int32, _ entry) { counts[index]++ })
	room := make([]entry, len(m.Column))
	for index, count := range counts {
		p.fronts[index].entries, room = room[:0:count], room[count:]
	}
	each(func(index int32, e entry) { p.fronts[index].entries = append(p.fronts[index].entries, e) })
}
