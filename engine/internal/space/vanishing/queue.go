package vanishing

// queue is a binary heap of markings; the one of the least key comes first.
// container/heap would allocate for each of them.
type queue []queued

type queued struct {
	key  int64
	node int32
}

func (q *queue) push(key int64, node int32) {
	h := append(*q, queued{key, node})
	for i := len(h) - 1; i > 0 && h[i].key < h[(i-1)/2].key; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *queue) pop() queued {
	h := *q
	first, last := h[0], len(h)-1
	h[0], h = h[last], h[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1].key < h[child].key {
			child++
		}
		if h[i].key <= h[child].key {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*q = h
	return first
}
