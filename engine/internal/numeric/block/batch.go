package block

import "slices"

// batch is blocks with the same inner part that do not read each other. Gauss-Seidel within
// one block is a chain of dependent steps, but across a batch each step is one vector instruction.
// Spare lanes repeat the first block.
type batch [lanes]int

// members is the number of distinct blocks.
func (b *batch) members() int {
	count := 1
	for count < lanes && b[count] != b[0] {
		count++
	}
	return count
}

// cursor is the next block of a group that a thread holds.
type cursor struct{ group, block, end int }

// work is one thread's part of a sweep. It holds several independent groups at once and goes through
// each in order, which keeps the reading of memory sequential. Their next blocks make the batches.
// It calls single on a block that is swept alone and batched on a batch. place is as for readyQueue.exchange.
func (m *Matrix) work(q *readyQueue, place float64, single func(block int), batched func(*batch)) {
	// Even after a panic, or the other threads would wait for ever.
	defer q.close()
	var held []cursor
	var finished, taken []int
	var b batch
	step := 1 - 2*direction(q.reverse)
	for {
		taken, finished = q.exchange(finished, taken[:0], m.held-len(held), len(held) > 0, place), finished[:0]
		for _, k := range taken {
			c := cursor{k, m.groups.starts[k], m.groups.starts[k+1]}
			if q.reverse {
				c.block, c.end = c.end-1, c.block-1
			}
			held = append(held, c)
		}
		if len(held) == 0 {
			return
		}
		for len(finished) == 0 {
			inner, count := m.nextInner(held), 0
			for i := range held {
				c := &held[i]
				if m.blocks[c.block].inner != inner || count == lanes {
					continue
				}
				prefetchSchedule(m, c.block, step)
				b[count], count = c.block, count+1
				c.block += step
				if c.block == c.end {
					finished = append(finished, c.group)
				}
			}
			if !m.inners[inner].batched {
				for _, block := range b[:count] {
					single(block)
				}
				continue
			}
			for ; count < lanes; count++ {
				b[count] = b[0]
			}
			batched(&b)
		}
		held = slices.DeleteFunc(held, func(c cursor) bool { return c.block == c.end })
	}
}

// nextInner is an inner part that needs no batch, or else the one that most groups have next. That brings the groups into step.
func (m *Matrix) nextInner(held []cursor) (best int) {
	most := 0
	for i := 0; most < min(lanes, len(held)-i); i++ {
		inner, count := m.blocks[held[i].block].inner, 0
		if !m.inners[inner].batched {
			return inner
		}
		for _, c := range held[i:] {
			if m.blocks[c.block].inner == inner {
				count++
			}
		}
		if count > most {
			best, most = inner, count
		}
	}
	return best
}

// prepareSweeps does, once for each direction, what only sweeps need: it chooses the threads and the batches, and
// orders the entries.
func (m *Matrix) prepareSweeps(reverse bool) {
	// Below this parallelism, threads would mostly wait for each other. It is a round figure.
	const minWidth = 1.25
	if m.sweepWorkers == nil {
		m.chooseBatched()
		m.sweepWorkers = m.workers
		if m.groups.width() < minWidth {
			m.sweepWorkers = m.workers[:1]
		}
	}
	if m.prepared[direction(reverse)] {
		return
	}
	m.prepared[direction(reverse)] = true
	for _, in := range m.inners {
		if in.batched {
			in.compile(reverse)
		} else {
			in.prepare(reverse)
		}
	}
}

// chooseBatched batches the inner parts that have work to share, fit the cache, and fill most lanes in a dry run on
// one thread. The two ways round differently, so the choice must not depend on the threads or their timing.
func (m *Matrix) chooseBatched() {
	// Round figures: a batch pays for copying its blocks into lanes, so it needs full lanes and enough entries to repay that.
	const minFill, minEntries, minPerState, largest = 0.6, 100, 0.5, 2048
	for _, in := range m.inners {
		in.batched = in.rows <= largest && float64(len(in.entries)) >= max(minEntries, minPerState*float64(in.rows))
	}
	// Where blocks differ, more groups are needed to find four alike.
	m.held = lanes * min(2, len(m.inners))
	filled, room := make([]int, len(m.inners)), make([]int, len(m.inners))
	m.work(newReadyQueue(m.groups, false), 0, func(int) {}, func(b *batch) {
		inner := m.blocks[b[0]].inner
		filled[inner], room[inner] = filled[inner]+b.members(), room[inner]+lanes
	})
	for k, in := range m.inners {
		in.batched = in.batched && float64(filled[k]) >= minFill*float64(room[k])
	}
	if !slices.ContainsFunc(m.inners, func(in *inner) bool { return in.batched }) {
		m.held = 1
	}
}
