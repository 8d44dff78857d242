package vanishing

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// Resolver resolves whole markings under all the immediate transitions of a
// net. It takes their clusters one after the other, so it never meets their
// interleavings. It is not safe for concurrent use.
type Resolver struct {
	job      *job.Job
	clusters []*Eliminator
	scratch  *scratch
	all      []int   // the indices of the clusters
	touched  [][]int // per transition, the clusters whose places it writes

	// active has the clusters that fire in the marking being resolved. Its outcomes are the Cartesian
	// product of their targets.
	active  []choice
	firings []Firing
	target  model.Marking
}

// choice is one of the targets of a cluster.
type choice struct {
	places  []int
	targets []Target
	at      int
}

// NewResolver returns a Resolver for a net.
func NewResolver(j *job.Job, net *model.Net) *Resolver {
	r := &Resolver{job: j, scratch: &scratch{}, touched: make([][]int, len(net.Transitions))}
	var immediates []int
	for t := range net.Transitions {
		if net.Transitions[t].Immediate() {
			immediates = append(immediates, t)
		}
	}
	users := make([][]int, len(net.Places))
	for c, cluster := range Clusters(net, immediates) {
		e := New(j, net, cluster)
		e.scratch = r.scratch
		r.clusters, r.all = append(r.clusters, e), append(r.all, c)
		for _, p := range e.places {
			users[p] = append(users[p], c)
		}
	}
	for t := range net.Transitions {
		var touched []int
		for _, p := range net.Transitions[t].Writes() {
			touched = append(touched, users[p]...)
		}
		slices.Sort(touched)
		r.touched[t] = slices.Compact(touched)
	}
	return r
}

// Resolve calls visit once for each tangible marking that m leads to, which is
// m alone if it is tangible. The target is valid during that call only, and
// the firings until the next use of the Resolver.
func (r *Resolver) Resolve(m model.Marking, visit func(target model.Marking, probability float64)) ([]Firing, error) {
	return r.Walk(Anywhere, m, func(target model.Marking, probability float64) error {
		visit(target, probability)
		return nil
	})
}

// Anywhere tells Walk that nothing is known of how a marking came about.
const Anywhere = -1

// Walk is Resolve with a visitor that can stop it. If m came from a tangible
// marking by one firing of the transition after, it looks only at the clusters
// which that firing concerns.
func (r *Resolver) Walk(after int, m model.Marking, visit func(target model.Marking, probability float64) error) ([]Firing, error) {
	concerned := r.all
	if after != Anywhere {
		concerned = r.touched[after]
	}
	r.active, r.firings = r.active[:0], r.firings[:0]
	for _, c := range concerned {
		outcome, err := r.clusters[c].Resolve(m)
		if err != nil {
			return nil, err
		}
		if outcome != nil {
			r.active = append(r.active, choice{places: r.clusters[c].places, targets: outcome.Targets})
			r.firings = append(r.firings, outcome.Firings...)
		}
	}
	if len(r.active) == 0 {
		return nil, visit(m, 1)
	}
	r.target = append(r.target[:0], m...)
	for visited := 1; ; visited++ {
		if err := visit(r.target, r.apply()); err != nil {
			return nil, err
		}
		if !r.advance() {
			return r.firings, nil
		}
		if visited%pollInterval == 0 && r.job.Err() != nil {
			return nil, r.job.Err()
		}
	}
}

// TakeWork returns how many places and transitions were handled in vanishing markings since its last call.
func (r *Resolver) TakeWork() int {
	work := r.scratch.work
	r.scratch.work = 0
	return work
}

// Held is how many bytes are booked for what is remembered.
func (r *Resolver) Held() (bytes int64) {
	for _, e := range r.clusters {
		if e.graph != nil {
			bytes += e.graph.memory.Held()
		}
	}
	return bytes
}

// Release forgets what is remembered and returns its memory.
func (r *Resolver) Release() {
	for _, e := range r.clusters {
		e.Release()
	}
}

// apply writes the current choices into the target, and returns their probability.
func (r *Resolver) apply() float64 {
	probability := 1.0
	for _, c := range r.active {
		chosen := c.targets[c.at]
		for i, p := range c.places {
			r.target[p] = chosen.Tokens[i]
		}
		probability *= chosen.Probability
	}
	return max(probability, rounding.Flushed)
}

// advance moves to the next combination of choices, if there is one.
func (r *Resolver) advance() bool {
	for i := range r.active {
		c := &r.active[i]
		c.at++
		if c.at < len(c.targets) {
			return true
		}
		c.at = 0
	}
	return false
}
