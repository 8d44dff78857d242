package container

import (
	"container/heap"
	"math/rand/v2"
	"slices"
	"testing"
)

// reference is the same heap by way of the standard library.
type reference []Item[int, int]

func (r *reference) Len() int      { return len(*r) }
func (r *reference) Swap(i, j int) { (*r)[i], (*r)[j] = (*r)[j], (*r)[i] }
func (r *reference) Push(x any)    { *r = append(*r, x.(Item[int, int])) }

func (r *reference) Less(i, j int) bool {
	a, b := (*r)[i], (*r)[j]
	return slices.Compare([]int{a.Key, int(a.Tie)}, []int{b.Key, int(b.Tie)}) < 0
}

func (r *reference) Pop() any {
	last := (*r)[len(*r)-1]
	*r = (*r)[:len(*r)-1]
	return last
}

func TestHeapBreaksTiesAsTheStandardLibraryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var got Heap[int, int]
	var want reference
	for step := 0; step < 2000 || len(want) > 0; step++ {
		if step < 2000 && (len(want) == 0 || random.IntN(3) > 0) {
			item := Item[int, int]{Key: random.IntN(8), Tie: random.Int32N(2), Value: step}
			got.PushItem(item)
			heap.Push(&want, item)
		} else if a, b := got.Pop(), heap.Pop(&want); a != b {
			t.Fatalf("step %d: got %v, want %v", step, a, b)
		}
	}
}

func TestHeapWithRoomDoesNotAllocate(t *testing.T) {
	h := make(Heap[float64, int32], 0, 2)
	allocations := testing.AllocsPerRun(10, func() {
		h.Push(2, 0)
		h.Push(1, 1)
		h.Pop()
		h.Pop()
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestUnionFindRoots(t *testing.T) {
	u := NewUnionFind(7)
	u.Union(4, 2)
	u.Union(1, 4)
	u.Union(2, 1)
	u.Attach(0, 5)
	u.Attach(3, 0)
	for i, want := range []int{5, 1, 1, 5, 1, 5, 6} {
		if got := u.Find(i); got != want {
			t.Errorf("the root of %d is %d, want %d", i, got, want)
		}
	}
}
