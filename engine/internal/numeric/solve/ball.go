package solve

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// ball is a window of the states nearest to a centre, its state 0, found by Dijkstra's algorithm. The distance of a
// state is the least sum of jumpLength over a path to it, and estimates by how many decades it is less likely than the
// centre.
type ball struct {
	*window
	distance []float64
	// nearest holds the frontier states by tentative distance. A state may occur more than once.
	nearest container.Heap[float64, int32]
	radius  float64
}

func (s *Solver) newBall(centre int) (*ball, error) {
	w, err := s.newWindow(nil)
	if err != nil {
		return nil, err
	}
	b := &ball{window: w, distance: []float64{0}}
	b.nearest.Push(0, w.add(centre))
	return b, nil
}

// grow opens the states up to a radius, or returns errNotConcentrated if they are more than most.
func (b *ball) grow(radius float64, most int) error {
	for b.radius = radius; len(b.nearest) > 0 && b.nearest[0].Key <= radius; {
		i := int(b.nearest.Pop().Value)
		if b.rows[i].open {
			continue
		}
		if b.opened >= most {
			return errNotConcentrated
		}
		if err := b.open(i); err != nil {
			return err
		}
		for len(b.distance) < len(b.states) {
			b.distance = append(b.distance, math.Inf(1))
		}
		targets, rates := b.arcs(i)
		for k, target := range targets {
			if b.rows[target].open {
				continue
			}
			if distance := b.distance[i] + jumpLength(rates[k], b.rows[i].exit); distance < b.distance[target] {
				b.distance[target] = distance
				b.nearest.Push(distance, target)
			}
		}
	}
	return nil
}

// jumpLength is the odds against a jump, in decades: log10((exit − rate)/rate), and at least 0.
// In a queue that is how fast the probabilities fall.
func jumpLength(rate, exit float64) float64 {
	return math.Log10(min(max(1, (exit-rate)/rate), 1/minCut))
}

// augmentedChain writes out the chain on the open states in which every jump to the frontier leads to the centre instead.
// That chain is irreducible. Its states are the window's numbers.
func (b *ball) augmentedChain() *explicit {
	e := &explicit{states: make([]int, 0, b.opened), matrix: &csr.Matrix{
		Start: make([]int, 1, b.opened+1), Column: make([]int32, 0, len(b.targets)), Rate: make([]float64, 0, len(b.targets)),
	}}
	place := make([]int, len(b.states))
	for i, row := range b.rows {
		if row.open {
			place[i], e.states = len(e.states), append(e.states, i)
		}
	}
	var row []chain.Entry
	for _, i := range e.states {
		row = row[:0]
		targets, rates := b.arcs(i)
		for k, target := range targets {
			if place[target] != place[i] {
				row = append(row, chain.Entry{State: place[target], Value: rates[k]})
			}
		}
		e.matrix.AppendRow(row)
	}
	return e
}

// crossings visits the arcs from open states to the frontier.
func (b *ball) crossings(visit func(from int, to int32, rate float64)) {
	for i := range b.rows {
		targets, rates := b.arcs(i)
		for k, target := range targets {
			if !b.rows[target].open {
				visit(i, target, rates[k])
			}
		}
	}
}

// estimateFrontier estimates each frontier state's probability as its inflow over its exit rate, from the probabilities
// x of the open states. It returns the largest, and by what factor the radius must grow for all to fall to aim, if
// their logarithms are proportional to the distance.
func (b *ball) estimateFrontier(x []float64, aim float64) (largest, growth float64) {
	inflow := make([]float64, len(b.states))
	b.crossings(func(from int, to int32, rate float64) { inflow[to] += x[from] * rate })
	for i, flow := range inflow {
		if flow == 0 {
			continue
		}
		exit := 0.0
		b.buffer = b.op.Row(b.states[i], b.buffer[:0])
		for _, e := range b.buffer {
			exit += e.Value
		}
		probability := flow / exit
		largest = max(largest, probability)
		if probability > aim {
			growth = max(growth, b.distance[i]/b.radius*math.Log(aim)/math.Log(min(0.5, probability)))
		}
	}
	return largest, growth
}
