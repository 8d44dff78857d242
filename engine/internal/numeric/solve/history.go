package solve

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

const (
	// keptSolutions is how many solutions of one system a History holds. Each costs a vector, and raises the degree of
	// the extrapolation by one.
	keptSolutions = 5
	// maxMagnification bounds the sum of the magnitudes of the extrapolation's weights, by which it multiplies the errors
	// of the solutions. Five evenly spaced ones give 31, and a long jump gives more and gets a lower degree.
	maxMagnification = 40
	// A History takes at most one part in historyShare of the free memory. It is a round figure: more could crowd out
	// the vectors of the solve itself.
	historyShare = 8
)

// History holds the solutions of chains that differ in their rates, so that the next one can start near its own.
// It only supplies the start. The iteration and its convergence test are those of any other solve.
// The zero value is empty.
type History struct {
	// position has the values of the parameters for the chain being solved.
	position []float64
	// systems has the solutions by the fingerprint of their system.
	systems map[uint64][]pastSolution
	// bytes is their memory, of which booked is reserved with job.
	bytes, booked int64
	job           *job.Job
}

// pastSolution has the logarithm of each entry, which is close to linear in the logarithm of a rate.
type pastSolution struct {
	position, logs []float64
}

// MoveTo gives the values of the parameters for the solves that follow. Their number must not change.
func (h *History) MoveTo(position []float64) { h.position = position }

// Clear drops the solutions. Until the next MoveTo, none is stored.
func (h *History) Clear() {
	if h.job != nil {
		h.job.Release(h.booked)
	}
	*h = History{}
}

// StartFrom has large systems start from the solutions in a History, which may be nil, and adds theirs to it.
func (s *Solver) StartFrom(h *History) { s.history = h }

// solveFromHistory is solve for a system whose solution is non-negative, and is determined by the chain, the states and
// the kind.
func (s *Solver) solveFromHistory(kind string, sys *system, tolerance float64) (*Solution, error) {
	h := s.history
	if h == nil || h.position == nil || s.size(sys) <= smallSystem {
		return s.solve(sys, tolerance)
	}
	h.book(s.job)
	key, states := s.fingerprint(kind, sys), &explicit{states: sys.states}
	// A vector that is not 0 holds a rougher solution of this very system.
	if past := h.systems[key]; past != nil && !s.hasStart(sys) {
		terms, weights := extrapolation(past, h.position)
		s.job.Share(s.size(sys), func(from, to int) {
			for i := from; i < to; i++ {
				sys.x[states.state(i)] = predict(terms, weights, i)
			}
		})
	}
	solution, err := s.solve(sys, tolerance)
	if err != nil {
		return solution, err
	}
	logs := h.makeRoom(key, s.size(sys))
	s.job.Share(len(logs), func(from, to int) {
		for i := from; i < to; i++ {
			logs[i] = math.Log(sys.x[states.state(i)])
		}
	})
	return solution, nil
}

func (s *Solver) hasStart(sys *system) bool {
	if sys.states == nil {
		return slices.ContainsFunc(sys.x, func(value float64) bool { return value != 0 })
	}
	return slices.ContainsFunc(sys.states, func(state int) bool { return sys.x[state] != 0 })
}

// fingerprint covers the size of a system and the markings of a sample of its states. Systems that it confuses get a
// poor start, and still the right solution.
func (s *Solver) fingerprint(kind string, sys *system) uint64 {
	const samples = 256
	h, size, states := fnv.New64a(), s.size(sys), &explicit{states: sys.states}
	fmt.Fprintln(h, kind, size, s.chain.Size())
	for k := range samples {
		marking := s.marking(states.state(k * (size - 1) / (samples - 1)))
		_, _ = h.Write(model.AppendKey(nil, marking)) // A hash takes every write.
	}
	return h.Sum64()
}

