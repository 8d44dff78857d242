package tucker

import (
	"math/rand/v2"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// model is a Markov chain that starts with every leaf in state 0.
type model struct {
	sizes []int
	terms []Term
	rate  float64
}

// event adds a term and its diagonal. Each factor has at most one entry per row.
func (m *model) event(rate float64, factors map[int][]Entry) {
	diagonal := map[int][]Entry{}
	for leaf, entries := range factors {
		for _, e := range entries {
			diagonal[leaf] = append(diagonal[leaf], Entry{e.From, e.From, e.Value})
		}
	}
	m.terms = append(m.terms, Term{rate, factors}, Term{-rate, diagonal})
}

func (m *model) compile(t testing.TB) (*Operator, *Vector) {
	t.Helper()
	tree := NewTree(m.sizes, func(i, j int) float64 {
		for _, term := range m.terms {
			if term.Factors[i] != nil && term.Factors[j] != nil {
				return 1
			}
		}
		return 0
	})
	generator, err := NewOperator(job.Unlimited(), tree, m.terms)
	if err != nil {
		t.Fatal(err)
	}
	factors := make([][]float64, len(m.sizes))
	for leaf, size := range m.sizes {
		factors[leaf] = make([]float64, size)
		factors[leaf][0] = 1
	}
	return generator, Product(tree, factors)
}

// fleet has the weather for leaf 0, and machines that break in a storm and are fetched in a calm.
// A machine does not affect the others, so a smaller fleet is a marginal of a larger one.
func fleet(machines int) *model {
	random := rand.New(rand.NewPCG(1, 2))
	m := &model{sizes: []int{2}, rate: 1}
	move := func(from, to int) []Entry { return []Entry{{from, to, 1}} }
	m.event(0.2, map[int][]Entry{0: move(0, 1)})
	m.event(1, map[int][]Entry{0: move(1, 0)})
	for leaf := 1; leaf <= machines; leaf++ {
		fetch := 1 + random.Float64()
		m.sizes, m.rate = append(m.sizes, 4), m.rate+fetch
		m.event(0.1+0.1*random.Float64(), map[int][]Entry{leaf: move(0, 1)})
		m.event(0.2+0.4*random.Float64(), map[int][]Entry{leaf: move(1, 2), 0: move(1, 1)})
		m.event(fetch, map[int][]Entry{leaf: move(2, 3), 0: move(0, 0)})
		m.event(0.5+0.5*random.Float64(), map[int][]Entry{leaf: move(3, 0)})
	}
	return m
}

// line has tanks that drain in proportion to their level, and fill in proportion to that of the one
// before. A tank does not affect those before it, so a shorter line is a marginal of a longer one.
func line(tanks, cells int) *model {
	m := &model{}
	var up, down, level []Entry
	for i := 1; i < cells; i++ {
		height := float64(i) / float64(cells)
		up, down, level = append(up, Entry{i - 1, i, 1}), append(down, Entry{i, i - 1, height}), append(level, Entry{i, i, height})
	}
	speed := float64(cells)
	m.event(0.6*speed, map[int][]Entry{0: up})
	for leaf := range tanks {
		m.sizes, m.rate = append(m.sizes, cells), m.rate+2*speed
		m.event(speed, map[int][]Entry{leaf: down})
		if leaf > 0 {
			m.event(speed, map[int][]Entry{leaf - 1: level, leaf: up})
		}
	}
	return m
}
