package structure

// queue is a binary heap that yields the lowest key first, and among equal keys
// the lowest tie. Unlike container/heap it does not allocate per entry.
type queue []entry

type entry struct {
	key       float64
	tie, item int
}

func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.tie < other.tie
}

func (q *queue) push(e entry) {
	heap := append(*q, e)
	for i := len(heap) - 1; i > 0 && heap[i].before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
	*q = heap
}

func (q *queue) pop() entry {
	heap := *q
	first, last := heap[0], len(heap)-1
	heap[0], heap = heap[last], heap[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(heap[i]) {
			break
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
	*q = heap
	return first
}
