package vanishing

import (
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
)

// status is how far the work on a marking has come.
type status uint8

const (
	unseen   status = iota
	open            // on the search's stack; the row holds single firings
	acyclic         // the row leads only to markings of lower order
	direct          // the row leads only to tangible markings
	tangible        // there is no row
	failed          // the marking leads to a fault of the model
)

// entry is the probability of going to the marking numbered column or, if
// column is negative, the mean number of firings of the Eliminator's transition ^column.
type entry struct {
	column int32
	value  float64
}

// node is what is known of one marking.
type node struct {
	row []entry
	// order is the position on the stack while open, the index of the fault
	// once failed, and else rises from the tangible markings backwards.
	order  int32
	status status
}

// graph holds the markings that an Eliminator has met, over its places.
type graph struct {
	*Eliminator
	memory   *store.Reservation
	markings *store.Markings
	nodes    []node
	settled  int32 // the last order given out
	faults   []error
	outcomes map[int32]*Outcome

	tokens []int64
	// slots holds, per column from the lowest, the position plus one in the row being summed.
	slots  []int32
	buffer []entry
}

func newGraph(e *Eliminator) *graph {
	if e.scratch.from == nil {
		e.scratch.from, e.scratch.to = make(model.Marking, len(e.net.Places)), make(model.Marking, len(e.net.Places))
	}
	memory := store.NewReservation(e.job, "the vanishing markings")
	return &graph{
		Eliminator: e, memory: memory, markings: store.NewMarkings(memory, len(e.places)),
		outcomes: map[int32]*Outcome{}, tokens: make([]int64, len(e.places)),
	}
}

// resolve returns the outcome of m, from the cache or by a search.
func (g *graph) resolve(m model.Marking) (*Outcome, error) {
	root, err := g.number(m)
	if err != nil {
		return nil, err
	}
	if known := g.outcomes[root]; known != nil {
		return known, nil
	}
	if err := g.search(root); err != nil {
		return nil, err
	}
	outcome, err := g.outcome(root)
	if err == nil {
		g.outcomes[root] = outcome
	}
	return outcome, err
}

// number returns the node of a whole marking, adding it if it is new.
func (g *graph) number(m model.Marking) (int32, error) {
	for i, p := range g.places {
		g.tokens[i] = m[p]
	}
	v, added, err := g.markings.Add(g.tokens)
	if !added {
		return int32(v), err
	}
	columns := len(g.transitions) + v + 1
	if err := store.Grow(g.memory, &g.slots, columns-len(g.slots)); err != nil {
		return 0, err
	}
	g.slots = g.slots[:columns]
	return int32(v), store.Append(g.memory, &g.nodes, node{})
}

// marking returns v as a whole marking, which is junk in the other places and valid until the next call.
func (g *graph) marking(v int32) model.Marking {
	m := g.scratch.from
	g.markings.Get(int(v), g.tokens)
	for i, p := range g.places {
		m[p] = g.tokens[i]
	}
	return m
}

// expand gives v, whose marking is m, the row of its single firings.
func (g *graph) expand(v int32, m model.Marking) error {
	choices, err := g.choices(m)
	if err != nil {
		return err
	}
	row := choices
	for _, choice := range choices {
		for _, p := range g.places {
			g.scratch.to[p] = m[p]
		}
		if err := g.net.Fire(g.transitions[^choice.column], m, g.scratch.to); err != nil {
			return err
		}
		target, err := g.number(g.scratch.to)
		if err != nil {
			return err
		}
		row = append(row, entry{target, choice.value})
	}
	g.buffer = row
	row = g.accumulate(row[:0], row, 1)
	g.clearSlots(row)
	return g.setRow(v, row)
}

// choices returns, as firing entries, the transitions that may fire in m and their probabilities.
func (g *graph) choices(m model.Marking) ([]entry, error) {
	choices, priority, largest := g.buffer[:0], 0, 0.0
	for i, t := range g.transitions {
		if g.net.Transitions[t].Priority < priority {
			break
		}
		weight, err := g.net.Rate(t, m)
		if err != nil {
			return nil, err
		}
		if weight > 0 {
			choices = append(choices, entry{^int32(i), weight})
			priority, largest = g.net.Transitions[t].Priority, max(largest, weight)
		}
	}
	total := 0.0 // in units of the largest weight, so that it cannot overflow
	for _, choice := range choices {
		total += choice.value / largest
	}
	for i := range choices {
		choices[i].value = choices[i].value / largest / total
	}
	return choices, nil
}

// setRow copies row into the node of v.
func (g *graph) setRow(v int32, row []entry) error {
	g.nodes[v].row = g.nodes[v].row[:0]
	return store.Append(g.memory, &g.nodes[v].row, row...)
}

// accumulate returns sum + scale*row, with the new columns at the end. The slots of sum are set, and stay so.
func (g *graph) accumulate(sum, row []entry, scale float64) []entry {
	for _, e := range row {
		if slot := g.slot(e.column); *slot != 0 {
			sum[*slot-1].value += scale * e.value
		} else {
			sum = append(sum, entry{e.column, scale * e.value})
			*slot = int32(len(sum))
		}
	}
	return sum
}

// clearSlots resets the slots of sum's columns, which ends an accumulation.
func (g *graph) clearSlots(sum []entry) {
	for _, e := range sum {
		*g.slot(e.column) = 0
	}
}

// slot returns the entry of slots for a column.
func (g *graph) slot(column int32) *int32 { return &g.slots[int(column)+len(g.transitions)] }

// leadsTo reports whether e is the way to a marking of that status.
func (g *graph) leadsTo(e entry, s status) bool {
	return e.column >= 0 && g.nodes[e.column].status == s
}
