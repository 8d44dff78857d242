package structured

import (
	"errors"
	"iter"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/component"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
)

// Work is counted in slices of a few milliseconds, and not by the clock, so the same order wins every time.
// The constants are round figures.
const (
	// headStart is the slices that the primary order gets before any other is considered. More delays the
	// rescue from a bad order; less makes easy nets pay for working out the alternatives.
	headStart = 200
	// earlyStart is what an early engine then gets, beside the primary order. It lets the sparse engine list about
	// half a million markings of a net with few places, and costs a net that it cannot list about a third of a second.
	earlyStart = 128
	// firstTurn is the slices of one turn in the first round. Turns grow by a quarter with each round.
	// Short ones waste less work once there is a winner; long ones make the threads wait for each other
	// less often.
	firstTurn = 8
	// otherEngineShare is the turns per round of another engine. An alternative order gets one, and the
	// primary order as many as all the alternatives together. What one candidate gets more delays the
	// others.
	otherEngineShare = 2
)

// errLostRace ends the exploration of a candidate that is stopped.
var errLostRace = errors.New("another level order finished first")

// candidate is an exploration under one level order, or by another engine, which can be paused.
type candidate struct {
	// resume runs one more slice, and reports false at the end. stop ends the exploration.
	resume func() (struct{}, bool)
	stop   func()
	done   bool
	// share is how many turns it gets in a round.
	share int
	space *Space
	err   error
	// release is set once it has succeeded.
	release func()
}

// orderCandidate explores with this engine, under one level order.
func orderCandidate(j *job.Job, net *model.Net, layout *structure.Layout) *candidate {
	return newCandidate(func(e *candidate, pause func() error) {
		e.space, e.err = exploreWith(j, net, layout, pause)
		if e.err == nil {
			e.release = e.space.Release
		}
	})
}

// newCandidate runs explore as a coroutine, which hands back control each time that it calls pause.
func newCandidate(explore func(e *candidate, pause func() error)) *candidate {
	e := &candidate{share: 1}
	e.resume, e.stop = iter.Pull(func(yield func(struct{}) bool) {
		explore(e, func() error {
			if !yield(struct{}{}) {
				return errLostRace
			}
			return nil
		})
	})
	return e
}

// run does up to so many slices of work.
func (e *candidate) run(slices int) {
	for ; slices > 0 && !e.done; slices-- {
		_, going := e.resume()
		e.done = !going
	}
}

// decisive reports whether e ends the race: it has finished, or failed for a reason other than memory.
func (e *candidate) decisive() bool {
	return e.done && (e.err == nil || diag.KindOf(e.err) != diag.MemoryLimit)
}

// Explore finds the reachable tangible markings of net by saturation. No estimate tells the best level
// order for sure, so if the primary order, that of structure.Analyze, is slow, alternatives run beside it
// until one finishes.
func Explore(j *job.Job, net *model.Net) (*Space, error) {
	space, _, err := ExploreAgainst(j, net)
	return space, err
}

// OtherEngine is another engine in the race.
type OtherEngine struct {
	// Explore must call pause after each slice of its work, and end with its error.
	// If it succeeds, it returns what frees its memory.
	Explore func(pause func() error) (release func(), err error)
	// Early lets it start before the alternative orders are worked out.
	Early bool
}

// ExploreAgainst lets other engines join the race. If one of them finishes first,
// the Space is nil and its index is returned. The memory of all losers is freed.
func ExploreAgainst(j *job.Job, net *model.Net, others ...OtherEngine) (*Space, int, error) {
	if err := feature.GSPN().Require("the structured engine", feature.Of(net)); err != nil {
		return nil, 0, err
	}
	j.Progress(exploring, -1, "")
	ties := couplings(j, net)
	layout, err := structure.Analyze(j, net, ties)
	if err != nil {
		return nil, 0, err
	}
	primary := orderCandidate(j, net, layout)
	candidates, early := []*candidate{primary}, []*candidate{primary}
	for _, o := range others {
		e := newCandidate(func(e *candidate, pause func() error) { e.release, e.err = o.Explore(pause) })
		e.share, candidates = otherEngineShare, append(candidates, e)
		if o.Early {
			early = append(early, e)
		}
	}
	var winner *candidate
	defer func() {
		for _, e := range candidates {
			e.stop()
			if e != winner && e.release != nil {
				e.release()
			}
		}
	}()
	primary.run(headStart)
	for given := 0; given < earlyStart && len(early) > 1 && firstDecisive(early) == nil; given += firstTurn {
		job.Deal(j.Threads(), len(early), func(_, k int) { early[k].run(firstTurn) })
	}
	if firstDecisive(early) == nil {
		alternatives, err := structure.Alternatives(j, net, ties, layout)
		if err != nil {
			return nil, 0, err
		}
		for _, alternative := range alternatives {
			candidates = append(candidates, orderCandidate(j, net, alternative))
		}
		primary.share = len(alternatives)
	}
	winner = race(j, candidates)
	return winner.space, slices.Index(candidates, winner) - 1, winner.err
}

// firstDecisive returns the first candidate that ends the race, or nil.
func firstDecisive(candidates []*candidate) *candidate {
	if at := slices.IndexFunc(candidates, (*candidate).decisive); at >= 0 {
		return candidates[at]
	}
	return nil
}

// race returns the first to finish or to find a fault. Running out of memory counts only when all have.
func race(j *job.Job, candidates []*candidate) *candidate {
	for turn := firstTurn; ; turn += turn / 4 {
		if first := firstDecisive(candidates); first != nil {
			return first
		}
		if !slices.ContainsFunc(candidates, func(e *candidate) bool { return !e.done }) {
			return candidates[0]
		}
		job.Deal(j.Threads(), len(candidates), func(_, k int) { candidates[k].run(turn * candidates[k].share) })
	}
}

// couplings lists the sets of places that immediate transitions tie together.
func couplings(j *job.Job, net *model.Net) (ties [][]int) {
	splitter := component.NewSplitter(j, net)
	defer splitter.Release()
	for _, e := range splitter.Moves() {
		for _, f := range e.Factors {
			if len(f.Immediates) > 0 {
				ties = append(ties, f.Places)
			}
		}
	}
	return ties
}
