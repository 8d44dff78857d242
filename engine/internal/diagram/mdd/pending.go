package mdd

const (
	// denseValues is the token count below which a pending node finds an arc by table. It is a round
	// figure, which caps that table at 4 MB per level. Larger counts use a slower map.
	denseValues = 1 << 20
	// pendingArcBytes is the memory booked per arc each time that a pending node grows.
	pendingArcBytes = 32
)

// pendingNode is a node that is being saturated: arcs in any order, and a stack of those not yet fired from.
type pendingNode struct {
	level int
	// events are those whose top is this level.
	events []Event
	// record is the largest value that Hooks.Observe has been shown.
	record int64

	arcs []Arc
	// dense and sparse map a value to its position in arcs, plus 1.
	dense  []int32
	sparse map[int64]int32

	// worklist has the positions of the arcs to fire from, and queued marks them.
	worklist []int32
	queued   []bool
}

// position returns the index in arcs of the arc with this value, or -1.
func (d *pendingNode) position(value int64) int {
	if value < int64(len(d.dense)) {
		return int(d.dense[value]) - 1
	}
	return int(d.sparse[value]) - 1
}

// append adds an arc whose value is new.
func (d *pendingNode) append(arc Arc) {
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

// push puts an arc on the worklist, unless it is there.
func (d *pendingNode) push(at int) {
	if !d.queued[at] {
		d.queued[at] = true
		d.worklist = append(d.worklist, int32(at))
	}
}

// pop takes the arc that changed last. Following one event as far as it goes makes each node
// below in its final form; taking turns would make it again for every token that arrives.
func (d *pendingNode) pop() int {
	at := d.worklist[len(d.worklist)-1]
	d.worklist, d.queued[at] = d.worklist[:len(d.worklist)-1], false
	return int(at)
}

// clear empties the node and keeps its storage.
func (d *pendingNode) clear() {
	for _, arc := range d.arcs {
		if arc.Value < denseValues {
			d.dense[arc.Value] = 0
		}
	}
	clear(d.sparse)
	d.arcs, d.queued, d.worklist = d.arcs[:0], d.queued[:0], d.worklist[:0]
}
