package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// schedule lets the queries over finite times share runs. One run backwards serves
// one reward at every time; one run forwards serves every reward at one time.
type schedule struct {
	series map[string]*series
	// rewards counts the queries about rewards over each horizon.
	rewards map[solve.Horizon]int

	// latest is the distribution over latestHorizon.
	latest          *solve.Solution
	latestHorizon   solve.Horizon
	latestPrecision solve.Precision
}

// series is a formula at several times.
type series struct {
	horizons  []solve.Horizon
	estimates []solve.Estimate
	precision solve.Precision
}

// plan starts a new schedule, with the times of all formulas that can share a run.
func (a *schedule) plan(formulas []*query.Formula) {
	a.series, a.rewards = map[string]*series{}, map[solve.Horizon]int{}
	a.enter(formulas)
}

func (a *schedule) enter(formulas []*query.Formula) {
	for _, f := range formulas {
		if expanded := expand(f); expanded != nil {
			a.enter(expanded.Args)
		} else if inSeries(f) && !hasNestedRate(f) {
			a.seriesOf(f)
			if f.Reward != nil {
				a.rewards[horizonOf(f)]++
			}
		}
	}
}

// inSeries reports whether the last step of f carries values over a finite time.
func inSeries(f *query.Formula) bool {
	switch f.Kind {
	case query.Probability:
		return f.Path.Kind != query.Next && (f.Path.From > 0 || !math.IsInf(f.Path.To, 1))
	case query.Expectation, query.Variance:
		return f.Horizon.Kind == query.Instant || f.Horizon.Kind == query.Accumulated
	default:
		return false
	}
}

// seriesOf returns the series that f belongs to, after entering f's time in it.
func (a *schedule) seriesOf(f *query.Formula) *series {
	untimed := *f
	untimed.Threshold, untimed.Horizon = nil, query.Horizon{}
	if f.Path != nil {
		path := *f.Path
		path.From, path.To = 0, 0
		if f.Path.From > 0 {
			path.From, path.To = 1, f.Path.To-f.Path.From
		}
		untimed.Path = &path
	}
	name := untimed.Key()
	if a.series[name] == nil {
		a.series[name] = &series{}
	}
	s := a.series[name]
	if h := horizonOf(f); !slices.Contains(s.horizons, h) {
		s.horizons, s.estimates = append(s.horizons, h), nil
	}
	return s
}

// prefersDistribution reports whether one run forwards is cheaper for f: its reward is wanted at one time only, and
// more than two rewards are wanted then.
func (a *schedule) prefersDistribution(f *query.Formula) bool {
	return f.Reward != nil && len(a.seriesOf(f).horizons) == 1 && a.rewards[horizonOf(f)] > 2
}

// distribution returns the long-run distribution, or the one over f's horizon. The Checker keeps the vector.
func (c *Checker) distribution(f *query.Formula, precision solve.Precision) (*solve.Solution, error) {
	if !inSeries(f) {
		return c.solver.LongRun(precision)
	}
	h := horizonOf(f)
	if c.latest != nil {
		if c.latestHorizon == h && c.latestPrecision.Relative <= precision.Relative && c.latestPrecision.Floor <= precision.Floor {
			return c.latest, nil
		}
		c.solver.Free(c.latest.X)
	}
	var err error
	c.latest, err = c.solver.Distribution(h, precision)
	c.latestHorizon, c.latestPrecision = h, precision
	return c.latest, err
}
