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
const (
	// headStart is what the favourite order gets before any other is considered.
	headStart = 200
	// earlyStart is what an early outsider then gets, beside the favourite alone. It lets the sparse engine list about
	// half a million markings of a net with few places, and costs a net that it cannot list about a third of a second.
	earlyStart = 128
	// firstTurn is each rival's share of the first round. Shares grow by a quarter with each round.
	firstTurn = 8
	// The favourite gets as many turns as all its rivals together, and another engine outsiderShare.
	outsiderShare = 2
)

var errOvertaken = errors.New("another level order finished first")

// entrant is an exploration under one level order, or by another engine, which can be paused.
type entrant struct {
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

func enter(j *job.Job, net *model.Net, layout *structure.Layout) *entrant {
	return newEntrant(func(e *entrant, pause func() error) {
		e.space, e.err = exploreWith(j, net, layout, pause)
		if e.err == nil {
			e.release = e.space.Release
		}
	})
}

func newEntrant(explore func(e *entrant, pause func() error)) *entrant {
	e := &entrant{share: 1}
	e.resume, e.stop = iter.Pull(func(yield func(struct{}) bool) {
		explore(e, func() error {
			if !yield(struct{}{}) {
				return errOvertaken
			}
			return nil
		})
	})
	return e
}

func (e *entrant) run(slices int) {
	for ; slices > 0 && !e.done; slices-- {
		_, going := e.resume()
		e.done = !going
	}
}

func (e *entrant) decisive() bool {
	return e.done && (e.err == nil || diag.KindOf(e.err) != diag.MemoryLimit)
}

// Explore finds the reachable tangible markings of net. No estimate tells the best
// level order for sure, so if the favourite is slow, others run beside it until one finishes.
func Explore(j *job.Job, net *model.Net) (*Space, error) {
	space, _, err := ExploreAgainst(j, net)
	return space, err
}

// Outsider is another engine in the race.
type Outsider struct {
	// Explore must call pause after each slice of its work, and end with its error.
	// If it succeeds, it returns what frees its memory.
	Explore func(pause func() error) (release func(), err error)
	// Early lets it start before the rival orders are worked out.
	Early bool
}

// ExploreAgainst lets other engines join the race. If one of them finishes first,
// the Space is nil and its index is returned. The memory of all losers is freed.
func ExploreAgainst(j *job.Job, net *model.Net, outsiders ...Outsider) (*Space, int, error) {
	if err := feature.GSPN().Require("the structured engine", feature.Of(net)); err != nil {
		return nil, 0, err
	}
	j.Progress(exploring, -1, "")
	ties := couplings(j, net)
	layout, err := structure.Analyze(j, net, ties)
	if err != nil {
		return nil, 0, err
	}
	favourite := enter(j, net, layout)
	field, early := []*entrant{favourite}, []*entrant{favourite}
	for _, o := range outsiders {
		e := newEntrant(func(e *entrant, pause func() error) { e.release, e.err = o.Explore(pause) })
		e.share, field = outsiderShare, append(field, e)
		if o.Early {
			early = append(early, e)
		}
	}
	var winner *entrant
	defer func() {
		for _, e := range field {
			if e.stop(); e != winner && e.release != nil {
				e.release()
			}
		}
	}()
	favourite.run(headStart)
	for given := 0; given < earlyStart && len(early) > 1 && firstDecisive(early) == nil; given += firstTurn {
		job.Deal(j.Threads(), len(early), func(_, k int) { early[k].run(firstTurn) })
	}
	if firstDecisive(early) == nil {
		rivals, err := structure.Rivals(j, net, ties, layout)
		if err != nil {
			return nil, 0, err
		}
		for _, rival := range rivals {
			field = append(field, enter(j, net, rival))
		}
		favourite.share = len(rivals)
	}
	winner = race(j, field)
	return winner.space, slices.Index(field, winner) - 1, winner.err
}

func firstDecisive(field []*entrant) *entrant {
	if at := slices.IndexFunc(field, (*entrant).decisive); at >= 0 {
		return field[at]
	}
	return nil
}

// race returns the first to finish or to find a fault. Running out of memory counts only when all have.
func race(j *job.Job, field []*entrant) *entrant {
	for turn := firstTurn; ; turn += turn / 4 {
		if first := firstDecisive(field); first != nil {
			return first
		}
		if !slices.ContainsFunc(field, func(e *entrant) bool { return !e.done }) {
			return field[0]
		}
		job.Deal(j.Threads(), len(field), func(_, k int) { field[k].run(turn * field[k].share) })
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
