package nettest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// MaxMarkings is the most markings, vanishing ones included, that Solve takes on.
const MaxMarkings = 400

// The reasons for which Solve gives no Oracle.
var (
	ErrTrap     = errors.New("the net has a timeless trap")
	ErrTooLarge = errors.New("the net has too many markings for the oracle")
)

// Oracle is the chain of a net, in dense matrices over its tangible markings.
type Oracle struct {
	Markings []model.Marking
	Initial  []float64
	// Rates[i][j] is the rate from i to j; the diagonal holds the self-loops.
	Rates [][]float64
	// Firings[t][i] is the mean number of firings of t per unit of time in i.
	// An immediate transition's count for the state whose timed firing sets them off.
	Firings [][]float64
	// Vanishing is the number of vanishing markings.
	Vanishing int
}

// Index returns the number of a tangible marking, or -1.
func (o *Oracle) Index(m model.Marking) int {
	return slices.IndexFunc(o.Markings, func(other model.Marking) bool { return slices.Equal(m, other) })
}

// vertex is a marking of the full reachability graph.
type vertex struct {
	marking   model.Marking
	vanishing bool
	// index numbers it among the markings of its kind.
	index int
	edges []edge
}

type edge struct {
	transition, target int
	rate               float64
}

// Solve builds the full reachability graph of a net whose functions are valid
// in every marking, and removes the vanishing markings in high precision.
func Solve(net *model.Net) (*Oracle, error) {
	graph, err := reachable(net)
	if err != nil {
		return nil, err
	}
	o := &Oracle{}
	for i := range graph {
		if v := &graph[i]; v.vanishing {
			v.index = o.Vanishing
			o.Vanishing++
		} else {
			v.index = len(o.Markings)
			o.Markings = append(o.Markings, v.marking)
		}
	}
	if trapped(graph) {
		return nil, ErrTrap
	}
	o.fill(graph, absorption(graph, len(o.Markings), len(net.Transitions)), len(net.Transitions))
	return o, nil
}

// fill sets the Oracle's matrices. ends is the result of absorption.
func (o *Oracle) fill(graph []vertex, ends [][]float64, transitions int) {
	n := len(o.Markings)
	o.Initial, o.Rates, o.Firings = ends[0][:n], zeros(n, n), zeros(transitions, n)
	for _, v := range graph {
		if v.vanishing {
			continue
		}
		for _, e := range v.edges {
			o.Firings[e.transition][v.index] += e.rate
			for j, probability := range ends[e.target][:n] {
				o.Rates[v.index][j] += e.rate * probability
			}
			for t, mean := range ends[e.target][n:] {
				o.Firings[t][v.index] += e.rate * mean
			}
		}
	}
}

func zeros(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
	}
	return matrix
}

// reachable builds the reachability graph breadth first, vanishing markings included.
func reachable(net *model.Net) ([]vertex, error) {
	graph, numbers := []vertex{{marking: net.Initial}}, map[string]int{fmt.Sprint(net.Initial): 0}
	for i := 0; i < len(graph); i++ {
		if len(graph) > MaxMarkings {
			return nil, ErrTooLarge
		}
		top := 0
		for t := range net.Transitions {
			if rate, _ := play(net, t, graph[i].marking); rate > 0 {
				top = max(top, net.Transitions[t].Priority)
			}
		}
		graph[i].vanishing = top > 0
		for t := range net.Transitions {
			rate, next := play(net, t, graph[i].marking)
			if rate == 0 || net.Transitions[t].Priority != top {
				continue
			}
			key := fmt.Sprint(next)
			if _, known := numbers[key]; !known {
				numbers[key], graph = len(graph), append(graph, vertex{marking: next})
			}
			graph[i].edges = append(graph[i].edges, edge{t, numbers[key], rate})
		}
	}
	return graph, nil
}

// play is the firing rule, written apart from the model's own: the rate or weight, and the next marking.
func play(net *model.Net, transition int, m model.Marking) (float64, model.Marking) {
	t := net.Transitions[transition]
	if t.Guard != nil && t.Guard.Eval(m) == 0 {
		return 0, nil
	}
	count := func(k model.Multiplicity) int64 {
		if k.Varying != nil {
			return int64(k.Varying.Eval(m))
		}
		return k.Fixed
	}
	next, degree := slices.Clone(m), model.Unlimited
	for _, arc := range t.Arcs {
		p, in, inhibit := arc.Place, count(arc.In), count(arc.Inhibit)
		next[p] += count(arc.Out) - in
		if m[p] < in || m[p] >= inhibit && inhibit > 0 || next[p] > net.Places[p].Capacity {
			return 0, nil
		}
		if in > 0 {
			degree = min(degree, m[p]/in)
		}
	}
	if degree == model.Unlimited {
		degree = 1
	}
	return t.Rate.Eval(m) * float64(min(degree, t.Servers)), next
}

// trapped reports whether some marking leads to no tangible one.
func trapped(graph []vertex) bool {
	escapes := make([]bool, len(graph))
	for changed := true; changed; {
		changed = false
		for i, v := range graph {
			if !escapes[i] && (!v.vanishing || slices.ContainsFunc(v.edges, func(e edge) bool { return escapes[e.target] })) {
				escapes[i], changed = true, true
			}
		}
	}
	return slices.Contains(escapes, false)
}
