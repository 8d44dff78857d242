package solve

import (
	"errors"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

const (
	// A window reserves this much for each state and each arc, which covers its users' vectors and the growth of slices.
	windowStateBytes, windowArcBytes = 160, 24
	// windowStride is how much memory it reserves at a time.
	windowStride = 1 << 16
	// A page holds the numbers of pageStates consecutive states of the chain. It is a round figure: larger pages waste
	// more on scattered states, and smaller ones need a longer table. pageBytes allows for the growth of their slice.
	pageStates, pageBytes = 32, 6 * 32
)

// errNotConcentrated says that too much of the chain matters for a window to pay.
var errNotConcentrated = errors.New("the probability is spread over too many states")

// window is a part of a chain in explicit form, with its states numbered in the order in which they were met, until it is sorted.
// A state is open once its row has been read. The others form the frontier.
type window struct {
	job *job.Job
	op  chain.Operator
	// Arcs into frozen states count in the exit rate, but are not kept.
	frozen chain.Set

	// pageOf has 1 more than the index of each page, and a page 1 more than the number of each state. 0 stands for none.
	pageOf []int32
	pages  [][pageStates]int32
	states []int
	rows   []windowRow
	// targets and rates hold the arcs of all open states.
	targets []int32
	rates   []float64
	// opened counts those states, and longestRow is the most entries that one of them had.
	opened, longestRow int

	buffer []chain.Entry
	// arcBytes is what it reserves for an arc.
	arcBytes, reserved int64
}

type windowRow struct {
	from, to int
	exit     float64
	open     bool
}

func (s *Solver) newWindow(frozen chain.Set) (*window, error) {
	op, err := s.chain.Outgoing()
	pageOf := make([]int32, s.chain.Size()/pageStates+1)
	return &window{job: s.job, op: op, frozen: frozen, pageOf: pageOf, arcBytes: windowArcBytes}, err
}

func (w *window) release() { w.job.Release(w.reserved) }

// add returns the number of a state, which joins the frontier if it is new.
func (w *window) add(state int) int32 {
	page := &w.pageOf[state/pageStates]
	if *page == 0 {
		w.pages = append(w.pages, [pageStates]int32{})
		*page = int32(len(w.pages))
	}
	entry := &w.pages[*page-1][state%pageStates]
	if *entry == 0 {
		w.states, w.rows = append(w.states, state), append(w.rows, windowRow{})
		*entry = int32(len(w.states))
	}
	return *entry - 1
}

// open reads the row of state i, and leaves it in the buffer.
func (w *window) open(i int) error {
	row := windowRow{from: len(w.targets), open: true}
	w.buffer = w.op.Row(w.states[i], w.buffer[:0])
	for _, e := range w.buffer {
		row.exit += e.Value
		if e.Value > 0 && !w.frozen.Has(e.State) {
			w.targets, w.rates = append(w.targets, w.add(e.State)), append(w.rates, e.Value)
		}
	}
	row.to = len(w.targets)
	w.rows[i] = row
	w.opened, w.longestRow = w.opened+1, max(w.longestRow, len(w.buffer))
	missing := windowStateBytes*int64(len(w.states)) + w.arcBytes*int64(len(w.targets)) +
		int64(4*len(w.pageOf)+pageBytes*len(w.pages)) - w.reserved
	if missing <= 0 {
		return nil
	}
	missing += windowStride
	if missing > w.job.Available() {
		return errNotConcentrated
	}
	if err := w.job.Reserve(missing, "the likely states"); err != nil {
		return err
	}
	w.reserved += missing
	return w.job.Err()
}

// arcs returns where an open state leads, and at which rates.
func (w *window) arcs(i int) ([]int32, []float64) {
	row := &w.rows[i]
	return w.targets[row.from:row.to], w.rates[row.from:row.to]
}

// sort numbers the states in the order of the chain, and stores their arcs in that order.
// It returns the earlier number of each state.
func (w *window) sort() (earlier []int32) {
	earlier = make([]int32, 0, len(w.states))
	number := make([]int32, len(w.states))
	for index, page := range w.pageOf {
		if page == 0 {
			continue
		}
		for k, entry := range &w.pages[page-1] {
			if entry > 0 {
				number[entry-1], w.states[len(earlier)] = int32(len(earlier)), index*pageStates+k
				earlier = append(earlier, entry-1)
				w.pages[page-1][k] = int32(len(earlier))
			}
		}
	}
	permute(w.rows, earlier, make([]windowRow, len(earlier)))
	targets, rates := make([]int32, 0, cap(w.targets)), make([]float64, 0, cap(w.rates))
	for i := range w.rows {
		row, from := &w.rows[i], len(targets)
		for k := row.from; k < row.to; k++ {
			targets, rates = append(targets, number[w.targets[k]]), append(rates, w.rates[k])
		}
		row.from, row.to = from, len(targets)
	}
	w.targets, w.rates = targets, rates
	return earlier
}

// permute sets x[i] to what was x[earlier[i]], and overwrites scratch.
func permute[T any](x []T, earlier []int32, scratch []T) {
	copy(scratch, x[:len(earlier)])
	for i, from := range earlier {
		x[i] = scratch[from]
	}
}
