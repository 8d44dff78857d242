package vanishing

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
)

// elimination takes the markings of a strongly connected part out of each other's rows. Eliminating v sets
//
//	P[u][w] += P[u][v] · P[v][w] / Σ_{x≠v} P[v][x]
//
// for each predecessor u that is left. The next pivot is the one that can add the fewest entries
// (Markowitz, 1957). A part of n markings takes O(n³) time if it fills in, and O(n) if it is a ring.
type elimination struct {
	*graph
	work    *store.Reservation
	base    int32 // the stack position of the part
	members []member
	next    container.Heap[int64, int32]
	met     []bool // per entry of the pivot's row, whether a source's row has its column
}

// member is the state of one marking of the part.
type member struct {
	sources []int32 // the other markings whose rows lead here, eliminated ones included
	live    int32   // how many of those are not eliminated
	done    bool
}

// eliminate returns the markings of part in an order in which each row leads only to later ones, or out.
func (g *graph) eliminate(part []int32) ([]int32, error) {
	const queueAndSequence = 40 // bytes per marking
	el := elimination{graph: g, work: store.NewReservation(g.job, "a loop of immediate transitions"), base: g.nodes[part[0]].order}
	defer el.work.Release()
	err := el.work.Book(queueAndSequence * int64(len(part)))
	if err != nil {
		return nil, err
	}
	el.members, err = store.Make[member](el.work, len(part))
	if err != nil {
		return nil, err
	}
	for _, v := range part {
		if err := el.link(v, g.nodes[v].row); err != nil {
			return nil, err
		}
	}
	for _, v := range part {
		el.next.Push(el.cost(v), v)
	}
	return el.run()
}

// run pivots on every marking, and returns them in that order.
func (el *elimination) run() ([]int32, error) {
	sequence := make([]int32, 0, len(el.members))
	for len(el.next) > 0 {
		first := el.next.Pop()
		// Costs mostly rise, so it is enough to correct one when its turn comes.
		if cost := el.cost(first.Value); cost > first.Key {
			el.next.Push(cost, first.Value)
			continue
		}
		if err := el.pivot(first.Value); err != nil {
			return nil, err
		}
		sequence = append(sequence, first.Value)
	}
	return sequence, nil
}

// member finds the state of v by its position on the search's stack.
func (el *elimination) member(v int32) *member { return &el.members[el.nodes[v].order-el.base] }

// cost is the Markowitz count of v: its remaining predecessors times the entries of its row.
func (el *elimination) cost(v int32) int64 {
	return int64(el.member(v).live) * int64(len(el.nodes[v].row))
}

// link records new entries of the row of source.
func (el *elimination) link(source int32, entries []entry) error {
	for _, e := range entries {
		if e.column != source && el.leadsTo(e, open) {
			target := el.member(e.column)
			target.live++
			if err := store.Append(el.work, &target.sources, source); err != nil {
				return err
			}
		}
	}
	return nil
}

// pivot replaces v by its row wherever it occurs in a row that is not yet eliminated.
func (el *elimination) pivot(v int32) error {
	if err := el.job.Err(); err != nil {
		return err
	}
	if err := el.dropSelfLoop(v); err != nil {
		return err
	}
	pivot, row := el.member(v), el.nodes[v].row
	el.met = slices.Grow(el.met, len(row))
	for i, e := range row {
		*el.slot(e.column) = int32(i + 1)
	}
	defer el.clearSlots(row)
	for _, source := range pivot.sources {
		if !el.member(source).done {
			if err := el.substitute(source, v); err != nil {
				return err
			}
		}
	}
	for _, e := range row {
		if el.leadsTo(e, open) {
			el.member(e.column).live--
		}
	}
	store.Free(el.work, pivot.sources)
	*pivot = member{done: true}
	return nil
}

// substitute replaces v in the row of source by the row of v, whose slots are set.
// This is the inner loop of the elimination: one pass, in place.
func (el *elimination) substitute(source, v int32) error {
	row, probability := take(el.nodes[source].row, v)
	replacement, slots, offset := el.nodes[v].row, el.slots, len(el.transitions)
	met, missing := el.met[:len(replacement)], len(replacement)
	clear(met)
	for i := range row {
		if at := slots[int(row[i].column)+offset]; at != 0 {
			row[i].value += probability * replacement[at-1].value
			met[at-1] = true
			missing--
		}
	}
	if err := store.Grow(el.memory, &row, missing); err != nil {
		return err
	}
	old := len(row)
	for i := 0; len(row) < old+missing; i++ {
		if !met[i] {
			row = append(row, entry{replacement[i].column, probability * replacement[i].value})
		}
	}
	el.nodes[source].row = row
	return el.link(source, row[old:])
}
