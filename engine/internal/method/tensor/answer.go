package tensor

import (
	"maps"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/numeric/tucker"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

const (
	// rounding is what double precision loses of a distribution, in the 1-norm.
	rounding = 1e-14

	methodName = "hierarchical Tucker uniformisation"
)

// Solution is the outcome of the last and tightest run.
type Solution struct {
	Answers []check.Answer
	// Shares has, for each instant that was asked for, the token distribution of each place.
	Shares map[float64][][]check.MarginalEntry
	tucker.Stats

	tolerance float64
}

// Solve answers formulas to a relative error of epsilon, and gives the token distributions at some
// instants to that absolute error. All share one run, which is repeated more tightly while a value needs it.
func (m *Model) Solve(formulas []*query.Formula, instants []float64, epsilon float64) (*Solution, error) {
	questions := make([]*question, len(formulas))
	for i, f := range formulas {
		var err error
		if questions[i], err = m.pose(f); err != nil {
			return nil, err
		}
	}
	var earlier []*Solution
	for tolerance := min(0.1, 100*epsilon); ; {
		s, err := m.run(questions, instants, tolerance)
		if err != nil {
			return nil, err
		}
		s.collect(questions)
		s.compare(earlier, questions)
		worst, shortfall := s.shortfall(epsilon)
		if shortfall <= 1 {
			s.dropNoise()
			return s, nil
		}
		if tolerance <= leastTolerance {
			return nil, s.tooSmall(questions, worst, epsilon)
		}
		earlier, tolerance = append(earlier, s), s.nextTolerance(shortfall)
	}
}

func (s *Solution) collect(questions []*question) {
	for _, q := range questions {
		if q.formula.Kind == query.Probability {
			q.answer.Value = min(1, q.answer.Value)
		}
		s.Answers = append(s.Answers, s.answer(q.answer))
	}
}

// dropNoise leaves out the shares that cannot be told from 0.
func (s *Solution) dropNoise() {
	for _, places := range s.Shares {
		for p, shares := range places {
			places[p] = slices.DeleteFunc(shares, func(share check.MarginalEntry) bool { return share.Value <= share.Error })
		}
	}
}

func (s *Solution) answer(e solve.Estimate) check.Answer {
	e.Effort = solve.Effort{Methods: []string{methodName}, Iterations: int64(s.Steps)}
	return check.Answer{Estimate: e}
}

// run evolves the distribution once through all the times that are needed.
func (m *Model) run(questions []*question, instants []float64, tolerance float64) (*Solution, error) {
	s := &Solution{Shares: map[float64][][]check.MarginalEntry{}, tolerance: tolerance}
	s.Ranks, s.Bytes = m.start.Ranks(), m.start.Bytes()
	s.MaxRank = slices.Max(s.Ranks)
	observe := func(time float64, at, integral *tucker.Vector, distance float64) {
		for _, q := range questions {
			q.observe(time, at, integral, distance)
		}
		if slices.Contains(instants, time) {
			s.Shares[time] = m.shares(s, at, distance)
		}
	}
	observe(0, m.start, nil, 0)
	times, options := schedule(questions, instants)
	if len(times) == 0 {
		return s, nil
	}
	rate := m.rate()
	if rate == 0 {
		for _, time := range times {
			observe(time, m.start, tucker.Sum([]float64{time}, m.start), 0)
		}
		return s, nil
	}
	return s, tucker.Evolve(m.job, m.generator, m.start, rate, times, tolerance, func(k int, at, integral *tucker.Vector, stats tucker.Stats) error {
		s.Stats = stats
		observe(times[k], at, integral, stats.Truncation+rounding)
		return m.job.Err()
	}, options...)
}

// schedule lists the positive times in ascending order, and asks for the integral if it is needed.
func schedule(questions []*question, instants []float64) (times []float64, options []tucker.Option) {
	times = slices.Clone(instants)
	for _, q := range questions {
		if times = append(times, q.when.To); q.when.Kind == query.Accumulated {
			times, options = append(times, q.when.From), []tucker.Option{tucker.WithIntegral()}
		}
	}
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(t float64) bool { return t == 0 }), options
}

// shares gives each place's token distribution.
func (m *Model) shares(s *Solution, at *tucker.Vector, distance float64) [][]check.MarginalEntry {
	shares := make([][]check.MarginalEntry, len(m.net.Places))
	for k, l := range m.leaves {
		marginal := at.Marginal(k)
		for i, p := range l.places {
			byTokens := map[int64]float64{}
			for state, tokens := range l.states {
				byTokens[tokens[i]] += marginal[state]
			}
			for _, tokens := range slices.Sorted(maps.Keys(byTokens)) {
				probability := solve.Estimate{Value: min(1, byTokens[tokens]), Error: distance}
				shares[p] = append(shares[p], check.MarginalEntry{Tokens: tokens, Answer: s.answer(probability)})
			}
		}
	}
	return shares
}
