package structure

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// These are round figures. They trade the time of the search against that of saturation under a worse order.
const (
	// Refining one order may take minEffort, and effortPerCost for each unit of the
	// work that it predicts, up to maxEffort. An easy net is not worth a long search.
	minEffort     = 100_000
	effortPerCost = 20
	maxEffort     = 12_000_000
	// splitGain is how much cheaper an order must be to justify breaking up groups.
	splitGain = 0.75
	// longestRun is the most neighbours that are sifted as one.
	longestRun = 4
)

// search looks for a cheap order.
type search struct {
	job *job.Job
	// events has a node for each place, and an edge for each event.
	events *graph
	layers []layer
	groups *partition
}

// best returns the cheapest order that it finds, preferring one that keeps the groups together.
func (s *search) best() (*profile, error) {
	var orders [][]int
	for _, order := range s.events.quotient(s.groups).candidates() {
		orders = append(orders, s.groups.expand(order))
	}
	whole, err := s.refineBest(orders, s.groupPass)
	if err != nil {
		return nil, err
	}
	orders = nil
	if len(s.groups.groups) < len(s.groups.groupOf) {
		orders = s.events.candidates()
	}
	if whole != nil {
		orders = append(orders, whole.order)
	}
	free, err := s.refineBest(orders, s.placePass)
	switch {
	case err != nil:
		return nil, err
	case free == nil && whole == nil:
		// The flows are too dense to follow, so the events alone decide.
		s.layers = nil
		return s.best()
	case whole == nil || free != nil && free.cost() < splitGain*whole.cost():
		return free, nil
	}
	return whole, nil
}

// refineBest refines the orders, most promising first, for as long as the effort
// lasts. It returns nil if it could measure none of them.
func (s *search) refineBest(orders [][]int, pass func(p *profile, reach int) bool) (*profile, error) {
	var starts []*profile
	for _, order := range orders {
		if err := s.job.Err(); err != nil {
			return nil, err
		}
		if p := newProfile(s.events, s.layers, order, baseEffort+effortPerTerm*len(order)); p != nil {
			starts = append(starts, p)
		}
	}
	if starts == nil {
		return nil, nil
	}
	byCost := func(a, b *profile) int { return cmp.Compare(a.cost(), b.cost()) }
	slices.SortStableFunc(starts, byCost)
	best, spent := starts[0], 0
	for _, p := range starts {
		effort := int(min(minEffort+effortPerCost*best.cost(), maxEffort)) - spent
		if effort <= 0 {
			break
		}
		p.effort = effort
		// One pass should take no more than about a quarter of the effort.
		reach := max(3, effort/(len(p.order)*swapEffort*24))
		for gained := true; gained && p.effort > 0; {
			if err := s.job.Err(); err != nil {
				return nil, err
			}
			gained = pass(p, reach)
		}
		spent += effort - p.effort
		if byCost(p, best) < 0 {
			best = p
		}
	}
	return best, nil
}

// groupPass is one pass of sifting that moves whole groups.
func (s *search) groupPass(p *profile, reach int) bool { return p.siftGroups(s.groups, 2*reach) }

// placePass turns to longer runs only where shorter ones gain nothing.
func (s *search) placePass(p *profile, reach int) bool {
	for length := 1; length <= longestRun; length++ {
		if p.siftRuns(length, reach) {
			return true
		}
	}
	return false
}
