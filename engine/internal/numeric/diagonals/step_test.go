package diagonals

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestStepsAgreeWithTheFormula(t *testing.T) {
	const blocks, n = 3, 3 * Block
	random := rand.New(rand.NewPCG(1, 2))
	s := &Step{X: make(Vector, n+2*Padding), Exits: make([]float64, n), Rewards: make([]float64, n), Rate: 9, Cut: 0.4}
	x, inflow := s.X.States(), make([]float64, n)
	var arcs []Arc
	for i := range int32(n) {
		x[i], inflow[i], s.Exits[i], s.Rewards[i] = random.Float64(), random.Float64(), 8*random.Float64(), random.Float64()
		for _, to := range []int32{(i + 1) % n, (i + 1) % n, (i + n - 50) % n, random.Int32N(n)} {
			arcs = append(arcs, Arc{i, to, random.Float64()})
		}
	}
	m := New(blocks, func(visit func(Arc)) {
		for _, a := range arcs {
			visit(a)
		}
	})
	flow := slices.Clone(inflow)
	for _, a := range arcs {
		flow[a.To] += x[a.From] * a.Rate
		if !slices.Contains(m.Sources(int(a.To/Block)), a.From/Block) {
			t.Fatalf("the source of %v is not listed", a)
		}
	}
	for _, run := range []func(*blockStep){(*blockStep).run, (*blockStep).runGo} {
		s.Next = make(Vector, len(s.X))
		for block := range blocks {
			b := m.operands(s, block, (*[Block]float64)(inflow[block*Block:]))
			run(&b)
			var want Totals
			for i := block * Block; i < (block+1)*Block; i++ {
				value := (x[i]*(s.Rate-s.Exits[i]) + flow[i]) / s.Rate
				if value < s.Cut {
					want.Lost, value = want.Lost+value, 0
				} else {
					want.Reward, want.LargestExit = want.Reward+value*s.Rewards[i], max(want.LargestExit, s.Exits[i])
				}
				if got := s.Next.States()[i]; math.Abs(got-value) > 1e-14 {
					t.Fatalf("state %d has %g, want %g", i, got, value)
				}
			}
			if got := b.totals(); math.Abs(got.Lost-want.Lost)+math.Abs(got.Reward-want.Reward) > 1e-12 || got.LargestExit != want.LargestExit {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	}
}
