package structured

import (
	"math/big"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/space/component"
)

// Events returns the event that resolves the initial marking, and the timed ones with their rates.
func (s *Space) Events() (start *component.Event, timed []*component.Event) {
	return s.splitter.Start(), s.splitter.Rated(s.most)
}

// CountOn is the number of distinct values that the markings have on some places.
func (s *Space) CountOn(places []int) (*big.Int, error) {
	return s.forest.Count(s.project(places)), s.forest.Err()
}

// ValuesOn lists those values, each in the order of places.
func (s *Space) ValuesOn(places []int) (values [][]int64, err error) {
	m := slices.Clone(s.net.Initial)
	s.forest.Each(s.project(places), s.placeAt, m, func() bool {
		tokens := make([]int64, len(places))
		for i, p := range places {
			tokens[i] = m[p]
		}
		values = append(values, tokens)
		return true
	})
	return values, s.forest.Err()
}

// project returns the reachable set with all levels but those of places removed.
func (s *Space) project(places []int) mdd.Node {
	if len(places) == 0 {
		return mdd.Unit
	}
	return s.forest.NewProjection(s.levelsOf(places)).Of(s.reachable)
}
