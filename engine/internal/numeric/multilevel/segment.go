package multilevel

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// pairings makes aggregates of 16 states or a few more. Larger ones need so many more cycles that they save nothing.
const pairings = 4

// segments cut the states of an implicit level into ranges that are written out one at a time.
// No aggregate reaches beyond its segment.
type segments struct{ states, length int }

func segmentsOf(states int) segments {
	// Round figures: short segments need less scratch memory and suit more threads, but cut through more aggregates.
	const longest, fewest, shortest = 1 << 19, 16, 1 << 10
	return segments{states, min(longest, max(shortest, states/fewest+1))}
}

func (s segments) count() int { return (s.states + s.length - 1) / s.length }

// scratchBytes is the memory for aggregating them, in a chain of so many entries.
func (s segments) scratchBytes(j *job.Job, entries int64) int64 {
	return int64(min(j.Threads(), s.count())) * 3 * csr.Bytes(2*min(s.states, s.length), entries/int64(s.count()))
}

// each shares the segments out among the threads. It skips what is left once the job is cancelled.
func (s segments) each(j *job.Job, work func(k, from, to int)) {
	job.Deal(j.Threads(), s.count(), func(_, k int) {
		if j.Err() == nil {
			work(k, k*s.length, min(s.states, (k+1)*s.length))
		}
	})
}

// coarsen builds the level below, by the flows of x.
func (l *implicit) coarsen() error {
	firsts := make([]int32, l.segments.count()+1)
	l.segments.each(l.job, func(k, from, to int) { firsts[k+1] = l.aggregate(from, to) })
	for k := range firsts[1:] {
		firsts[k+1] += firsts[k]
	}
	for i := range l.group {
		l.group[i] += firsts[i/l.segments.length]
	}
	count := int(firsts[len(firsts)-1])
	// Until the entries are known, allow for rows twice as long as the states'.
	if err := l.reserve(count, 2*int64(count)*(l.Incoming.Entries()/int64(len(l.x))+1)); err != nil {
		return err
	}
	l.firstGroups = firsts
	links := &csr.Matrix{Start: make([]int, count+1)}
	columns := make([][]int32, len(firsts)-1)
	l.segments.each(l.job, func(k, from, to int) {
		sources := l.sources(k, from, to, firsts[k], firsts[k+1])
		for g, row := range sources {
			links.Start[int(firsts[k])+g+1] = len(row)
		}
		columns[k] = slices.Concat(sources...)
	})
	for g := range count {
		links.Start[g+1] += links.Start[g]
	}
	if err := l.reserve(count, int64(links.Start[count])); err != nil {
		return err
	}
	links.Column, links.Rate = slices.Concat(columns...), make([]float64, links.Start[count])
	l.attach(links)
	l.visits, l.coarse.workBudget = 2, l.coarse.work()
	return nil
}

// reserve sets the memory of the levels below to what a coarse chain of this size needs.
func (l *implicit) reserve(states int, entries int64) error {
	l.job.Release(l.reserved)
	l.reserved = 0
	bytes := hierarchyBytes(states, entries)
	if err := l.job.Reserve(bytes, purpose); err != nil {
		return err
	}
	l.reserved = bytes
	return l.job.Err()
}

// aggregate numbers the groups of a segment from 0, and returns how many there are. No level lies between
// the pairings, so each is judged by the flows into single states: the sweeps can then even out an aggregate.
func (l *implicit) aggregate(from, to int) int32 {
	group, flows := l.group[from:to], l.flowsWithin(from, to)
	for i := range group {
		group[i] = int32(i)
	}
	for round := 1; round <= pairings; round++ {
		pair, largest := flows.pair()
		if len(largest) == 1 {
			break
		}
		for i, g := range group {
			group[i] = pair[g]
		}
		flows = inflows{contract(flows.Matrix, pair, len(largest), nil), largest}
		for g := range largest {
			_, sums := flows.Row(g)
			for _, flow := range sums {
				largest[g] = max(largest[g], flow)
			}
		}
	}
	return int32(flows.Size())
}

// flowsWithin has the flows between the states of a segment. Those from outside count only as the largest.
func (l *implicit) flowsWithin(from, to int) inflows {
	flows := newBuilder(to-from, int(l.Incoming.Entries()/int64(l.segments.count())))
	largest := make([]float64, to-from)
	var row []chain.Entry
	for i := range largest {
		row = l.Incoming.Row(from+i, row[:0])
		for _, e := range row {
			flow := l.x[e.State] * e.Value
			largest[i] = max(largest[i], flow)
			if from <= e.State && e.State < to {
				flows.add(int32(e.State-from), flow)
			}
		}
		flows.endRow()
	}
	return inflows{flows.Matrix, largest}
}
