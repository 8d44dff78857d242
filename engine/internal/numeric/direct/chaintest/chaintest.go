// Package chaintest builds chains that are hard for solvers, for their tests.
package chaintest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// Move records a rate to a state. Rates of 0 and self-loops are dropped, and repeats add up.
type Move func(to int, rate float64)

// Build returns the chain on n states with the moves that row lists.
func Build(n int, row func(state int, move Move)) *csr.Matrix {
	m := &csr.Matrix{Start: []int{0}}
	for i := range n {
		row(i, func(to int, rate float64) {
			if to == i || rate == 0 {
				return
			}
			if k := slices.Index(m.Column[m.Start[i]:], int32(to)); k >= 0 {
				m.Rate[m.Start[i]+k] += rate
				return
			}
			m.Column, m.Rate = append(m.Column, int32(to)), append(m.Rate, rate)
		})
		m.Start = append(m.Start, len(m.Column))
	}
	return m
}

// Queue is a birth-death chain that goes down at rate 1 and up from level k at rate Queue[k].
type Queue []float64

// Steady returns the queue with this many levels and one rate up.
func Steady(levels int, up float64) Queue { return slices.Repeat(Queue{up}, levels-1) }

// Bistable returns a queue that drifts to its two ends, at the given odds.
func Bistable(levels int, odds float64) Queue {
	return append(Steady(levels/2, 1/odds), Steady(levels-levels/2+1, odds)...)
}

// Product returns independent queues side by side, and their stationary distribution.
func Product(queues ...Queue) (*csr.Matrix, []float64) {
	logs := []float64{0}
	for _, q := range queues {
		block := len(logs)
		for k, up := range q {
			for _, below := range logs[k*block : (k+1)*block] {
				logs = append(logs, below+math.Log(up))
			}
		}
	}
	top, total := slices.Max(logs), 0.0
	for _, v := range logs {
		total += math.Exp(v - top)
	}
	pi := make([]float64, len(logs))
	for i, v := range logs {
		pi[i] = math.Exp(v-top) / total
	}
	return Build(len(pi), func(i int, move Move) {
		stride := 1
		for _, q := range queues {
			level := i / stride % (len(q) + 1)
			if level > 0 {
				move(i-stride, 1)
			}
			if level < len(q) {
				move(i+stride, q[level])
			}
			stride *= len(q) + 1
		}
	}), pi
}

// Switched returns two chains on the same states, between which a mode switches
// at the given rates, wherever the state is a multiple of every.
func Switched(a, b *csr.Matrix, toB, toA float64, every int) *csr.Matrix {
	n := a.Size()
	return Build(2*n, func(i int, move Move) {
		mode, state := i/n, i%n
		columns, rates := [...]*csr.Matrix{a, b}[mode].Row(state)
		for k, to := range columns {
			move(mode*n+int(to), rates[k])
		}
		if state%every == 0 {
			move((1-mode)*n+state, [...]float64{toB, toA}[mode])
		}
	})
}

// TwoWells returns two queues of capacity n, each fed in one of two modes that
// switch at rates near 1e-13. The last n+1 states are the second mode.
func TwoWells(n int) *csr.Matrix {
	side := n + 1
	second := side * side
	return Build(second+side, func(i int, move Move) {
		first, a, b := i < second, i%second/side, i%side
		when(move, first && a < n, i+side, 0.9)
		when(move, a > 0, i-side, 1)
		when(move, !first && b < n, i+1, 1.1)
		when(move, b > 0, i-1, 1)
		when(move, first && a == 0, i+second, 1e-13)
		when(move, !first && b == n, i-second, 7e-13)
	})
}

// Tandem returns an overloaded two-phase queue that feeds a second queue, each of capacity c.
func Tandem(c int) *csr.Matrix {
	side := c + 1
	// Rows of the lattice: empty, then the two phases of each length.
	return Build((2*c+1)*side, func(i int, move Move) {
		row, second := i/side, i%side
		length, early := (row+1)/2, row%2 == 1
		served := max(2*length-3, 0)*side + second + 1
		when(move, length == 0, i+side, 4*float64(c))
		when(move, length > 0 && length < c, i+2*side, 4*float64(c))
		when(move, early, i+side, 0.2)
		when(move, early && second < c, served, 1.8)
		when(move, length > 0 && !early && second < c, served, 2)
		when(move, second > 0, i-1, 4)
	})
}

// Stiff returns a random irreducible chain with rates from 1e-12 to 1e6.
func Stiff(random *rand.Rand, n int) *csr.Matrix {
	ring, extra := random.Perm(n), 1+random.IntN(4)
	next := make([]int, n)
	for k, i := range ring {
		next[i] = ring[(k+1)%n]
	}
	return Build(n, func(i int, move Move) {
		move(next[i], StiffRate(random))
		for range random.IntN(extra + 1) {
			move(random.IntN(n), StiffRate(random))
		}
	})
}

// StiffRate returns a rate from 1e-12 to 1e6.
func StiffRate(random *rand.Rand) float64 { return math.Pow(10, 18*random.Float64()-12) }

// Distance is the largest relative error of got, with entries below 1e-280 measured against that.
func Distance(got, want []float64) float64 {
	worst := 0.0
	for i, w := range want {
		worst = max(worst, math.Abs(got[i]-w)/max(math.Abs(w), 1e-280))
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

func when(move Move, enabled bool, to int, rate float64) {
	if enabled {
		move(to, rate)
	}
}
