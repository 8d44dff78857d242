package block

import (
	"slices"
	"sort"
	"sync"
	"sync/atomic"
)

// readyQueue hands out the groups that are ready, in a topological order.
// A group is ready once its earlier neighbours are finished, or in reverse its later ones.
type readyQueue struct {
	reverse    bool
	successors [][]int

	mu sync.Mutex
	// pendingCount is how many unfinished groups each group still waits for.
	pendingCount []int
	// ready is sorted so that the group nearest the sweep's start is last.
	ready   []int
	untaken int
	// idle counts the threads that wait for a group.
	idle int
	// changes lets threads watch the queue without taking its lock.
	changes atomic.Int64
	changed sync.Cond
}

func newReadyQueue(g *groups, reverse bool) *readyQueue {
	q := &readyQueue{successors: g.neighbours[direction(reverse)], pendingCount: make([]int, g.count()), untaken: g.count(), reverse: reverse}
	q.changed.L = &q.mu
	for k, before := range g.neighbours[direction(!reverse)] {
		q.pendingCount[k] = len(before)
		if len(before) == 0 {
			q.insert(k)
		}
	}
	return q
}

func (q *readyQueue) insert(k int) {
	at := sort.Search(len(q.ready), func(i int) bool { return (q.ready[i] < k) != q.reverse })
	q.ready = slices.Insert(q.ready, at, k)
}

// exchange takes back finished groups, and appends up to room others to taken. A thread that is not busy
// gets at least one, unless none is left. Beyond that it leaves enough for the idle threads.
//
// Each thread takes from a place of its own among the ready groups, from 0 for the first to 1 for the last.
// It so keeps to one region of the vector, which pays where cores do not share a cache.
func (q *readyQueue) exchange(finished, taken []int, room int, busy bool, place float64) []int {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, k := range finished {
		for _, follower := range q.successors[k] {
			q.pendingCount[follower]--
			if q.pendingCount[follower] == 0 {
				q.insert(follower)
			}
		}
	}
	for !busy && len(q.ready) == 0 && q.untaken > 0 {
		q.wait()
	}
	for ; room > 0 && q.untaken > 0 && (!busy || len(q.ready) > q.idle); room, busy = room-1, true {
		at := int((1 - place) * float64(len(q.ready)-1))
		taken = append(taken, q.ready[at])
		q.ready = slices.Delete(q.ready, at, at+1)
		q.untaken--
	}
	if q.idle > 0 && (len(q.ready) > 0 || q.untaken == 0) {
		q.broadcast()
	}
	return taken
}

// wait returns after the next broadcast. That is mostly within microseconds, so it
// spins first. Then it sleeps, as the thread that it waits for may need its core.
func (q *readyQueue) wait() {
	// A round figure: a longer spin wastes a shared core, and a shorter one pays for more wake-ups.
	const spins = 1 << 20
	seen := q.changes.Load()
	q.idle++
	q.mu.Unlock()
	for spin := 0; spin < spins && q.changes.Load() == seen; spin++ {
	}
	q.mu.Lock()
	for q.changes.Load() == seen {
		q.changed.Wait()
	}
	q.idle--
}

func (q *readyQueue) broadcast() {
	q.changes.Add(1)
	q.changed.Broadcast()
}

// close hands out nothing more.
func (q *readyQueue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.untaken = 0
	q.broadcast()
}
