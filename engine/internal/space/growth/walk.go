package growth

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

const (
	// shortestLeg is the least number of firings under one policy; longestLeg bounds the memory of a walk.
	shortestLeg = 32
	longestLeg  = 1 << 18
	// restartOdds is one in how many legs start over from the first marking.
	restartOdds = 4
	// One leg in periodOdds extends a sequence that fails the proof, up to longestPeriod firings, as a guard
	// with mod needs. Such a leg takes time in proportion to that length.
	periodOdds    = 4
	longestPeriod = 24
)

// walker plays the token game in legs. A leg mostly fires the first enabled
// transition of a random ranking, which soon runs in a circle even in a large
// net. Each marking is compared to a checkpoint that moves at doubling
// intervals (Brent, 1980), so no set of markings is kept.
type walker struct {
	job    *job.Job
	net    *model.Net
	start  model.Marking
	random *rand.Rand
	// feeders lists, per place, the transitions that may add to it.
	feeders [][]int
	fed     []int  // the places that may still be unbounded
	bounded []bool // per place, whether an invariant covers it
	suspect []bool // per place, whether a sequence has added to it and taken from none

	ranking []int // by descending priority first
	rank    []float64
	legs    uint
	credit  int64

	current, checkpoint model.Marking
	path                []int // the firings since the checkpoint
}

func newWalker(j *job.Job, net *model.Net, transitions []int, start model.Marking) *walker {
	w := &walker{
		job: j, net: net, start: start, random: rand.New(rand.NewPCG(1, 2)), //nolint:gosec // the walks must repeat
		feeders: make([][]int, len(start)), bounded: make([]bool, len(start)), suspect: make([]bool, len(start)),
		ranking: slices.Clone(transitions), rank: make([]float64, len(net.Transitions)),
		current: slices.Clone(start), checkpoint: slices.Clone(start),
	}
	grows, unchecked := false, make([]bool, len(start))
	for _, t := range transitions {
		gain := 0.0
		for _, arc := range net.Transitions[t].Arcs {
			varies := arc.In.Varying != nil || arc.Out.Varying != nil
			if arc.Out.Varying != nil || arc.Out.Fixed > 0 && (varies || arc.Out.Fixed > arc.In.Fixed) {
				w.feeders[arc.Place] = append(w.feeders[arc.Place], t)
				unchecked[arc.Place] = unchecked[arc.Place] || !stopsFeeding(arc)
			}
			gain += float64(arc.Out.Fixed - arc.In.Fixed)
			grows = grows || varies
		}
		grows = grows || gain > 0
	}
	for p := range unchecked {
		if grows && unchecked[p] && net.Places[p].Capacity == model.Unlimited {
			w.fed = append(w.fed, p)
		}
	}
	return w
}

// stopsFeeding reports whether an inhibitor bounds what the arc can fill its place to.
func stopsFeeding(arc model.Arc) bool {
	return arc.Out.Varying == nil && arc.Inhibit.Varying == nil && arc.Inhibit.Fixed > 0 && arc.Inhibit.Fixed != model.Unlimited
}

// run walks on until it has found a pump or used up the effort. Half of the
// legs try to fill the leader, if there is one.
func (w *walker) run(effort int64, leader int) (*pump, error) {
	for w.credit += effort; w.credit > 0; {
		w.legs++
		if w.random.IntN(restartOdds) == 0 {
			copy(w.current, w.start)
		}
		goal := w.drawGoal()
		if goal == noPlace {
			break
		}
		if leader != noPlace && !w.bounded[leader] && w.random.IntN(2) == 0 {
			goal = leader
		}
		w.shuffle(goal)
		if found, err := w.leg(min(shortestLeg<<bits.TrailingZeros(w.legs), longestLeg)); found != nil || err != nil {
			return found, err
		}
	}
	return nil, nil
}

