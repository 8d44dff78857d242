package direct

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

const (
	// leafSize is the size of a part that is not worth splitting.
	leafSize = 8
	// After freeSearches searches of the whole graph, a split must leave one state
	// in minSideShare on each side. Splitting off tiny parts would take quadratic time.
	freeSearches, minSideShare = 64, 8
)

// dissection orders a graph by nested dissection (George, 1973), with breadth-first levels as
// separators. They suit the lattices that token counts span.
type dissection struct {
	*graph
	// visit is the number of the last search that reached a state, or placed.
	visit    []int32
	level    []int32
	searches int32
	searched int
	queue    []int32
	// reversed holds the placed states, the last to be eliminated first.
	reversed []int32
}

const placed = math.MaxInt32

// dissect orders the free states. It gives up once the separators alone cost more than maxFlops.
func dissect(j *job.Job, g *graph, free []int32, maxFlops float64) ([]int32, error) {
	d := dissection{graph: g, visit: filled(g.size(), placed), level: make([]int32, g.size())}
	for _, v := range free {
		d.visit[v] = 0
	}
	flops := 0.0
	for _, v := range free {
		for d.visit[v] != placed {
			if err := j.Err(); err != nil {
				return nil, err
			}
			separator := float64(d.split(v))
			flops += 2 * separator * separator * separator / 3
			if flops > maxFlops {
				return nil, ErrTooCostly
			}
		}
	}
	slices.Reverse(d.reversed)
	return d.reversed, nil
}

// split places a separator of v's part and returns its size, or places all of the part and returns 0.
func (d *dissection) split(v int32) int {
	part := d.search(v)
	if len(part) > leafSize {
		part = d.search(part[len(part)-1])
		if separator := d.separator(part); separator != nil {
			d.place(separator)
			return len(separator)
		}
	}
	d.place(part)
	return 0
}

func (d *dissection) place(states []int32) {
	for _, v := range states {
		d.visit[v] = placed
	}
	d.reversed = append(d.reversed, states...)
}

// search lists the unplaced states connected to root, by distance from it.
func (d *dissection) search(root int32) []int32 {
	d.searches++
	queue := append(d.queue[:0], root)
	d.visit[root], d.level[root] = d.searches, 0
	for head := 0; head < len(queue); head++ {
		v := queue[head]
		for _, w := range d.neighbours(v) {
			if d.visit[w] < d.searches {
				d.visit[w], d.level[w] = d.searches, d.level[v]+1
				queue = append(queue, w)
			}
		}
	}
	d.queue = queue
	d.searched += len(queue)
	return queue
}

// separator picks the level that is smallest for the sides it parts, less the
// states that do not touch the next level. It is nil if no level is of use.
func (d *dissection) separator(part []int32) []int32 {
	var best []int32
	bestScore, leastSide := 1.0, 1
	if d.searched > freeSearches*d.size() {
		leastSide = len(part) / minSideShare
	}
	for from, to := 1, 1; from < len(part); from = to {
		for to < len(part) && d.level[part[to]] == d.level[part[from]] {
			to++
		}
		score := float64(to-from) * (1/float64(from) + 1/float64(len(part)-to))
		if score < bestScore && min(from, len(part)-to) >= leastSide {
			best, bestScore = part[from:to], score
		}
	}
	return slices.DeleteFunc(best, func(v int32) bool {
		return !slices.ContainsFunc(d.neighbours(v), func(w int32) bool {
			return d.visit[w] != placed && d.level[w] > d.level[v]
		})
	})
}
