package symmetry_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/reduce/symmetry"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// renumbered moves each place p to position to[p].
func renumbered(net *model.Net, to []int) *model.Net {
	move := func(f *model.Func) *model.Func {
		if f == nil {
			return nil
		}
		return model.Compile(expr.Rewrite(f.Expr, func(e *expr.Expr) *expr.Expr {
			if e.Op == expr.Place {
				return &expr.Expr{Op: expr.Place, Index: to[e.Index]}
			}
			return e
		}))
	}
	moved := &model.Net{Places: slices.Clone(net.Places), Initial: slices.Clone(net.Initial)}
	for p, q := range to {
		moved.Places[q], moved.Initial[q] = net.Places[p], net.Initial[p]
	}
	for _, t := range net.Transitions {
		t.Rate, t.Guard, t.Arcs = move(t.Rate), move(t.Guard), slices.Clone(t.Arcs)
		for i := range t.Arcs {
			a := &t.Arcs[i]
			a.Place, a.In.Varying, a.Out.Varying, a.Inhibit.Varying = to[a.Place], move(a.In.Varying), move(a.Out.Varying), move(a.Inhibit.Varying)
		}
		slices.SortFunc(t.Arcs, func(a, b model.Arc) int { return a.Place - b.Place })
		moved.Transitions = append(moved.Transitions, t)
	}
	return moved
}

func shuffled(net *model.Net, seed uint64) *model.Net {
	random := rand.New(rand.NewPCG(seed, 1))
	net = renumbered(net, random.Perm(len(net.Places)))
	random.Shuffle(len(net.Transitions), func(a, b int) {
		net.Transitions[a], net.Transitions[b] = net.Transitions[b], net.Transitions[a]
	})
	return net
}

// behaviour describes a net without its names: functions are given by their values in a few fixed markings.
func behaviour(net *model.Net) []string {
	random := rand.New(rand.NewPCG(2, 3))
	markings := make([]model.Marking, 8)
	for i := range markings {
		for range net.Places {
			markings[i] = append(markings[i], random.Int64N(4))
		}
	}
	values := func(f *model.Func) (values []float32) {
		for i := 0; f != nil && i < len(markings); i++ {
			values = append(values, float32(f.Eval(markings[i])))
		}
		return values
	}
	var lines []string
	for p, place := range net.Places {
		lines = append(lines, fmt.Sprint(p, place.Capacity, net.Initial[p]))
	}
	for _, t := range net.Transitions {
		line := fmt.Sprint(t.Priority, t.Servers, values(t.Rate), values(t.Guard))
		for _, a := range t.Arcs {
			line += fmt.Sprint(";", a.Place, a.In.Fixed, a.Out.Fixed, a.Inhibit.Fixed, values(a.In.Varying), values(a.Out.Varying), values(a.Inhibit.Varying))
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

// verify fails the test unless the classes are disjoint and exchanging neighbouring replicas changes nothing.
func verify(t nettest.T, net *model.Net, classes []symmetry.Class) {
	t.Helper()
	want, used := behaviour(net), map[int]bool{}
	for _, class := range classes {
		for r, replica := range class.Replicas {
			to := make([]int, len(net.Places))
			for p := range to {
				to[p] = p
			}
			for k, p := range replica {
				if used[p] {
					t.Fatalf("place %d is in two replicas", p)
				}
				q := class.Replicas[(r+1)%len(class.Replicas)][k]
				used[p], to[p], to[q] = true, q, p
			}
			if !slices.Equal(behaviour(renumbered(net, to)), want) {
				t.Fatalf("replica %d of %v cannot be exchanged with the next", r, class.Replicas)
			}
		}
	}
}
