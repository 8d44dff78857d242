package direct

import "github.com/kronet-pn/kronet/engine/internal/job"

// pollEvery is how many cheap steps pass between two looks at the job.
const pollEvery = 256

// tree is the elimination tree of an order. Its nodes are positions in the order.
type tree struct {
	order  []int32
	parent []int32 // -1 at a root
	// degree is how many neighbours a state has left when it is eliminated.
	degree []int32
	flops  float64
}

// newTree counts the fill of an order, and stops as soon as it costs more than maxFlops.
func newTree(j *job.Job, g *graph, order []int32, maxFlops float64) (*tree, error) {
	n := len(order)
	t := &tree{order: order, parent: filled(n, -1), degree: make([]int32, n)}
	position, seenBy := inverse(order), filled(n, -1)
	for k := range int32(n) {
		if k%pollEvery == 0 {
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
		seenBy[k] = k
		for _, w := range g.neighbours(order[k]) {
			for i := position[w]; i < k && seenBy[i] != k; i = t.parent[i] {
				seenBy[i] = k
				t.flops += float64(4*t.degree[i] + 2)
				t.degree[i]++
				if t.parent[i] < 0 {
					t.parent[i] = k
				}
			}
		}
		if t.flops > maxFlops {
			return nil, ErrTooCostly
		}
	}
	return t, nil
}

// postordered renumbers t so that every subtree is a range. The last state stays last.
func (t *tree) postordered() *tree {
	n := len(t.order)
	size := filled(n, 1)
	for k, parent := range t.parent {
		if parent >= 0 {
			size[parent] += size[k]
		}
	}
	// Parents come first here, and hand out their ranges from the top down.
	renamed, top := make([]int32, n), make([]int32, n)
	rootTop := int32(n)
	p := &tree{order: make([]int32, n), parent: filled(n, -1), degree: make([]int32, n), flops: t.flops}
	for k := n - 1; k >= 0; k-- {
		room := &rootTop
		if parent := t.parent[k]; parent >= 0 {
			room = &top[parent]
			p.parent[*room-1] = renamed[parent]
		}
		at := *room - 1
		*room -= size[k]
		renamed[k], top[k] = at, at
		p.order[at], p.degree[at] = t.order[k], t.degree[k]
	}
	return p
}

// runEnd returns the end of the run of positions from first that share a front.
// A few explicit zeros are a fair price for a larger front.
func (t *tree) runEnd(first int) int {
	end, zeros := first+1, 0
	for ; end < len(t.order) && int(t.parent[end-1]) == end; end++ {
		pivots := end - first
		zeros += pivots * int(t.degree[end]+1-t.degree[end-1])
		if zeros > 8+pivots*(pivots/2+int(t.degree[end]))/16 {
			break
		}
	}
	return end
}
