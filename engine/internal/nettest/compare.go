package nettest

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// tolerance is the relative error allowed in each number of a chain.
const tolerance = 1e-11

// Collect returns all the values of a field, or fails the test.
func Collect(t T, field chain.Field) []float64 {
	t.Helper()
	var all []float64
	err := field(func(first int, values []float64) {
		if first != len(all) {
			t.Fatalf("a block starts at state %d, want %d", first, len(all))
		}
		all = append(all, values...)
	})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return all
}

// Compare fails the test unless c is the oracle's chain, in any order of the states.
func (o *Oracle) Compare(t T, c chain.Chain) {
	t.Helper()
	if c.Size() != len(o.Markings) {
		t.Fatalf("got %d states, want %d", c.Size(), len(o.Markings))
	}
	k := comparison{t: t, oracle: o}
	for state := range c.Size() {
		m := make(model.Marking, len(o.Markings[0]))
		c.Marking(state, m)
		i := o.Index(m)
		if i < 0 || slices.Contains(k.index, i) {
			t.Fatalf("marking %v is unreachable, vanishing or repeated", m)
		}
		k.index = append(k.index, i)
	}
	k.vector("initial probability", k.dense(c.Initial()), func(i int) float64 { return o.Initial[i] })
	k.vector("self-loop rate", Collect(t, c.SelfLoops()), func(i int) float64 { return o.Rates[i][i] })
	for transition, want := range o.Firings {
		k.vector("firing rate", Collect(t, c.Firings(transition)), func(i int) float64 { return want[i] })
	}
	k.operator("outgoing rate", c.Outgoing, o.between)
	k.operator("incoming rate", c.Incoming, func(i, j int) float64 { return o.between(j, i) })
}

// between is Rates without the self-loops.
func (o *Oracle) between(i, j int) float64 {
	if i == j {
		return 0
	}
	return o.Rates[i][j]
}

type comparison struct {
	t      T
	oracle *Oracle
	index  []int // the oracle's number of each state
}

func (k comparison) dense(entries []chain.Entry) []float64 {
	values := make([]float64, len(k.index))
	for _, e := range entries {
		values[e.State] += e.Value
	}
	return values
}

func (k comparison) vector(what string, got []float64, want func(i int) float64) {
	if len(got) != len(k.index) {
		k.t.Fatalf("%s: got %d values, want %d", what, len(got), len(k.index))
	}
	for state, i := range k.index {
		if !Close(got[state], want(i), tolerance) {
			k.t.Fatalf("%s at %v: got %v, want %v", what, k.oracle.Markings[i], got[state], want(i))
		}
	}
}

func (k comparison) operator(what string, build func() (chain.Operator, error), want func(i, j int) float64) {
	op, err := build()
	if err != nil {
		k.t.Fatalf("%s: %v", what, err)
	}
	for state, i := range k.index {
		k.vector(what, k.dense(op.Row(state, nil)), func(j int) float64 { return want(i, j) })
	}
	k.vector("exit rate", Collect(k.t, op.Exits()), func(i int) (exit float64) {
		for j := range k.index {
			exit += k.oracle.between(i, j)
		}
		return exit
	})
}
