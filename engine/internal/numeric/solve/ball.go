package solve

import (
	"container/heap"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// ball is a window of the states nearest to a centre, its state 0. The distance of a
// state, over the shortest sequence of jumps, estimates by how many decades it is less likely.
type ball struct {
	*window
	distance []float64
	nearest  candidates
	radius   float64
}

type candidate struct {
	distance float64
	state    int32
}

// candidates is a heap with the nearest on top. It only shrinks by way of take.
type candidates []candidate

func (c *candidates) Len() int           { return len(*c) }
func (c *candidates) Less(i, j int) bool { return (*c)[i].distance < (*c)[j].distance }
func (c *candidates) Swap(i, j int)      { (*c)[i], (*c)[j] = (*c)[j], (*c)[i] }
func (c *candidates) Push(any)           { *c = append(*c, candidate{}) }
func (c *candidates) Pop() any {
	*c = (*c)[:len(*c)-1]
	return nil
}

// put and take keep candidates out of interfaces, which would allocate.
func (c *candidates) put(next candidate) {
	*c = append(*c, next)
	heap.Fix(c, len(*c)-1)
}

func (c *candidates) take() candidate {
	top := (*c)[0]
	heap.Pop(c)
	return top
}

func (s *Solver) newBall(centre int) (*ball, error) {
	w, err := s.newWindow(nil)
	if err != nil {
		return nil, err
	}
	return &ball{window: w, distance: []float64{0}, nearest: candidates{{0, w.meet(centre)}}}, nil
}

// grow opens the states up to a radius, or returns errSpreadOut if they are more than most.
func (b *ball) grow(radius float64, most int) error {
	for b.radius = radius; len(b.nearest) > 0 && b.nearest[0].distance <= radius; {
		i := int(b.nearest.take().state)
		if b.rows[i].open {
			continue
		}
		if b.opened >= most {
			return errSpreadOut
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
				b.nearest.put(candidate{distance, target})
			}
		}
	}
	return nil
}

// jumpLength is the odds against a jump, in decades. In a queue that is how fast the probabilities fall.
func jumpLength(rate, exit float64) float64 {
	return math.Log10(min(max(1, (exit-rate)/rate), 1/leastCut))
}

// closeUp writes out the chain on the open states in which every jump to the fringe leads to the centre instead.
// That chain is irreducible. Its states are the window's numbers.
func (b *ball) closeUp() *explicit {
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

// crossings visits the arcs from open states to the fringe.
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

// outlook judges the fringe by the probabilities x of the open states. It returns the largest probability that it
// expects there, and by what factor the radius must grow for that to fall to aim, if it goes on falling as it has.
func (b *ball) outlook(x []float64, aim float64) (largest, stretch float64) {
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
			stretch = max(stretch, b.distance[i]/b.radius*math.Log(aim)/math.Log(min(0.5, probability)))
		}
	}
	return largest, stretch
}
