package vanishing

import (
	"cmp"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// directLimit is the most entries that a row may have after a shortcut. It is a round figure: longer rows
// take more memory for each marking, and shorter ones leave more to propagate.
const directLimit = 48

// shortcut makes the row of v lead straight to tangible markings, if that keeps it short.
func (g *graph) shortcut(v int32) error {
	row := g.nodes[v].row
	if slices.ContainsFunc(row, func(e entry) bool { return g.leadsTo(e, acyclic) }) {
		return nil
	}
	sum := g.buffer[:0]
	for i, e := range row {
		if g.leadsTo(e, direct) {
			sum = g.accumulate(sum, g.nodes[e.column].row, e.value)
		} else {
			sum = g.accumulate(sum, row[i:i+1], 1)
		}
	}
	g.clearSlots(sum)
	g.buffer = sum
	if len(sum) > directLimit {
		return nil
	}
	g.nodes[v].status = direct
	return g.setRow(v, sum)
}

// propagate pushes probability from root through the settled graph. It returns the probability of passing
// each marking, and the mean firings. It takes the markings in topological order, so it reads each row
// once.
func (g *graph) propagate(root int32) []entry {
	sum := g.accumulate(g.buffer[:0], []entry{{root, 1}}, 1)
	pending := container.Heap[int64, int32]{{Value: root}}
	for len(pending) > 0 {
		v := pending.Pop().Value
		known := len(sum)
		sum = g.accumulate(sum, g.nodes[v].row, sum[*g.slot(v)-1].value)
		for _, e := range sum[known:] {
			if e.column >= 0 && !g.leadsTo(e, tangible) {
				pending.Push(-int64(g.nodes[e.column].order), e.column)
			}
		}
	}
	g.clearSlots(sum)
	g.buffer = sum
	return sum
}

// outcome builds and books the Outcome of a settled marking.
func (g *graph) outcome(root int32) (*Outcome, error) {
	const outcomeBytes, targetBytes, firingBytes = 96, 48, 24 // with the slack of maps and slices
	if err := g.memory.Book(outcomeBytes); err != nil {
		return nil, err
	}
	o := &Outcome{}
	for _, e := range g.propagate(root) {
		switch {
		case math.IsNaN(e.value) || math.IsInf(e.value, 0):
			return nil, g.tooRare(root)
		case e.column < 0:
			if err := g.memory.Book(firingBytes); err != nil {
				return nil, err
			}
			o.Firings = append(o.Firings, Firing{g.transitions[^e.column], e.value})
		case g.leadsTo(e, tangible):
			if err := g.memory.Book(targetBytes + 8*int64(len(g.places))); err != nil {
				return nil, err
			}
			tokens := make([]int64, len(g.places))
			g.markings.Get(int(e.column), tokens)
			o.Targets = append(o.Targets, Target{tokens, max(e.value, rounding.Flushed)})
		}
	}
	slices.SortFunc(o.Targets, func(a, b Target) int { return slices.Compare(a.Tokens, b.Tokens) })
	slices.SortFunc(o.Firings, func(a, b Firing) int { return cmp.Compare(a.Transition, b.Transition) })
	return o, nil
}
