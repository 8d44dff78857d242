package growth

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// Efforts are counted in enabling tests. They and the shares below are round figures: more finds a
// proof sooner, and slows the exploration of a bounded net.
const (
	// effortPerToken is spent when a count reaches a new power of two, for up to effortTokens tokens.
	effortPerToken = 16
	effortTokens   = 4096
	// pollEffort is spent between two looks at the clock, and lastEffort when a limit is reached.
	pollEffort = 1 << 12
	lastEffort = 1 << 20
)

// The search takes one part in so many of the elapsed time: less while no count has passed the initial ones.
const (
	idleShare    = 32
	growingShare = 8
	gracePeriod  = 20 * time.Millisecond
)

// Watch looks on while an engine explores a net. It is not safe for concurrent use.
type Watch struct {
	job         *job.Job
	net         *model.Net
	transitions []int
	start       model.Marking

	threshold []int64 // per place, the count that calls for a closer look
	seen      []int64 // per place, the count that last did so
	usual     int64   // the counts up to which nothing is said to grow
	record    int64   // the count that last set off a search
	fullest   int     // the place that held it, or noPlace
	walker    *walker // nil until needed
	created   time.Time
	spent     time.Duration
}

const noPlace = -1

// NewWatch returns a Watch for the markings that a net reaches from its initial one.
func NewWatch(j *job.Job, net *model.Net) *Watch {
	all := make([]int, len(net.Transitions))
	for t := range all {
		all[t] = t
	}
	return NewWatchFrom(j, net, all, net.Initial)
}

// NewWatchFrom returns a Watch for the markings that some transitions alone reach from start.
func NewWatchFrom(j *job.Job, net *model.Net, transitions []int, start model.Marking) *Watch {
	w := &Watch{
		job: j, net: net, transitions: transitions, start: append(model.Marking(nil), start...),
		threshold: make([]int64, len(start)), seen: make([]int64, len(start)), usual: 4, fullest: noPlace, created: time.Now(),
	}
	for _, tokens := range start {
		w.usual = max(w.usual, tokens)
	}
	for p := range w.threshold {
		w.threshold[p] = w.usual
	}
	return w
}

// Observe is told of each token count that the engine produces. It returns a
// diag.Unbounded error once it has a proof.
func (w *Watch) Observe(place int, tokens int64) error {
	if tokens <= w.threshold[place] {
		return nil
	}
	return w.examine(place, tokens)
}

// examine doubles a place's threshold, and searches if the count is twice the record.
func (w *Watch) examine(place int, tokens int64) error {
	w.seen[place], w.threshold[place] = tokens, min(tokens, math.MaxInt64/2)*2-1
	if tokens/2 < w.record {
		return nil
	}
	w.record, w.fullest = tokens, place
	return w.search(effortPerToken * min(tokens, effortTokens))
}

// Poll spends a small share of the time that has passed on the search for a
// proof. It also returns the job's error, if there is one.
func (w *Watch) Poll() error {
	share := time.Duration(idleShare)
	if w.fullest != noPlace {
		share = growingShare
	}
	allowed := (time.Since(w.created) - gracePeriod) / share
	for w.spent < allowed && w.canGrow() {
		if err := w.search(pollEffort); err != nil {
			return err
		}
	}
	return w.job.Err()
}

// Pause calls pause, and leaves its time out of that which Poll takes a share of.
func (w *Watch) Pause(pause func() error) error {
	began := time.Now()
	defer func() { w.created = w.created.Add(time.Since(began)) }()
	return pause()
}

// Explain returns err, unless that is about a limit and a place is growing.
// Then it adds the place, or returns the proof if a last search finds one.
func (w *Watch) Explain(err error) error {
	limit, ok := errors.AsType[*diag.Error](err)
	if !ok || limit.Kind != diag.MemoryLimit && limit.Kind != diag.TimeLimit && limit.Kind != diag.TokenLimit {
		return err
	}
	if proof := w.search(lastEffort); proof != nil && diag.KindOf(proof) == diag.Unbounded {
		return proof
	}
	if limit.Node != "" {
		return err
	}
	suspect, tokens := noPlace, int64(0)
	for p, seen := range w.seen {
		if seen > tokens && w.suspected(p) {
			suspect, tokens = p, seen
		}
	}
	if suspect == noPlace {
		return err
	}
	p := w.net.Places[suspect]
	return diag.Errorf(limit.Kind, "%s; place %q had grown to %d tokens or more", limit.Message, p.Name, tokens).At(p.ID, p.Line)
}

// suspected reports whether a sequence has been seen to add to a place and take from none.
func (w *Watch) suspected(place int) bool {
	return w.walker != nil && w.walker.suspect[place] && w.net.Places[place].Capacity == model.Unlimited
}

// canGrow reports whether some place is not yet known to be bounded.
func (w *Watch) canGrow() bool {
	if w.walker == nil {
		w.walker = newWalker(w.job, w.net, w.transitions, w.start)
	}
	return len(w.walker.unproven) > 0
}

// search carries the walks on, and returns the proof as an error if they find one.
func (w *Watch) search(effort int64) error {
	began := time.Now()
	defer func() { w.spent += time.Since(began) }()
	if !w.canGrow() {
		return nil
	}
	found, err := w.walker.run(effort, w.fullest)
	if found == nil {
		return err
	}
	place := found.growing[0]
	for _, p := range found.growing {
		if w.seen[p] > w.seen[place] {
			place = p
		}
	}
	p := w.net.Places[place]
	return diag.Errorf(diag.Unbounded, "place %q is unbounded: the firing sequence %s can repeat for ever, and adds tokens to it each time",
		p.Name, Names(w.net, found.sequence)).At(p.ID, p.Line)
}

// Names lists transitions for a message, cutting a long list short.
func Names(net *model.Net, transitions []int) string {
	const shown = 12
	var names []string
	for _, t := range transitions[:min(len(transitions), shown)] {
		names = append(names, fmt.Sprintf("%q", net.Transitions[t].Name))
	}
	list := strings.Join(names, ", ")
	if len(transitions) > shown {
		list += fmt.Sprintf(" and %d more", len(transitions)-shown)
	}
	return list
}
