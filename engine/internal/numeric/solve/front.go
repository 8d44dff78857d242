package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/diagonals"
)

const (
	// unopened stands for the exit rate of a state that is not open, so that a step shows when one becomes occupied.
	unopened = math.MaxFloat64
	// A front sorts its window once the recent arcs have been followed sortAfter times as often as it has arcs and states.
	// It is a round figure, at which an epidemic spent about as long on sorting as on following them.
	sortAfter = 6
	// A thread takes sharedBlocks at a time, and is started only for threadEntries of work. These round figures trade an
	// even load against the cost of waking a thread.
	sharedBlocks, threadEntries = 32, 1 << 17
)

// front is a distribution on a window, which steps of uniformisation carry forwards.
// A step visits only the blocks of states that hold or receive probability.
type front struct {
	*window
	transient Transient
	// The Rate of the next step must be at least largestExit.
	diagonals.Step
	// matrix has the arcs that the window had when it was last sorted, and recent has the others.
	matrix *diagonals.Matrix
	recent []diagonals.Arc
	// followed counts the visits to recent arcs since then.
	followed int
	// inflow is what the next step gets other than through matrix.
	inflow []float64
	// sum is the caller's, who finds it in the same order as X.
	sum    []float64
	blocks []frontBlock

	// mass is the initial probability, and lost how much of it has been dropped.
	mass, lost float64
	// mean is the mean reward under X, and largestExit the largest exit rate where X is positive.
	mean, largestExit float64
	// entries counts the states and the entries of matrix that the last step read.
	entries int
}

// frontBlock says what a step must do in a block of states, and what it found.
type frontBlock struct {
	// These say where X, Next and inflow may be positive.
	occupied, stale, fed bool
	totals               diagonals.Totals
	entries              int
}

func newFront(w *window, t Transient) *front {
	f := &front{window: w, transient: t, matrix: &diagonals.Matrix{}}
	f.X, f.Next = make(diagonals.Vector, 2*diagonals.Padding), make(diagonals.Vector, 2*diagonals.Padding)
	w.arcBytes += diagonals.ArcBytes
	return f
}

// start makes the next step give a distribution, less its probabilities below cut.
func (f *front) start(distribution []chain.Entry, cut float64) {
	f.Cut, f.Rate, f.mass, f.lost = cut, 1, 0, 0
	clear(f.X)
	clear(f.sum)
	for _, e := range distribution {
		if !f.frozen.Has(e.State) {
			i := f.add(e.State)
			f.grow()
			f.inflow[i] += e.Value
			f.blocks[i/diagonals.Block].fed = true
			f.mass += e.Value
		}
	}
}

// grow gives the vectors an entry for each state met.
func (f *front) grow() {
	for len(f.Exits) < len(f.states) {
		var zeros [diagonals.Block]float64
		f.X, f.Next = append(f.X, zeros[:]...), append(f.Next, zeros[:]...)
		f.inflow, f.sum, f.Rewards = append(f.inflow, zeros[:]...), append(f.sum, zeros[:]...), append(f.Rewards, zeros[:]...)
		f.Exits = append(f.Exits, slices.Repeat([]float64{unopened}, diagonals.Block)...)
		f.blocks = append(f.blocks, frontBlock{})
	}
}

// step sets X to X (I + Q/Rate), drops the probabilities below the cut, and opens the states of all others.
// Its results do not depend on the number of threads.
func (f *front) step() error {
	f.followRecent()
	shares := (len(f.blocks) + sharedBlocks - 1) / sharedBlocks
	job.Deal(min(f.job.Threads(), 1+f.entries/threadEntries), shares, func(_, share int) {
		for b := share * sharedBlocks; b < min((share+1)*sharedBlocks, len(f.blocks)); b++ {
			f.stepBlock(b)
		}
	})
	f.X, f.Next = f.Next, f.X
	var mean Sum
	f.largestExit, f.entries = 0, 0
	for b := range len(f.blocks) {
		totals := f.blocks[b].totals
		if totals.LargestExit == unopened {
			if err := f.openBlock(b, &totals); err != nil {
				return err
			}
		}
		block := &f.blocks[b]
		block.stale, block.occupied = block.occupied, totals.LargestExit >= 0
		mean.Add(totals.Reward)
		f.lost += totals.Lost
		f.largestExit = max(f.largestExit, totals.LargestExit)
		f.entries += block.entries
	}
	f.mean = mean.Value()
	if f.followed > sortAfter*(len(f.targets)+len(f.states)) {
		f.reorder()
	}
	return nil
}

