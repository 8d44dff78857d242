package structure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// rank is that of the vectors on the given places.
func rank(vectors []vector, places []int) int {
	if len(vectors) == 0 || len(places) == 0 {
		return 0
	}
	dense := mat.NewDense(len(vectors), len(places), nil)
	dense.Apply(func(i, k int, _ float64) float64 { return float64(vectors[i].at(places[k])) }, dense)
	var svd mat.SVD
	svd.Factorize(dense, mat.SVDNone)
	return svd.Rank(1e-11)
}

func invariantsOf(t *testing.T, net *model.Net) (basis, positive []vector) {
	t.Helper()
	basis, err := flows(job.Unlimited(), len(net.Places), effects(net))
	if err != nil {
		t.Fatal(err)
	}
	positive, err = semiflows(job.Unlimited(), len(net.Places), effects(net))
	if err != nil {
		t.Fatal(err)
	}
	return basis, positive
}

func TestInvariantsAndBoundsHoldOnRandomNets(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		net := randomNet(random, 2+random.IntN(9), 1+random.IntN(8))
		basis, positive := invariantsOf(t, net)
		all := identity(len(net.Places))
		if want := len(all) - rank(effects(net), all); len(basis) != want || rank(basis, all) != want {
			t.Fatalf("net %d: %v is no basis of %d flows", trial, basis, want)
		}
		bound := analyze(t, net).Bounds
		for _, m := range reachable(net, 200) {
			for _, invariant := range slices.Concat(basis, positive) {
				var drift int64
				for _, place := range invariant {
					drift += place.value * (m[place.index] - net.Initial[place.index])
				}
				if drift != 0 {
					t.Fatalf("net %d: %v does not hold in %v", trial, invariant, m)
				}
			}
			if slices.ContainsFunc(all, func(p int) bool { return m[p] > bound[p] }) {
				t.Fatalf("net %d: %v exceeds %v", trial, m, bound)
			}
		}
	}
}

func TestSemiflowsAreTheMinimalOnes(t *testing.T) {
	if _, positive := invariantsOf(t, kanban(3)); len(positive) != 6 || len(positive[5]) != 4 {
		t.Errorf("got %v, want 6 semiflows of 4 places", positive)
	}
}

func TestBounds(t *testing.T) {
	const none = model.Unlimited
	tokensIn := func(place int) model.Multiplicity {
		return model.Multiplicity{Varying: &model.Func{Expr: &expr.Expr{Op: expr.Place, Index: place}, Places: []int{place}}}
	}
	for _, c := range []struct {
		name, rules string
		tokens      int64
		edit        func(n *model.Net)
		want        []int64
	}{
		{"weights", "a a > b, b > a a", 7, func(*model.Net) {}, []int64{7, 3}},
		{"source", "a > a b", 1, func(*model.Net) {}, []int64{1, none}},
		{"capacity of a twin", "> a b, a b >", 1, func(n *model.Net) { n.Places[1].Capacity = 4 }, []int64{5, 4}},
		{"sum beyond 64 bits", "a > b b b, b b b > a", 1 << 62, func(*model.Net) {}, []int64{none, none}},
		{"huge weight", "a > b", 4, func(n *model.Net) { n.Transitions[0].Arcs[1].Out.Fixed = 1 << 62 }, []int64{none, none}},
		{"flush", "a > b, b > a", 5, func(n *model.Net) {
			n.Transitions[1].Arcs[1].In, n.Transitions[1].Arcs[0].Out = tokensIn(1), tokensIn(1)
		}, []int64{5, 5}},
		{"unequal expressions", "a > b, b > a", 5, func(n *model.Net) {
			n.Transitions[1].Arcs[1].In, n.Transitions[1].Arcs[0].Out = tokensIn(1), tokensIn(0)
		}, []int64{none, none}},
	} {
		b := newBuilder()
		b.mark("a", c.tokens)
		b.rules(c.rules, 0, 0)
		c.edit(&b.Net)
		if got := analyze(t, &b.Net).Bounds; !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestSwapsKeepEveryCutExact(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 60 {
		net := randomNet(random, 10, 2+random.IntN(7))
		basis, _ := invariantsOf(t, net)
		events, layers := eventGraph(net, nil), newLayers(basis, slices.Repeat([]float64{1}, 10))
		p := newProfile(events, layers, random.Perm(10), math.MaxInt)
		before := p.cost()
		p.change = 0
		for range 100 {
			p.swap(random.IntN(9))
		}
		for level, c := range p.cuts {
			if want := rank(basis, p.order[:level]) + rank(basis, p.order[level:]) - len(basis); c.logWidth != float64(want) {
				t.Fatalf("net %d, cut %d: rank %v, want %d", trial, level, c.logWidth, want)
			}
		}
		if want := newProfile(events, layers, p.order, math.MaxInt).cost(); math.Abs(before+p.change-want) > 1e-9*want {
			t.Fatalf("net %d: cost %v, want %v", trial, before+p.change, want)
		}
	}
}
