package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// maxSquared is the largest chain that is ever squared.
	// The cost is cubic in it; it is a round figure.
	maxSquared = 2500
	// A slot of time holds at most slotJumps jumps on average, so that
	// what taylorTerms terms leave out is negligible.
	slotJumps   = 0x1p-10
	taylorTerms = 70
	// squaringJumps keeps the doubling of the rounding error with each squaring harmless.
	squaringJumps = 1e20
)

// squaring takes a small chain over a long time by repeatedly squaring its transition
// matrix. That doubles the rounding error each time, so it works in twice the usual
// precision. A last, extra state feeds the integral of the starting vector into the others.
// It uses exp(2tQ) = exp(tQ)² (scaling and squaring; Moler and Van Loan, 2003), and costs n³ log₂(rate × time)
// operations.
type squaring struct {
	job *job.Job
	// rows is the uniformised matrix.
	rows [][]wideEntry
	// rate is the uniformisation rate, a power of two, and slot the time step that is squared.
	rate float64
	slot float64
}

type wideEntry struct {
	column int
	value  double
}

// squaringSteps is the number of uniformisation steps that cost as much as squaring, or -1 if that is ruled out.
func (p *powers) squaringSteps(longest float64) int64 {
	n, jumps := float64(len(p.x)), p.rate*longest
	if n > maxSquared || jumps > squaringJumps || float64(p.job.Available()) < 64*n*n {
		return -1
	}
	const stepOverhead = 100
	return int64(2 * n * n * n * math.Log2(2+jumps/slotJumps) / (float64(p.op.Entries()) + n + stepOverhead))
}

// square returns the vector for each horizon, and their relative error.
func (p *powers) square(horizons []Horizon) ([][]float64, float64, error) {
	start := p.start
	n := len(start)
	s, err := p.newSquaring(start)
	if err != nil {
		return nil, 0, err
	}
	vectors, spans, delays := make([][]double, len(horizons)), make([]float64, len(horizons)), make([]float64, len(horizons))
	for i, h := range horizons {
		vectors[i], spans[i] = make([]double, n+1), h.To
		if h.Accumulate {
			vectors[i][n].high, spans[i], delays[i] = 1, h.To-h.From, h.From
			continue
		}
		for state, value := range start {
			vectors[i][state].high = value
		}
	}
	for _, times := range [][]float64{spans, delays} {
		if err := s.propagate(vectors, times); err != nil {
			return nil, 0, err
		}
		for _, v := range vectors {
			v[n] = double{}
		}
	}
	results := make([][]float64, len(horizons))
	for i, v := range vectors {
		for _, value := range v[:n] {
			results[i] = append(results[i], value.high)
		}
	}
	slots := (slices.Max(spans) + slices.Max(delays)) / s.slot
	return results, 4*rounding.Unit + (slots+1)*float64(4*n+64)*doubleRoundoff, nil
}

func (p *powers) newSquaring(start []float64) (*squaring, error) {
	outgoing, err := p.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	n := len(start)
	// Powers of two scale without rounding.
	_, exponent := math.Frexp(p.rate)
	s := &squaring{job: p.job, rows: make([][]wideEntry, n+1), rate: math.Ldexp(1, exponent)}
	s.slot = slotJumps / s.rate
	enter := func(from, to int, value double) {
		if p.Forward {
			from, to = to, from
		}
		s.rows[from] = append(s.rows[from], wideEntry{to, value})
	}
	for state := range n {
		if p.Frozen.Has(state) {
			continue
		}
		stay := double{high: 1}
		for _, e := range outgoing.Row(state, []chain.Entry{}) {
			stay = stay.plus(double{high: -e.Value / s.rate})
			if !p.Frozen.Has(e.State) {
				enter(state, e.State, double{high: e.Value / s.rate})
			}
		}
		enter(state, state, stay)
		s.rows[state] = append(s.rows[state], wideEntry{n, double{high: start[state] / s.rate}})
	}
	enter(n, n, double{high: 1})
	return s, nil
}

// propagate takes each vector through its time, by the binary digits of the number of slots.
func (s *squaring) propagate(vectors [][]double, times []float64) error {
	slots := make([]float64, len(times))
	for i, time := range times {
		slots[i] = math.Floor(time / s.slot)
		vectors[i] = s.taylor(vectors[i], time-slots[i]*s.slot)
	}
	if slices.Max(slots) == 0 {
		return nil
	}
	// columns[j] is the matrix applied to the j-th unit vector.
	columns := make([][]double, len(s.rows))
	s.eachColumn(func(j int) {
		unit := make([]double, len(s.rows))
		unit[j].high = 1
		columns[j] = s.taylor(unit, s.slot)
	})
	for rounds := math.Log2(2 * slices.Max(slots)); s.job.Err() == nil; {
		for i := range slots {
			if math.Mod(slots[i], 2) == 1 {
				vectors[i] = apply(columns, vectors[i])
			}
			slots[i] = math.Floor(slots[i] / 2)
		}
		if slices.Max(slots) == 0 {
			break
		}
		s.job.Progress("squaring the transition matrix", 1-math.Log2(2*slices.Max(slots))/rounds, "")
		squared := make([][]double, len(columns))
		s.eachColumn(func(j int) { squared[j] = apply(columns, columns[j]) })
		columns = squared
	}
	return s.job.Err()
}

// eachColumn calls work on every column index, on several threads.
func (s *squaring) eachColumn(work func(j int)) {
	threads := min(s.job.Threads(), 1+len(s.rows)/64)
	job.Together(threads, func(thread int) {
		for j := thread; j < len(s.rows) && s.job.Err() == nil; j += threads {
			work(j)
		}
	})
}

// taylor carries v through at most one slot, by the first taylorTerms terms of the uniformisation series.
func (s *squaring) taylor(v []double, time float64) []double {
	jumps := double{high: s.rate * time}
	sum, next := make([]double, len(v)), make([]double, len(v))
	weight, all := double{high: 1}, double{}
	for k := 1; k <= taylorTerms; k++ {
		all = all.plus(weight)
		for i, row := range s.rows {
			sum[i], next[i] = sum[i].plus(weight.times(v[i])), double{}
			for _, e := range row {
				next[i] = next[i].plus(e.value.times(v[e.column]))
			}
		}
		v, next, weight = next, v, weight.times(jumps).over(float64(k))
	}
	// One step of Newton's method gives the reciprocal of the weights' sum in full precision.
	scale := double{high: 1 / all.high}
	scale = scale.times(double{high: 2}.plus(all.times(double{high: -scale.high})))
	for i := range sum {
		sum[i] = sum[i].times(scale)
	}
	return sum
}

// apply multiplies a matrix, given by columns, with v. It leaves out products that would underflow.
func apply(columns [][]double, v []double) []double {
	result := make([]double, len(v))
	for j, factor := range v {
		if factor.high < minCut {
			continue
		}
		for i, value := range columns[j] {
			if value.high*factor.high > minCut {
				result[i] = result[i].plus(value.times(factor))
			}
		}
	}
	return result
}

func squaringEffort(steps int64) Effort { return effort("scaling and squaring", steps) }