// shuffle draws a ranking, which mostly favours the transitions that are few firings away from feeding goal.
func (w *walker) shuffle(goal int) {
	const sortingEffort = 8
	w.credit -= sortingEffort * int64(len(w.ranking))
	distance := map[int]int{}
	if w.random.IntN(4) != 0 {
		distance = w.distances(goal)
	}
	noise := float64(int(1) << w.random.IntN(3))
	for _, t := range w.ranking {
		d, leads := distance[t]
		if !leads {
			d = len(w.ranking)
		}
		w.rank[t] = float64(d) + noise*w.random.Float64()
	}
	slices.SortFunc(w.ranking, func(a, b int) int {
		return cmp.Or(cmp.Compare(w.net.Transitions[b].Priority, w.net.Transitions[a].Priority), cmp.Compare(w.rank[a], w.rank[b]))
	})
}

// distances counts the arcs backwards from goal to the transitions that supply it.
func (w *walker) distances(goal int) map[int]int {
	distance, depth := map[int]int{}, map[int]int{goal: 0}
	for places := []int{goal}; len(places) > 0; places = places[1:] {
		for _, t := range w.feeders[places[0]] {
			if _, known := distance[t]; known {
				continue
			}
			distance[t] = depth[places[0]]
			for _, arc := range w.net.Transitions[t].Arcs {
				if _, known := depth[arc.Place]; !known && arc.In != (model.Multiplicity{}) {
					depth[arc.Place] = distance[t] + 1
					places = append(places, arc.Place)
				}
			}
		}
	}
	return distance
}

// leg fires up to length transitions.
func (w *walker) leg(length int) (*pump, error) {
	erratic := w.random.IntN(4) == 0
	period := 1
	if w.random.IntN(periodOdds) == 0 {
		period = longestPeriod
	}
	w.moveCheckpoint()
	for fired, span := 0, period; fired < length; fired++ {
		if fired%shortestLeg == 0 && w.job.Err() != nil {
			return nil, w.job.Err()
		}
		if !w.fire(erratic) {
			copy(w.current, w.start)
			break
		}
		growing, covers := w.compare()
		switch {
		case covers && len(growing) == 0 && !erratic:
			return nil, nil
		case len(growing) > 0:
			if found := w.try(growing); found != nil {
				return found, nil
			}
		}
		if len(w.path) == span {
			span *= 2
			w.moveCheckpoint()
		} else if covers && (len(growing) == 0 || len(w.path) >= period) {
			w.moveCheckpoint()
		}
	}
	return nil, nil
}

func (w *walker) moveCheckpoint() {
	copy(w.checkpoint, w.current)
	w.path = w.path[:0]
}

// fire fires the first enabled transition or, if erratic, any that may fire.
// It fails in a deadlock, and on a fault of the model, which is the engine's to report.
func (w *walker) fire(erratic bool) bool {
	const placesPerEffort = 8
	w.credit -= 1 + int64(len(w.current)/placesPerEffort)
	chosen, candidates := 0, 0
	for _, t := range w.ranking {
		if candidates > 0 && (!erratic || w.net.Transitions[t].Priority < w.net.Transitions[chosen].Priority) {
			break
		}
		w.credit--
		rate, err := w.net.Rate(t, w.current)
		if err != nil {
			return false
		}
		if rate > 0 {
			if candidates++; w.random.IntN(candidates) == 0 {
				chosen = t
			}
		}
	}
	if candidates == 0 || w.net.Fire(chosen, w.current, w.current) != nil {
		return false
	}
	w.path = append(w.path, chosen)
	return true
}

// compare reports whether no place has lost tokens since the checkpoint, and if so which have gained.
func (w *walker) compare() (growing []int, covers bool) {
	for p, tokens := range w.current {
		if tokens < w.checkpoint[p] {
			return nil, false
		}
	}
	for p, tokens := range w.current {
		if tokens > w.checkpoint[p] {
			growing = append(growing, p)
		}
	}
	return growing, true
}

// try returns the path as a pump, if it provably is one.
func (w *walker) try(growing []int) *pump {
	const proofEffort = 8
	w.credit -= proofEffort * int64(len(w.path))
	for _, p := range growing {
		w.suspect[p] = true
	}
	candidate := &pump{sequence: w.path, growing: growing}
	if !candidate.repeats(w.net, w.ranking, w.checkpoint, w.current) {
		return nil
	}
	return candidate
}