// followRecent adds the flows along the recent arcs to inflow.
func (f *front) followRecent() {
	x := f.X.States()
	for _, a := range f.recent {
		if x[a.From] > 0 {
			f.inflow[a.To] += x[a.From] * a.Rate
			f.blocks[a.To/diagonals.Block].fed = true
		}
	}
	f.followed += len(f.recent)
}

// noInflow is never written.
var noInflow [diagonals.Block]float64

// stepBlock writes one block of Next.
func (f *front) stepBlock(b int) {
	block, first := &f.blocks[b], b*diagonals.Block
	block.entries = diagonals.Block + f.matrix.Entries(b)
	switch {
	case block.fed:
		inflow := (*[diagonals.Block]float64)(f.inflow[first:])
		block.totals, block.fed = f.matrix.Step(&f.Step, b, inflow), false
		clear(inflow[:])
	case block.occupied || slices.ContainsFunc(f.matrix.Sources(b), func(source int32) bool { return f.blocks[source].occupied }):
		block.totals = f.matrix.Step(&f.Step, b, &noInflow)
	default:
		block.totals, block.entries = diagonals.Totals{LargestExit: -1}, 8+len(f.matrix.Sources(b))
		if block.stale {
			clear(f.Next.States()[first : first+diagonals.Block])
		}
	}
}

// openBlock opens the occupied states of a block, and brings its totals up to date.
func (f *front) openBlock(b int, totals *diagonals.Totals) error {
	totals.LargestExit = 0
	for i := b * diagonals.Block; i < (b+1)*diagonals.Block; i++ {
		value := f.X[diagonals.Padding+i]
		if value == 0 {
			continue
		}
		if f.Exits[i] == unopened {
			if err := f.openState(i); err != nil {
				return err
			}
			totals.Reward += value * f.Rewards[i]
		}
		if f.Exits[i] > totals.LargestExit {
			totals.LargestExit = f.Exits[i]
		}
	}
	return nil
}

func (f *front) openState(i int) error {
	if f.opened >= maxProjected {
		return errNotConcentrated
	}
	if err := f.open(i); err != nil {
		return err
	}
	f.grow()
	f.Exits[i], f.Rewards[i] = f.rows[i].exit, f.transient.rewardOf(f.states[i], f.buffer)
	targets, rates := f.arcs(i)
	for k, target := range targets {
		f.recent = append(f.recent, diagonals.Arc{From: int32(i), To: target, Rate: rates[k]})
	}
	return nil
}

// reorder sorts the window and all that is kept for its states, and moves the recent arcs into the matrix.
func (f *front) reorder() {
	earlier := f.sort()
	// Next is free between steps.
	for _, x := range [][]float64{f.X.States(), f.Exits, f.Rewards, f.sum} {
		permute(x, earlier, f.Next.States())
	}
	for b := range f.blocks {
		f.blocks[b].occupied, f.blocks[b].stale = true, true
	}
	// The old matrix is let go before the new one is built.
	f.matrix, f.recent, f.followed = nil, f.recent[:0], 0
	f.matrix = diagonals.New(len(f.blocks), func(visit func(diagonals.Arc)) {
		for i := range f.rows {
			targets, rates := f.arcs(i)
			for k, target := range targets {
				visit(diagonals.Arc{From: int32(i), To: target, Rate: rates[k]})
			}
		}
	})
}
