package space

import (
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// logistic has one place, and a rate that the structured engine has to tabulate count by count.
const logistic = "birth: !100000*X -> X [rate 1 + #X*(1 - #X/100000)]; death: X -> [rate #X]"

func TestAutoEndsOnTheCheapestEngine(t *testing.T) {
	for _, c := range []struct {
		name, text string
		want       string
		markings   int64
	}{
		{"one long place", logistic, Sparse, 100_001},
		{"two counters", "a: !1000*A -> A; b: !1000*B -> B; c: A ->; d: B ->", Structured, 1001 * 1001},
	} {
		for threads := 1; threads <= 2; threads++ {
			j, net := job.New(t.Context(), threads, 0, nil), nettest.Bind(t, c.text)
			got, err := Explore(j, net, Options{Engine: Auto})
			if err != nil {
				t.Fatalf("%s: %v", c.name, err)
			}
			if got.Engine != c.want || got.Count().Int64() != c.markings {
				t.Errorf("%s: %v markings on %s", c.name, got.Count(), got.Engine)
			}
			alone := job.Unlimited()
			if _, err := Explore(alone, net, Options{Engine: c.want}); err != nil || j.Booked() != alone.Booked() {
				t.Errorf("%s: %d bytes stay booked, but %d for the winner alone (%v)", c.name, j.Booked(), alone.Booked(), err)
			}
		}
	}
}
