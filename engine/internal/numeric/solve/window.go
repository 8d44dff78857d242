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
)

// errNotConcentrated says that too much of the chain matters for a window to pay.
var errNotConcentrated = errors.New("the probability is spread over too many states")

// window is a part of a chain in explicit form, with its states numbered in the order in which they were met.
// A state is open once its row has been read. The others form the frontier.
type window struct {
	job *job.Job
	op  chain.Operator
	// Arcs into frozen states count in the exit rate, but are not kept.
	frozen chain.Set

	number map[int]int32
	states []int
	rows   []windowRow
	// targets and rates hold the arcs of all open states.
	targets []int32
	rates   []float64
	// opened counts those states, and longestRow is the most entries that one of them had.
	opened, longestRow int

	buffer   []chain.Entry
	reserved int64
}

type windowRow struct {
	from, to int
	exit     float64
	open     bool
}

func (s *Solver) newWindow(frozen chain.Set) (*window, error) {
	op, err := s.chain.Outgoing()
	return &window{job: s.job, op: op, frozen: frozen, number: map[int]int32{}}, err
}

func (w *window) release() { w.job.Release(w.reserved) }

// add returns the number of a state, which joins the frontier if it is new.
func (w *window) add(state int) int32 {
	i, known := w.number[state]
	if !known {
		i = int32(len(w.states))
		w.number[state], w.states, w.rows = i, append(w.states, state), append(w.rows, windowRow{})
	}
	return i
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
	missing := windowStateBytes*int64(len(w.states)) + windowArcBytes*int64(len(w.targets)) - w.reserved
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
