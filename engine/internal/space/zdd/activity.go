package zdd

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
)

// activity is what is known of one transition. The word is Lampka and Siegle's.
type activity struct {
	transition int
	// class is its priority's place among the classes of markings.
	class int
	// reads and writes are ascending ranks. words are the rows of the one and the columns of the other.
	reads, writes []int
	words         []zdd.Word
	// written is the rows that it writes, and forward what a step keeps of its product with a set.
	written, forward *zdd.Set
	// seen and enabled are over the rows that it reads; moves and rates over its words.
	seen, enabled, moves, rates zdd.Diagram
	// firedOn is the set of markings that it has been fired from.
	firedOn zdd.Node
}

// newActivity returns an activity that has seen no values yet.
func (s *Space) newActivity(transition int) *activity {
	t := &s.net.Transitions[transition]
	a := &activity{transition: transition, class: slices.Index(s.priorities, t.Priority), reads: s.ranksOf(t.Reads()), writes: s.ranksOf(t.Writes())}
	rows, columns := zdd.Words(zdd.Row, a.reads...), zdd.Words(zdd.Column, a.writes...)
	a.words = slices.Concat(rows, columns)
	a.written = s.Set(zdd.Words(zdd.Row, a.writes...)...)
	a.forward = s.Join(s.Without(s.rows, a.written), s.Set(columns...))
	a.seen, a.moves = zdd.Diagram{Set: s.Set(rows...)}, zdd.Diagram{Set: s.Set(a.words...)}
	a.enabled, a.rates = a.seen, a.moves
	return a
}

// ranksOf returns the ranks of places, in ascending order.
func (s *Space) ranksOf(places []int) []int {
	ranks := make([]int, len(places))
	for i, place := range places {
		ranks[i] = s.rankOf[place]
	}
	slices.Sort(ranks)
	return ranks
}

// tabulate calls row on each distinct value that a set has at some ranks, which it writes
// to the scratch marking first, and returns the function of words that has the resulting entries.
func (s *Space) tabulate(values zdd.Diagram, ranks []int, words []zdd.Word, row func(counts []int64) (zdd.Entry, error)) zdd.Diagram {
	// Entries become a diagram in batches, which bounds the memory of their list. The size is a round figure.
	const batch = 1 << 14
	sum := zdd.Diagram{Set: s.Set(words...)}
	var entries []zdd.Entry
	flush := func() { sum, entries = s.Apply(zdd.Plus, sum, s.Build(words, entries)), entries[:0] }
	s.Each(values, ranks, func(counts []int64, _ float64) bool {
		for i, rank := range ranks {
			s.scratch[s.placeAt[rank]] = counts[i]
		}
		entry, err := row(slices.Clone(counts))
		s.Fail(err)
		if entry.Value != 0 {
			entries = append(entries, entry)
		}
		if len(entries) == batch {
			flush()
		}
		return err == nil
	})
	flush()
	return sum
}

// extend fires a explicitly on the values in a set of markings that it has not seen, and adds the results
// to its diagrams.
func (s *Space) extend(a *activity, markings zdd.Diagram) {
	fresh := s.Apply(zdd.Unless, s.Abstract(zdd.Or, markings, a.seen.Set), a.seen)
	if fresh.IsZero() {
		return
	}
	rates := s.tabulate(fresh, a.reads, a.words, func(counts []int64) (zdd.Entry, error) {
		s.firings++
		rate, err := s.net.Rate(a.transition, s.scratch)
		if rate == 0 || err != nil {
			return zdd.Entry{}, err
		}
		err = s.net.Fire(a.transition, s.scratch, s.scratch)
		for _, rank := range a.writes {
			place := s.placeAt[rank]
			counts = append(counts, s.scratch[place])
			if err == nil {
				err = s.watch.Observe(place, s.scratch[place])
			}
		}
		return zdd.Entry{Counts: counts, Value: rate}, err
	})
	moves := s.Support(rates)
	a.seen, a.rates, a.moves = s.Apply(zdd.Or, a.seen, fresh), s.Apply(zdd.Plus, a.rates, rates), s.Apply(zdd.Or, a.moves, moves)
	a.enabled = s.Apply(zdd.Or, a.enabled, s.Abstract(zdd.Or, moves, a.seen.Set))
}

// image returns the markings that a leads to from a set.
func (s *Space) image(a *activity, from zdd.Diagram) zdd.Diagram {
	return s.Relabel(s.Product(zdd.Or, from, a.moves, a.forward), zdd.Column, zdd.Row)
}

// preimage returns the reachable markings from which a leads into a set.
func (s *Space) preimage(a *activity, into zdd.Diagram) zdd.Diagram {
	targets := s.RelabelSome(into, a.written, zdd.Row, zdd.Column)
	return s.Apply(zdd.Times, s.Product(zdd.Or, targets, a.moves, s.rows), s.classes[a.class])
}
