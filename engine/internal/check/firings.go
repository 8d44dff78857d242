package check

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
)

// firingFinder finds the firings between one tangible marking and the next, by the net's own firing rule.
type firingFinder struct {
	job *job.Job
	net *model.Net
	// timed lists the timed transitions, and writers those that may change each place.
	timed    []int
	writers  [][]int
	clusters []cluster

	// at is the last tangible marking reached, and trial the one that a candidate firing leads to.
	at, trial model.Marking
	// fired is nil until the initial marking is resolved.
	fired []int
	err   error
}

// cluster is a group of immediate transitions that is independent of all others, and the places that it may change.
type cluster struct{ transitions, places []int }

func newFiringFinder(j *job.Job, net *model.Net) *firingFinder {
	p := &firingFinder{job: j, net: net, writers: make([][]int, len(net.Places)), at: slices.Clone(net.Initial), trial: slices.Clone(net.Initial)}
	var immediates []int
	for t := range net.Transitions {
		if net.Transitions[t].Immediate() {
			immediates = append(immediates, t)
			continue
		}
		p.timed = append(p.timed, t)
		for _, place := range net.Transitions[t].Writes() {
			p.writers[place] = append(p.writers[place], t)
		}
	}
	for _, transitions := range vanishing.Clusters(net, immediates) {
		var places []int
		for _, t := range transitions {
			places = append(places, net.Transitions[t].Writes()...)
		}
		slices.Sort(places)
		p.clusters = append(p.clusters, cluster{transitions, slices.Compact(places)})
	}
	return p
}

// advance records the firings that lead to a successor of the last marking or, the first time, to an initial tangible one.
func (p *firingFinder) advance(to model.Marking) error {
	var found bool
	p.err = p.job.Err()
	if p.fired == nil {
		p.fired = []int{}
		found = p.resolveVanishing(to)
	} else {
		leads := func(t int) bool { return p.fire(t, to) }
		for place := 0; place < len(to) && !found; place++ {
			found = to[place] != p.at[place] && slices.ContainsFunc(p.writers[place], leads)
		}
		// Immediate transitions may have undone all that the timed one did.
		found = found || slices.ContainsFunc(p.timed, leads)
	}
	if !found && p.err == nil {
		return fmt.Errorf("no firing leads to the next marking of a path after %d firings", len(p.fired))
	}
	copy(p.at, to)
	return p.err
}

// enabled passes over faults, since exploring has reported those that can be reached.
func (p *firingFinder) enabled(t int, m model.Marking) bool {
	rate, _ := p.net.Rate(t, m)
	return rate > 0
}

// fire records timed transition t and the immediate ones after it, if they can lead to the marking.
func (p *firingFinder) fire(t int, to model.Marking) bool {
	if p.err != nil || !p.enabled(t, p.at) {
		return false
	}
	copy(p.trial, p.at)
	p.fired = append(p.fired, t)
	if p.net.Fire(t, p.trial, p.trial) == nil && p.resolveVanishing(to) {
		return true
	}
	p.fired = p.fired[:len(p.fired)-1]
	return false
}

// resolveVanishing records immediate firings that lead from the trial marking to a tangible one, if there are any.
func (p *firingFinder) resolveVanishing(to model.Marking) bool {
	var runs [][]int
	for _, c := range p.clusters {
		run, ok := p.search(c, to)
		if !ok {
			return false
		}
		if len(run) > 0 {
			runs = append(runs, run)
		}
	}
	if !slices.Equal(p.trial, to) {
		return false
	}
	// Priorities hold across clusters, so the runs take turns by their next transitions.
	for len(runs) > 0 {
		first := 0
		for i, run := range runs {
			if p.net.Transitions[run[0]].Priority > p.net.Transitions[runs[first][0]].Priority {
				first = i
			}
		}
		p.fired, runs[first] = append(p.fired, runs[first][0]), runs[first][1:]
		if len(runs[first]) == 0 {
			runs = slices.Delete(runs, first, first+1)
		}
	}
	return true
}

// searchNode is a state of a cluster's places, and how the search came to it.
type searchNode struct {
	tokens             string
	parent, transition int
}

// search returns the fewest firings of a cluster that give its places the tokens of to, and leaves these in the trial marking.
// It searches breadth first.
func (p *firingFinder) search(c cluster, to model.Marking) (run []int, ok bool) {
	if len(p.choices(c)) == 0 {
		return nil, true
	}
	var reserved int64
	defer func() { p.job.Release(reserved) }()
	goal, nodes := c.pack(to), []searchNode{{tokens: c.pack(p.trial)}}
	seen := map[string]bool{nodes[0].tokens: true}
	for i := 0; i < len(nodes) && p.err == nil; i++ {
		c.unpack(nodes[i].tokens, p.trial)
		choices := p.choices(c)
		if len(choices) == 0 && nodes[i].tokens == goal {
			for ; i > 0; i = nodes[i].parent {
				run = append(run, nodes[i].transition)
			}
			slices.Reverse(run)
			return run, true
		}
		for _, t := range choices {
			c.unpack(nodes[i].tokens, p.trial)
			if p.net.Fire(t, p.trial, p.trial) != nil {
				continue
			}
			if next := c.pack(p.trial); !seen[next] {
				seen[next], nodes = true, append(nodes, searchNode{next, i, t})
			}
		}
		const visitBytes = 96
		bytes := int64(len(choices) * (visitBytes + len(goal)))
		p.err = p.job.Reserve(bytes, "the search for a firing sequence")
		if p.err == nil {
			reserved, p.err = reserved+bytes, p.job.Err()
		}
	}
	return nil, false
}

// choices lists the cluster's enabled transitions of the highest priority in the trial marking.
func (p *firingFinder) choices(c cluster) (choices []int) {
	top := 0
	for _, t := range c.transitions {
		if priority := p.net.Transitions[t].Priority; priority >= top && p.enabled(t, p.trial) {
			if priority > top {
				top, choices = priority, choices[:0]
			}
			choices = append(choices, t)
		}
	}
	return choices
}

// pack encodes the tokens in the cluster's places as a map key, and unpack writes them back.
func (c cluster) pack(m model.Marking) string {
	var packed []byte
	for _, place := range c.places {
		packed = binary.AppendVarint(packed, m[place])
	}
	return string(packed)
}

func (c cluster) unpack(tokens string, m model.Marking) {
	packed := []byte(tokens)
	for _, place := range c.places {
		count, size := binary.Varint(packed)
		m[place], packed = count, packed[size:]
	}
}
