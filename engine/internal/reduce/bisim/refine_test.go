package bisim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// naive refines by whole signatures until nothing changes. It is exact for whole weights.
func naive(colours []int, moves [][]move, stutter bool) []int {
	for range moves {
		first, next := map[string]int{}, make([]int, len(moves))
		for state, row := range moves {
			sums := map[[2]int]float64{}
			for _, m := range row {
				if m.to < 0 {
					sums[[2]int{m.label, m.to}] += m.weight
				} else if !stutter || m.label != silent || colours[m.to] != colours[state] {
					sums[[2]int{m.label, colours[m.to]}] += m.weight
				}
			}
			key := fmt.Sprint(colours[state], sums)
			if _, ok := first[key]; !ok {
				first[key] = state
			}
			next[state] = first[key]
		}
		colours = next
	}
	return colours
}

func TestRefinementFindsTheCoarsestPartition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		n := 2 + random.IntN(12)
		colours, moves := make([]int, n), make([][]move, n)
		colours[random.IntN(n)] = 1
		for range random.IntN(3 * n) {
			from := random.IntN(n)
			moves[from] = append(moves[from], move{random.IntN(n+1) - 1, random.IntN(4) / 3, float64(1 + random.IntN(2))})
		}
		if got, want := coarsest(colours, moves, i%2 == 0), naive(colours, moves, i%2 == 0); !slices.Equal(got, want) {
			t.Fatalf("%v with colours %v: got %v, want %v", moves, colours, got, want)
		}
	}
}

func TestNearlyEqualRatesDoNotDrift(t *testing.T) {
	const n = 1000
	moves := make([][]move, n)
	for state := range moves {
		moves[state] = []move{{zeroRate, 1, 1 + float64(state)*0x1p-52}}
	}
	for state, first := range coarsest(make([]int, n), moves, false) {
		if gap := moves[state][0].weight - moves[first][0].weight; gap > rateTolerance {
			t.Fatalf("state %d is merged with %d, whose rate is %g less", state, first, gap)
		}
	}
}

func TestATinyRateIntoTheLargestPieceCounts(t *testing.T) {
	// Colour 1 splits late, into state 2 and the larger rest; only state 1 reaches that rest.
	colours := []int{2, 2, 1, 1, 1, 0}
	moves := [][]move{{{2, silent, 1}}, {{2, silent, 1}, {3, silent, 1e-30}}, {{5, 1, 1}}, nil, nil, nil}
	if got, want := coarsest(colours, moves, false), []int{0, 1, 2, 3, 3, 5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// BenchmarkRefine splits a line state by state, which takes naive refinement quadratic time.
func BenchmarkRefine(b *testing.B) {
	for _, n := range []int{10_000, 100_000} {
		moves := make([][]move, n)
		for state := range n - 1 {
			moves[state] = []move{{state + 1, silent, 1}}
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				coarsest(make([]int, n), moves, false)
			}
		})
	}
}
