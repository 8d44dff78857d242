package mdd_test

import (
	"context"
	"maps"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"pgregory.net/rapid"
)

// marking is indexed by level.
type marking [4]int64

type markings map[marking]bool

func drawSet(t *rapid.T, f *mdd.Forest) (mdd.Node, markings) {
	n, set := mdd.Empty, markings{}
	for range rapid.IntRange(0, 30).Draw(t, "size") {
		var m marking
		copy(m[1:], rapid.SliceOfN(rapid.Int64Range(0, 2), 3, 3).Draw(t, "marking"))
		n, set[m] = f.Union(n, f.Singleton(m[:])), true
	}
	return n, set
}

// drawRelation multiplies a table over levels 3 and 1 by a shift on level 2.
func drawRelation(t *rapid.T, f *mdd.Forest) (mdd.Relation, func(marking) []marking) {
	var pairs []mdd.Pair
	for range rapid.IntRange(1, 6).Draw(t, "pairs") {
		v := rapid.SliceOfN(rapid.Int64Range(0, 2), 4, 4).Draw(t, "pair")
		pairs = append(pairs, mdd.Pair{From: v[:2], To: v[2:], Weight: 1})
	}
	shift := rapid.SampledFrom([]mdd.Shift{{0, 1, 1}, {1, 2, -1}, {0, 2, 0}}).Draw(t, "shift")
	table, _ := f.Tabulate([]mdd.Axis{{Level: 3}, {Level: 1}}, pairs)
	return f.Product(table, f.NewShift(2, shift, mdd.Identity)), func(m marking) (targets []marking) {
		for _, p := range pairs {
			if p.From[0] == m[3] && p.From[1] == m[1] && shift.Min <= m[2] && m[2] <= shift.Max {
				targets = append(targets, marking{0, p.To[1], m[2] + shift.Delta, p.To[0]})
			}
		}
		return targets
	}
}

func expect(t *rapid.T, f *mdd.Forest, what string, n mdd.Node, want markings) {
	got := markings{}
	var m marking
	f.Each(n, []int{0, 1, 2, 3}, m[:], func() bool { got[m] = true; return true })
	if !maps.Equal(got, want) || f.Count(n).Int64() != int64(len(want)) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func filter(set markings, keep func(marking) bool) markings {
	kept := maps.Clone(set)
	maps.DeleteFunc(kept, func(m marking, _ bool) bool { return !keep(m) })
	return kept
}

func TestOperationsMatchExplicitSets(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		f := mdd.NewForest(job.Unlimited())
		a, inA := drawSet(t, f)
		b, inB := drawSet(t, f)
		r, byR := drawRelation(t, f)
		s, byS := drawRelation(t, f)
		next := func(m marking) []marking { return append(byR(m), byS(m)...) }
		system := f.NewSystem([]mdd.Relation{r, s})

		expect(t, f, "intersection", f.Intersect(a, b), filter(inA, func(m marking) bool { return inB[m] }))
		expect(t, f, "difference", f.Minus(a, b), filter(inA, func(m marking) bool { return !inB[m] }))
		expect(t, f, "stuck", system.Stuck(a), filter(inA, func(m marking) bool { return next(m) == nil }))
		expect(t, f, "preimage", f.Intersect(a, f.Image(b, f.Inverse(r))), filter(inA, func(m marking) bool {
			for _, target := range byR(m) {
				if inB[target] {
					return true
				}
			}
			return false
		}))
		reached := maps.Clone(inA)
		for size := -1; size != len(reached); {
			size = len(reached)
			for m := range maps.Clone(reached) {
				for _, target := range next(m) {
					if inB[target] {
						reached[target] = true
					}
				}
			}
		}
		expect(t, f, "reach", system.Reach(a, f.Union(a, b)), reached)
	})
}

func TestEndlessSaturationStopsAtTheMemoryLimit(t *testing.T) {
	f := mdd.NewForest(job.New(context.Background(), 1, 1<<20, nil))
	grow := f.NewShift(1, mdd.Shift{Max: 1 << 62, Delta: 1}, mdd.Identity)
	f.Saturate(f.Singleton([]int64{0, 0}), []mdd.Event{{Top: 1, Relation: grow}}, mdd.Hooks{})
	if diag.KindOf(f.Err()) != diag.MemoryLimit {
		t.Errorf("got %v", f.Err())
	}
}