// book reserves the memory of the solutions with the job of the chain being solved, or drops them if it is short.
func (h *History) book(j *job.Job) {
	if h.job == j {
		return
	}
	position := h.position
	if h.job != nil {
		h.job.Release(h.booked)
	}
	h.job, h.booked = j, h.bytes
	if h.bytes > j.Available()/(historyShare/2) || j.Reserve(h.bytes, "earlier solutions") != nil {
		*h = History{position: position, job: j}
	}
}

// makeRoom returns the vector for a system's solution at the present position, or nil if there is no room.
// It takes that of an earlier solution at this position, else a new one, else that of the farthest solution.
func (h *History) makeRoom(key uint64, size int) []float64 {
	past, bytes := byDistance(h.systems[key], h.position), 8*int64(size)
	at := len(past) - 1
	switch {
	case len(past) > 0 && slices.Equal(past[0].position, h.position):
		at = 0
	case len(past) < keptSolutions && h.bytes+bytes <= h.job.Available()/historyShare && h.job.Reserve(bytes, "earlier solutions") == nil:
		past, at = append(past, pastSolution{logs: job.Vector[float64](size)}), len(past)
		h.bytes, h.booked = h.bytes+bytes, h.booked+bytes
	case len(past) == 0:
		return nil
	}
	if h.systems == nil {
		h.systems = map[uint64][]pastSolution{}
	}
	past[at].position, h.systems[key] = h.position, past
	return past[at].logs
}

// differing lists the parameters in which two positions differ.
func differing(a, b []float64) (parameters []int) {
	for k := range a {
		if a[k] != b[k] {
			parameters = append(parameters, k)
		}
	}
	return parameters
}

// byDistance sorts solutions by how many parameters set them apart from a position, and then by how far.
func byDistance(past []pastSolution, position []float64) []pastSolution {
	distance := func(p pastSolution) (sum float64) {
		for _, k := range differing(p.position, position) {
			sum += 2 + math.Abs(p.position[k]-position[k])/(math.Abs(p.position[k])+math.Abs(position[k]))
		}
		return sum
	}
	slices.SortStableFunc(past, func(a, b pastSolution) int { return cmp.Compare(distance(a), distance(b)) })
	return past
}

// extrapolation returns the solutions that differ from a position in one and the same parameter, the nearest first,
// with the weights of Lagrange's polynomial through them. Failing those, it returns the nearest alone.
func extrapolation(past []pastSolution, position []float64) (terms []pastSolution, weights []float64) {
	past = byDistance(past, position)
	along := differing(past[0].position, position)
	if len(along) != 1 {
		return past[:1], []float64{1}
	}
	nodes := []float64{position[along[0]]}
	for _, p := range past {
		if slices.Equal(differing(p.position, position), along) {
			terms, nodes = append(terms, p), append(nodes, p.position[along[0]])
		}
	}
	if slices.Min(nodes) > 0 {
		for k, node := range nodes {
			nodes[k] = math.Log(node)
		}
	}
	for ; ; terms = terms[:len(terms)-1] {
		weights, magnification := lagrange(nodes[1:1+len(terms)], nodes[0])
		if magnification <= maxMagnification {
			return terms, weights
		}
	}
}

// lagrange returns the weights that give a polynomial at x from its values at the nodes, and the sum of their magnitudes.
func lagrange(nodes []float64, x float64) (weights []float64, magnification float64) {
	for k, node := range nodes {
		weight := 1.0
		for l, other := range nodes {
			if l != k {
				weight *= (x - other) / (node - other)
			}
		}
		weights, magnification = append(weights, weight), magnification+math.Abs(weight)
	}
	return weights, magnification
}

// predict extrapolates entry i. Where an entry has underflowed, or the result would overflow, it takes the nearest solution's.
func predict(terms []pastSolution, weights []float64, i int) float64 {
	const maxLog = 600
	sum := 0.0
	for k, weight := range weights {
		sum += weight * terms[k].logs[i]
	}
	if !(math.Abs(sum) < maxLog) {
		sum = terms[0].logs[i]
	}
	if !(sum < maxLog) {
		return 0
	}
	return math.Exp(sum)
}
