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
	// Marginals has, for each instant that was asked for, the token distribution of each place.
	Marginals map[float64][][]check.MarginalEntry
	tucker.Stats

	tolerance float64
}

// Solve answers formulas to a relative error of epsilon, and gives the token distributions at some
// instants to that absolute error. All share one run, which is repeated more tightly while a value needs it.
func (m *Model) Solve(formulas []*query.Formula, instants []float64, epsilon float64) (*Solution, error) {
	measures := make([]*measure, len(formulas))
	for i, f := range formulas {
		var err error
		measures[i], err = m.newMeasure(f)
		if err != nil {
			return nil, err
		}
	}
	var earlier []*Solution
	for tolerance := min(0.1, 100*epsilon); ; {
		s, err := m.run(measures, instants, tolerance)
		if err != nil {
			return nil, err
		}
		s.collect(measures)
		s.compare(earlier, measures)
		worst, errorRatio := s.errorRatio(epsilon)
		if errorRatio <= 1 {
			s.dropInsignificant()
			return s, nil
		}
		if tolerance <= minTolerance {
			return nil, s.accuracyError(measures, worst, epsilon)
		}
		earlier, tolerance = append(earlier, s), s.nextTolerance(errorRatio)
	}
}

// collect copies the answers of the measures into s.
func (s *Solution) collect(measures []*measure) {
	for _, q := range measures {
		if q.formula.Kind == query.Probability {
			q.answer.Value = min(1, q.answer.Value)
		}
		s.Answers = append(s.Answers, s.answer(q.answer))
	}
}

// dropInsignificant leaves out the probabilities that cannot be told from 0.
func (s *Solution) dropInsignificant() {
	for _, places := range s.Marginals {
		for p, marginals := range places {
			places[p] = slices.DeleteFunc(marginals, func(entry check.MarginalEntry) bool { return entry.Value <= entry.Error })
		}
	}
}

func (s *Solution) answer(e solve.Estimate) check.Answer {
	e.Effort = solve.Effort{Methods: []string{methodName}, Iterations: int64(s.Steps)}
	return check.Answer{Estimate: e}
}

// run evolves the distribution once through all the times that are needed.
func (m *Model) run(measures []*measure, instants []float64, tolerance float64) (*Solution, error) {
	s := &Solution{Marginals: map[float64][][]check.MarginalEntry{}, tolerance: tolerance}
	s.Ranks, s.Bytes = m.start.Ranks(), m.start.Bytes()
	s.MaxRank = slices.Max(s.Ranks)
	observe := func(time float64, at, integral *tucker.Vector, distance float64) {
		for _, q := range measures {
			q.observe(time, at, integral, distance)
		}
		if slices.Contains(instants, time) {
			s.Marginals[time] = m.marginals(s, at, distance)
		}
	}
	observe(0, m.start, nil, 0)
	times, options := schedule(measures, instants)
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
func schedule(measures []*measure, instants []float64) (times []float64, options []tucker.Option) {
	times = slices.Clone(instants)
	for _, q := range measures {
		times = append(times, q.when.To)
		if q.when.Kind == query.Accumulated {
			times, options = append(times, q.when.From), []tucker.Option{tucker.WithIntegral()}
		}
	}
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(t float64) bool { return t == 0 }), options
}

// marginals gives each place's token distribution.
func (m *Model) marginals(s *Solution, at *tucker.Vector, distance float64) [][]check.MarginalEntry {
	marginals := make([][]check.MarginalEntry, len(m.net.Places))
	for k, l := range m.leaves {
		marginal := at.Marginal(k)
		for i, p := range l.places {
			byTokens := map[int64]float64{}
			for state, tokens := range l.states {
				byTokens[tokens[i]] += marginal[state]
			}
			for _, tokens := range slices.Sorted(maps.Keys(byTokens)) {
				probability := solve.Estimate{Value: min(1, byTokens[tokens]), Error: distance}
				marginals[p] = append(marginals[p], check.MarginalEntry{Tokens: tokens, Answer: s.answer(probability)})
			}
		}
	}
	return marginals
}
