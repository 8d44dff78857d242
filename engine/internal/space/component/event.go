package component

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
)

// Start is the Transition of the event that resolves the initial marking.
const Start = -1

// Event fires at Scale times the weights of its factors, where all its steps are possible. Its rate matrix
// is the Kronecker product of those of its steps and factors, with the identity on all other places.
type Event struct {
	// Transition is the index of the timed transition, or Start.
	Transition int
	Scale      float64
	Steps      []Step
	Factors    []*Factor
}

// Step needs from Min to Max tokens in a place, and adds Delta.
type Step struct {
	Place           int
	Min, Max, Delta int64
}

// Factor is the part of an event that works on a set of places.
type Factor struct {
	// Places ascend.
	Places []int
	// Sinks are those of the Places that only gain tokens and are never read, so the factor does the same at any count.
	Sinks []int
	// Needs are conditions, with no Delta, without which the factor has no move.
	Needs []Step
	// Immediates are the immediate transitions that may fire within the factor.
	Immediates []int

	// timed has one transition: the part of the timed transition that concerns Places.
	timed    *model.Net
	clusters []*vanishing.Eliminator
	firings  []vanishing.Firing
}

// Reads lists the places that the factor's moves depend on.
func (f *Factor) Reads() []int {
	return slices.DeleteFunc(slices.Clone(f.Places), func(p int) bool {
		_, sink := slices.BinarySearch(f.Sinks, p)
		return sink
	})
}

// Run calls visit with the weight of each move from m, while m holds the move's
// target; it restores m before it returns. Only the factor's places matter. It
// returns the sum of the weights, and the mean firings of immediate transitions
// per move, which are valid until the next Run. visit may be nil.
func (f *Factor) Run(m model.Marking, visit func(weight float64)) (float64, []vanishing.Firing, error) {
	rate, err := f.timed.Rate(0, m)
	if rate == 0 || err != nil {
		return 0, nil, err
	}
	var spare [16]int64
	saved := spare[:0]
	for _, p := range f.Places {
		saved = append(saved, m[p])
	}
	defer assign(m, f.Places, saved)
	if err := f.timed.Fire(0, m, m); err != nil {
		return 0, nil, err
	}
	var few [4]resolved
	outcomes := few[:0]
	f.firings = f.firings[:0]
	for _, cluster := range f.clusters {
		outcome, err := cluster.Resolve(m)
		if err != nil {
			return 0, nil, err
		}
		if outcome != nil {
			outcomes = append(outcomes, resolved{cluster.Places(), outcome.Targets})
			f.firings = append(f.firings, outcome.Firings...)
		}
	}
	if visit != nil {
		combine(outcomes, m, rate, visit)
	}
	return rate, f.firings, nil
}

// resolved is where one cluster leads, as values of its places.
type resolved struct {
	places  []int
	targets []vanishing.Target
}

// combine visits every choice of one target per cluster.
func combine(outcomes []resolved, m model.Marking, weight float64, visit func(float64)) {
	if len(outcomes) == 0 {
		visit(max(weight, rounding.Flushed))
		return
	}
	for _, target := range outcomes[0].targets {
		assign(m, outcomes[0].places, target.Tokens)
		combine(outcomes[1:], m, weight*target.Probability, visit)
	}
}

// assign writes tokens[i] to places[i] of m.
func assign(m model.Marking, places []int, tokens []int64) {
	for i, p := range places {
		m[p] = tokens[i]
	}
}
