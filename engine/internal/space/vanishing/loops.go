package vanishing

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/internal/space/growth"
)

// leastExit is the least probability of leaving a loop that underflow cannot have spoilt.
const leastExit = rounding.Negligible

// settle rewrites the rows of a strongly connected part so that they form no loop.
func (g *graph) settle(part []int32) error {
	if !slices.ContainsFunc(part, g.hasExit) {
		return g.loopError(part, "timeless trap: once reached, immediate firings of %s go on for ever and no time passes")
	}
	sequence := part
	if len(part) > 1 {
		var err error
		sequence, err = g.eliminate(part)
		if err != nil {
			return err
		}
	} else if err := g.dropSelfLoop(part[0]); err != nil {
		return err
	}
	for _, v := range slices.Backward(sequence) {
		g.settled++
		g.nodes[v].status, g.nodes[v].order = acyclic, g.settled
		if err := g.shortcut(v); err != nil {
			return err
		}
	}
	return nil
}

// hasExit reports whether the row of v leads out of its strongly connected part.
func (g *graph) hasExit(v int32) bool {
	return slices.ContainsFunc(g.nodes[v].row, func(e entry) bool { return e.column >= 0 && !g.leadsTo(e, open) })
}

// dropSelfLoop conditions the row of v on leaving v. It divides by the sum of the other probabilities and
// not by 1 - P[v][v], which could cancel.
func (g *graph) dropSelfLoop(v int32) error {
	row, _ := take(g.nodes[v].row, v)
	g.nodes[v].row = row
	leaving := 0.0
	for _, e := range row {
		if e.column >= 0 {
			leaving += e.value
		}
	}
	if leaving < leastExit {
		return g.tooRare(v)
	}
	for i := range row {
		row[i].value /= leaving
	}
	return nil
}

// take removes a column from a row, and returns its value.
func take(row []entry, column int32) ([]entry, float64) {
	for i, e := range row {
		if e.column == column {
			row[i] = row[len(row)-1]
			return row[:len(row)-1], e.value
		}
	}
	return row, 0
}

// tooRare is the error for a loop whose exit probability underflows.
func (g *graph) tooRare(v int32) error {
	return g.loopError([]int32{v},
		"all but a timeless trap: the loop of immediate firings of %s is left with a probability too small to compute")
}

// loopError returns an error whose format names the transitions that fire in the rows of part.
func (g *graph) loopError(part []int32, format string) error {
	var fired []int
	for _, v := range part {
		for _, e := range g.nodes[v].row {
			if e.column < 0 {
				fired = append(fired, g.transitions[^e.column])
			}
		}
	}
	slices.Sort(fired)
	first := g.net.Transitions[fired[0]]
	return diag.Errorf(diag.BadModel, format, growth.Names(g.net, slices.Compact(fired))).At(first.ID, first.Line)
}
