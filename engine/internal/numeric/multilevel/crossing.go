package multilevel

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// crossing is a rate between two aggregates of an implicit level.
type crossing struct {
	// source is the state that it leaves, and slot the index of the coarse entry, from the segment's first one on.
	source, slot int32
	rate         float64
}

const (
	crossingBytes = 16
	// Crossings are kept if all entries would take less than one part in crossingShare of the free memory. It is a round
	// figure that leaves room for the coarse levels and the acceleration.
	crossingShare = 8
)

// keepCrossings reserves room for the rates between aggregates if memory is ample, and returns its size. They are a
// fraction of all rates, and spare restrict the reading of every row.
func (l *implicit) keepCrossings() int64 {
	bytes := crossingBytes * l.Incoming.Entries()
	if bytes > l.job.Available()/crossingShare || l.job.Reserve(bytes, purpose) != nil {
		return 0
	}
	l.crossings = make([][]crossing, l.segments.count())
	return bytes
}

// sources lists, for each group of segment k, the other groups that flow into it. It also fills in the segment's
// crossings, if they are kept.
func (l *implicit) sources(k, from, to int, firstGroup, endGroup int32) [][]int32 {
	sources := make([][]int32, endGroup-firstGroup)
	var row []chain.Entry
	var crossings []crossing
	var targets []int32
	for i := from; i < to; i++ {
		own := l.group[i]
		row = l.Incoming.Row(i, row[:0])
		for _, e := range row {
			other := l.group[e.State]
			if other == own || !(e.Value > 0) {
				continue
			}
			known := &sources[own-firstGroup]
			rank := slices.Index(*known, other)
			if rank < 0 {
				rank, *known = len(*known), append(*known, other)
			}
			if l.crossings != nil {
				crossings, targets = append(crossings, crossing{int32(e.State), int32(rank), e.Value}), append(targets, own-firstGroup)
			}
		}
	}
	if l.crossings != nil {
		starts := make([]int32, len(sources)+1)
		for g, known := range sources {
			starts[g+1] = starts[g] + int32(len(known))
		}
		for c, g := range targets {
			crossings[c].slot += starts[g]
		}
		l.crossings[k] = crossings
	}
	return sources
}

// restrictByCrossings is restrict without the imbalance. It adds the same flows in the same order.
func (l *implicit) restrictByCrossings() {
	c := l.coarse
	c.clear()
	l.segments.each(l.job, func(k, from, to int) {
		for i := from; i < to; i++ {
			c.x[l.group[i]] += l.x[i]
		}
		flows := c.incoming.Rate[c.incoming.Start[l.firstGroups[k]]:]
		for _, e := range l.crossings[k] {
			flows[e.slot] += l.x[e.source] * e.rate
		}
	})
	l.ratesFromFlows()
}
