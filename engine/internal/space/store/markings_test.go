package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

func TestMarkingsSurviveWidening(t *testing.T) {
	const places, rounds = 7, 6400
	random := rand.New(rand.NewPCG(1, 1))
	set, numbers := NewMarkings(NewReservation(job.Unlimited(), "a test"), places), map[string]int{}
	var all [][]int64
	for round := range rounds {
		m := make([]int64, places)
		m[random.IntN(places)] = random.Int64() >> (63 - round/100)
		if round%3 == 2 {
			m = all[random.IntN(len(all))]
		}
		want, known := numbers[fmt.Sprint(m)]
		if !known {
			want, numbers[fmt.Sprint(m)], all = len(all), len(all), append(all, m)
		}
		if got, added, err := set.Add(m); got != want || added == known || err != nil {
			t.Fatalf("%v: got %d, %v, %v, want %d", m, got, added, err, want)
		}
		if round%1000 == 0 {
			set.DropIndex()
		}
	}
	got := make([]int64, places)
	for number, want := range all {
		if set.Get(number, got); !slices.Equal(got, want) {
			t.Fatalf("marking %d: got %v, want %v", number, got, want)
		}
	}
}

func TestReservationBooksBeforeGrowing(t *testing.T) {
	j := job.New(t.Context(), 1, 1000, nil)
	r := NewReservation(j, "a test")
	var s []int64
	for Append(r, &s, 1) == nil {
		if r.Held() != 8*int64(cap(s)) {
			t.Fatalf("%d bytes are booked for %d words", r.Held(), cap(s))
		}
	}
	if r.Release(); j.Available() != 1000 || len(s) == 0 {
		t.Errorf("%d bytes are left after %d words", j.Available(), len(s))
	}
}
