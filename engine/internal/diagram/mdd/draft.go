package mdd

const (
	// denseValues is the token count below which a draft finds an arc by table.
	denseValues = 1 << 20
	// draftArcBytes is the memory booked per arc each time that a draft grows.
	draftArcBytes = 32
)

// draft is a node that is being saturated: arcs in any order, and a stack of those not yet fired from.
type draft struct {
	level  int
	events []Event
	record int64

	arcs []Arc
	// dense and sparse map a value to its position in arcs, plus 1.
	dense  []int32
	sparse map[int64]int32

	queue  []int32
	queued []bool
}

func (d *draft) position(value int64) int {
	if value < int64(len(d.dense)) {
		return int(d.dense[value]) - 1
	}
	return int(d.sparse[value]) - 1
}

func (d *draft) append(arc Arc) {
	d.arcs, d.queued = append(d.arcs, arc), append(d.queued, false)
	switch {
	case arc.Value < denseValues:
		if missing := int(arc.Value) + 1 - len(d.dense); missing > 0 {
			d.dense = append(d.dense, make([]int32, missing)...)
		}
		d.dense[arc.Value] = int32(len(d.arcs))
	case d.sparse == nil:
		d.sparse = map[int64]int32{arc.Value: int32(len(d.arcs))}
	default:
		d.sparse[arc.Value] = int32(len(d.arcs))
	}
}

func (d *draft) enqueue(at int) {
	if !d.queued[at] {
		d.queued[at] = true
		d.queue = append(d.queue, int32(at))
	}
}

// dequeue takes the arc that changed last. Following one event as far as it goes makes each node
// below in its final form; taking turns would make it again for every token that arrives.
func (d *draft) dequeue() int {
	at := d.queue[len(d.queue)-1]
	d.queue, d.queued[at] = d.queue[:len(d.queue)-1], false
	return int(at)
}

func (d *draft) clear() {
	for _, arc := range d.arcs {
		if arc.Value < denseValues {
			d.dense[arc.Value] = 0
		}
	}
	clear(d.sparse)
	d.arcs, d.queued, d.queue = d.arcs[:0], d.queued[:0], d.queue[:0]
}
