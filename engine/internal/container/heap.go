package container

import "cmp"

// Heap is a binary min-heap. Push and Pop take O(log n) time and, unlike those
// of container/heap, allocate only when the slice grows. The zero value is
// empty, len gives the size, and element 0 is the least.
//
// Items that are equal in Key and Tie come out in the order in which
// container/heap would return them. Level orders and state numbers depend on it.
type Heap[K cmp.Ordered, V any] []Item[K, V]

// Item is a value with its priority. The least Key comes first, and among equal keys the least Tie.
type Item[K cmp.Ordered, V any] struct {
	Key   K
	Tie   int32
	Value V
}

func (a *Item[K, V]) before(b *Item[K, V]) bool {
	return a.Key < b.Key || a.Key == b.Key && a.Tie < b.Tie
}

// Push adds a value whose Tie is 0.
func (h *Heap[K, V]) Push(key K, value V) { h.PushItem(Item[K, V]{Key: key, Value: value}) }

// PushItem adds an item.
func (h *Heap[K, V]) PushItem(item Item[K, V]) {
	*h = append(*h, item)
	items := *h
	for i := len(items) - 1; i > 0; {
		parent := (i - 1) / 2
		if !items[i].before(&items[parent]) {
			break
		}
		items[i], items[parent] = items[parent], items[i]
		i = parent
	}
}

// Pop removes and returns the least item. The heap must not be empty.
func (h *Heap[K, V]) Pop() Item[K, V] {
	items := *h
	least, last := items[0], len(items)-1
	items[0] = items[last]
	items = items[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && items[child+1].before(&items[child]) {
			child++
		}
		if !items[child].before(&items[i]) {
			break
		}
		items[i], items[child] = items[child], items[i]
	}
	*h = items
	return least
}
