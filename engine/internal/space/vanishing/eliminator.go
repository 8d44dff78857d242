package vanishing

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// memoShare limits what an Eliminator remembers to this fraction of the memory that is left. It is a round
// figure, which trades repeated searches against room for the engine.
const memoShare = 4

// Outcome is where a vanishing marking leads. It is shared, so never change one.
type Outcome struct {
	// Targets are distinct, in lexicographic order.
	Targets []Target
	// Firings are in the order of the transitions.
	Firings []Firing
}

// Target is a marking that enables none of an Eliminator's transitions.
type Target struct {
	// Tokens has one entry for each of the Eliminator's Places.
	Tokens []int64
	// Probability is positive: one that would underflow is raised to Negligible.
	Probability float64
}

// Firing is the mean number of firings of an immediate transition.
type Firing struct {
	Transition int
	Mean       float64
}

// Eliminator resolves markings under a set of immediate transitions.
// It is not safe for concurrent use.
type Eliminator struct {
	job         *job.Job
	net         *model.Net
	transitions []int // by descending priority
	places      []int
	scratch     *scratch
	graph       *graph // nil until needed
}

// scratch is room for two whole markings, which Eliminators that take turns can share.
type scratch struct {
	from, to model.Marking
	// work counts the places and transitions that their searches have handled.
	work int
}

// New returns an Eliminator that considers only the given immediate transitions.
func New(j *job.Job, net *model.Net, immediates []int) *Eliminator {
	e := &Eliminator{job: j, net: net, transitions: slices.Clone(immediates), scratch: &scratch{}}
	slices.SortFunc(e.transitions, func(a, b int) int {
		return cmp.Or(cmp.Compare(net.Transitions[b].Priority, net.Transitions[a].Priority), cmp.Compare(a, b))
	})
	for _, t := range immediates {
		e.places = append(e.places, net.Transitions[t].Reads()...)
		e.places = append(e.places, net.Transitions[t].Writes()...)
	}
	slices.Sort(e.places)
	e.places = slices.Compact(e.places)
	return e
}

// Places lists the places that the transitions read or write, in ascending order.
func (e *Eliminator) Places() []int { return e.places }

// Resolve returns where m leads, or nil if it enables none of the transitions.
// Only the entries of Places matter. An error leaves the Eliminator usable.
func (e *Eliminator) Resolve(m model.Marking) (*Outcome, error) {
	if enabled, err := e.anyEnabled(m); !enabled {
		return nil, err
	}
	if e.graph != nil && e.graph.memory.Held() > e.job.Available()/memoShare {
		e.Release()
	}
	remembered := e.graph != nil
	outcome, err := e.attempt(m)
	if err != nil && remembered && diag.KindOf(err) == diag.MemoryLimit {
		return e.attempt(m)
	}
	return outcome, err
}

// Release forgets what is remembered and returns its memory. Outcomes stay valid.
func (e *Eliminator) Release() {
	if e.graph != nil {
		e.graph.memory.Release()
		e.graph = nil
	}
}

// anyEnabled reports whether m enables one of the transitions. It is false on an error.
func (e *Eliminator) anyEnabled(m model.Marking) (bool, error) {
	for _, t := range e.transitions {
		if weight, err := e.net.Rate(t, m); err != nil || weight > 0 {
			return err == nil, err
		}
	}
	return false, nil
}

// attempt resolves m. Only a fault of the model is worth remembering; any other error leaves no graph.
func (e *Eliminator) attempt(m model.Marking) (*Outcome, error) {
	if e.graph == nil {
		e.graph = newGraph(e)
	}
	outcome, err := e.graph.resolve(m)
	if err != nil && !diag.KindOf(err).InputFault() {
		e.Release()
	}
	return outcome, err
}
