package integrate

import (
	"cmp"
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// The names of the series, as results give them.
const (
	uniformMethod   = "uniformisation"
	chebyshevMethod = "Chebyshev expansion"
	laguerreMethod  = "Laguerre expansion"
)

// The cost model, in products with the matrix. Its figures decide the speed only.
const (
	// resolventWorkPerLog is the cost of multiplying the time by e on a chain whose sweeps converge quickly: 23 solves.
	resolventWorkPerLog = 250
	// A chain with fast cycles needs many times that, and there is no telling in advance. So Chebyshev steps,
	// whose cost is known, are preferred up to chebyshevPreference times the hope.
	chebyshevPreference = 3
	// Uniformisation is kept up to uniformPreference times the hope. On the cluster model the resolvent costs 7 times that.
	uniformPreference = 12
	// sweepWork is a sweep of a resolvent solve, with its share of the work on vectors.
	sweepWork = 2
	// Below minChebyshevJumps, as rate × time, a Chebyshev step saves little.
	minChebyshevJumps = 300
	// maxUniformJumps bounds a step of uniformisation. A longer one wastes less on the Poisson tail, but is saved later.
	maxUniformJumps = 4e4
)

// Work is about how many products with the matrix a run over so much rate × time takes, if all goes well.
func Work(jumps float64) float64 {
	return min(uniformWork(jumps), chebyshevWork(jumps, jumps), resolventWork(jumps, 0))
}

// PrefersChebyshev reports whether a run over so much rate × time begins with a Chebyshev step, whose errors are absolute.
func PrefersChebyshev(jumps float64) bool {
	return chebyshevWork(jumps, jumps) <= chebyshevPreference*resolventWork(jumps, 0)
}

func uniformWork(jumps float64) float64 { return jumps + 6*math.Sqrt(jumps) }

// chebyshevWork is for steps of at most limit.
func chebyshevWork(jumps, limit float64) float64 {
	if limit < minChebyshevJumps {
		return math.Inf(1)
	}
	return max(1, jumps/limit) * 1.4 * (6.5*math.Sqrt(min(jumps, limit)) + 10)
}

// resolventWork is for the jumps to come, after those that are done.
func resolventWork(jumps, done float64) float64 {
	return resolventWorkPerLog * max(1, math.Log1p(jumps/max(firstJumps, done)))
}

// choose returns the series for the next step with its length, or a nil function if all would take too long.
// A part of what the resolvent has cost so far counts against it, so it never costs more than a few times the next best way.
func (in *Integrator) choose() (method string, length float64, take func(step) (expansion, error)) {
	jumps, done := in.Rate*(in.end-in.Time), in.Rate*in.Time
	uniform, chebyshev, hope := uniformWork(jumps), chebyshevWork(jumps, in.chebyshevLimit), resolventWork(jumps, done)
	// Steps through a drift do not lengthen, which their cost soon shows.
	resolvent := max(hope, min(in.workPerLog/resolventWorkPerLog*hope, 4*in.resolventWork)) + in.resolventWork/3
	// The rounding errors of products add up, unlike those of solves.
	if jumps*rounding.Unit > in.Relative/4 || min(uniform, chebyshev) > maxWork {
		uniform, chebyshev = math.Inf(1), math.Inf(1)
	}
	switch {
	case chebyshev < uniform/2 && chebyshev <= max(resolvent, chebyshevPreference*hope):
		return chebyshevMethod, in.chebyshevLimit / in.Rate, in.chebyshev
	case uniform <= resolvent, in.resolventWork == 0 && uniform <= uniformPreference*hope:
		return uniformMethod, maxUniformJumps / in.Rate, in.uniformise
	case in.resolventWork > maxWork/1000 && math.IsInf(uniform, 1), in.resolventStep > 0 && in.resolventStep*in.Rate < 1e-3:
		return "", 0, nil
	case done < firstJumps/2:
		return uniformMethod, firstJumps / in.Rate, in.uniformise
	}
	return laguerreMethod, cmp.Or(in.resolventStep, in.Time), in.laguerre
}
