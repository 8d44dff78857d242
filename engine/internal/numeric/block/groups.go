package block

import (
	"slices"
	"sort"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// minStatesPerThread is the least work that pays for waking a thread.
// It is a round figure.
const minStatesPerThread = 1 << 14

// groups are runs of blocks, the units that threads take on.
type groups struct {
	// starts has the first block of each group, and a last entry that closes them.
	starts []int
	// firsts has the first state of each of those blocks.
	firsts []int
	states int
	// neighbours[0] lists the later groups that a group reads or is read by, neighbours[1] the earlier ones.
	neighbours [2][][]int
}

// groupsFor takes the suggested boundaries, and adds more if those make a chain in which each group waits for the last.
func groupsFor(m *Matrix, boundaries []int) *groups {
	// Round figures: finer groups let more threads work, but take longer to link and to hand out.
	const enoughWidth, maxGroups = 8, 1 << 16
	coarse := newGroups(m, boundaries)
	if coarse.width() >= enoughWidth {
		return coarse
	}
	size := max(minGroupStates/2, m.Size()/maxGroups)
	var finer []int
	for k, from := range boundaries {
		finer = append(finer, from)
		for block := from + 1; block < coarse.starts[k+1]; block++ {
			if m.blocks[block].first-m.blocks[finer[len(finer)-1]].first >= size {
				finer = append(finer, block)
			}
		}
	}
	if fine := newGroups(m, finer); fine.width() > 1.5*coarse.width() {
		return fine
	}
	return coarse
}

// newGroups cuts the blocks at the boundaries, and links each two groups of which one reads the other.
func newGroups(m *Matrix, boundaries []int) *groups {
	count := len(boundaries)
	g := &groups{starts: append(boundaries, len(m.blocks)-1), states: m.Size()}
	g.neighbours = [2][][]int{make([][]int, count), make([][]int, count)}
	firsts := make([]int, count+1)
	for k, block := range g.starts {
		firsts[k] = m.blocks[block].first
	}
	g.firsts = firsts
	linkedTo := make([]int, count)
	for k := range count {
		link := func(from, size int) {
			if firsts[k] <= from && from+size <= firsts[k+1] {
				return
			}
			for other := sort.SearchInts(firsts, from+1) - 1; firsts[other] < from+size; other++ {
				if other != k && linkedTo[other] != k+1 {
					linkedTo[other] = k + 1
					g.link(min(k, other), max(k, other))
				}
			}
		}
		for block := g.starts[k]; block < g.starts[k+1]; block++ {
			m.eachRead(block, link)
		}
	}
	return g
}

// eachRead calls visit with each run of other blocks' states that a block reads.
func (m *Matrix) eachRead(block int, visit func(first, size int)) {
	plain, mapped := m.terms(block)
	for _, t := range plain {
		visit(int(t.first), m.size(block))
	}
	for _, t := range mapped {
		visit(t.first, m.kernels[t.kernel].columns)
	}
}

// width is how many groups a sweep can work on at once, on average: all states over those on the critical path.
func (g *groups) width() float64 {
	finish := make([]int, g.count())
	for k := range finish {
		for _, earlier := range g.neighbours[1][k] {
			finish[k] = max(finish[k], finish[earlier])
		}
		finish[k] += g.firsts[k+1] - g.firsts[k]
	}
	return float64(g.states) / float64(slices.Max(finish))
}

func (g *groups) link(earlier, later int) {
	if !slices.Contains(g.neighbours[0][earlier], later) {
		g.neighbours[0][earlier] = append(g.neighbours[0][earlier], later)
		g.neighbours[1][later] = append(g.neighbours[1][later], earlier)
	}
}

func (g *groups) count() int { return len(g.starts) - 1 }

func (g *groups) usefulThreads(threads int) int {
	return max(1, min(threads, g.count(), g.states/minStatesPerThread))
}

// anyOrder calls work on the blocks of every group.
func (g *groups) anyOrder(workers []*worker, work func(w *worker, from, to int)) {
	job.Deal(len(workers), g.count(), func(thread, k int) { work(workers[thread], g.starts[k], g.starts[k+1]) })
}
