package component

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// move is a marking with a weight.
type move struct {
	to     model.Marking
	weight float64
}

// product returns the row of m in the Kronecker product of e. Each factor runs on a
// marking that is blank outside the places it claims to read, so a hidden dependence shows.
func product(t nettest.T, e *Event, m model.Marking) []move {
	moves := []move{{slices.Clone(m), e.Scale}}
	for _, s := range e.Steps {
		if m[s.Place] < s.Min || m[s.Place] > s.Max {
			return nil
		}
		moves[0].to[s.Place] += s.Delta
	}
	for _, f := range e.Factors {
		if slices.ContainsFunc(f.Needs, func(s Step) bool { return m[s.Place] < s.Min || m[s.Place] > s.Max }) {
			return nil
		}
		local := make(model.Marking, len(m))
		for _, p := range f.Reads() {
			local[p] = m[p]
		}
		before := slices.Clone(local)
		var next []move
		_, _, err := f.Run(local, func(weight float64) {
			for _, partial := range moves {
				to := slices.Clone(partial.to)
				for _, p := range f.Places {
					to[p] += local[p] - before[p]
				}
				next = append(next, move{to, partial.weight * weight})
			}
		})
		if err != nil || !slices.Equal(local, before) {
			t.Fatalf("a factor left %v as %v, with the error %v", before, local, err)
		}
		moves = next
	}
	return moves
}

// row sums the events' weights from m by the oracle's number of the target.
func row(t nettest.T, o *nettest.Oracle, events []*Event, m model.Marking) []float64 {
	sums := make([]float64, len(o.Markings))
	for _, e := range events {
		for _, next := range product(t, e, m) {
			to := o.Index(next.to)
			if to < 0 {
				t.Fatalf("event %d leads from %v to %v, which is not a tangible marking", e.Transition, m, next.to)
			}
			sums[to] += next.weight
		}
	}
	return sums
}

func TestEventsAddUpToTheRateMatrix(t *testing.T) {
	equal := func(got, want float64) bool { return nettest.Close(got, want, 1e-9) }
	sameSign := func(got, want float64) bool { return (got > 0) == (want > 0) }
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		o, s := c.Oracle, NewSplitter(job.Unlimited(), c.Net)
		most := make([]int64, len(c.Net.Places))
		for _, m := range o.Markings {
			for p, tokens := range m {
				most[p] = max(most[p], tokens)
			}
		}
		if got := row(t, o, []*Event{s.Start()}, c.Net.Initial); !slices.EqualFunc(got, o.Initial, equal) {
			t.Fatalf("the start is %v, want %v", got, o.Initial)
		}
		rated, moves := s.Rated(most), s.Moves()
		for i, m := range o.Markings {
			if got := row(t, o, rated, m); !slices.EqualFunc(got, o.Rates[i], equal) {
				t.Fatalf("the rates from %v are %v, want %v", m, got, o.Rates[i])
			}
			if got := row(t, o, moves, m); !slices.EqualFunc(got, o.Rates[i], sameSign) {
				t.Fatalf("the moves from %v are %v, want the pattern of %v", m, got, o.Rates[i])
			}
		}
	})
}

// A split that is too coarse gives the right rates, but tables that are too large.
func TestSplitTiesOnlyWhatInteracts(t *testing.T) {
	for text, want := range map[string]string{
		"t: A -> B":                                               "A B",
		"t: A -> B [guard #C < 2]":                                "A B C",
		"t: A -> B [guard #C < #D]":                               "A B [C D]",
		"t: A -> B [rate #A * #C]":                                "B [A] [C]",
		"t: A -> B [rate #A + #C]":                                "B [A C]",
		"t: A -> B [rate (#A-3) * (#C-3)]":                        "B [A C]",
		"t: A -> B [rate #A + #C] [guard #C < #D]":                "B [A C D]",
		"t: A -> B; i: C -> D [weight 1]":                         "A B",
		"t: A -> B; i: B -> C [weight 1]; j: C -> D [weight 1]":   "A [B C D]",
		"t: -> A + C; i: A -> B [weight 1]; j: C -> D [weight 1]": "[A B] [C D]",
	} {
		net := nettest.Bind(t, "place A = 2; place B = 0; place C = 1; place D = 2;"+text)
		e := NewSplitter(job.Unlimited(), net).Rated([]int64{5, 5, 5, 5})[0]
		var parts []string
		for _, s := range e.Steps {
			parts = append(parts, net.Places[s.Place].Name)
		}
		for _, f := range e.Factors {
			var names []string
			for _, p := range f.Places {
				names = append(names, net.Places[p].Name)
			}
			parts = append(parts, fmt.Sprint(names))
		}
		if got := strings.Join(parts, " "); got != want {
			t.Errorf("%s: the steps and [factors] are %s, want %s", text, got, want)
		}
	}
}
