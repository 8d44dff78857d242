package structured

import (
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// Route leaves only large nets to the walk, so it is called directly here.
func TestWalkFollowsTheChainToItsGoal(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{}).Draw(t, "net")
		s, err := Explore(job.New(context.Background(), 1, 0, nil), c.Net)
		if err != nil {
			t.Fatal(err)
		}
		sets, o := s.Sets(), c.Oracle
		end, barred := rapid.SampledFrom(o.Markings).Draw(t, "end"), rapid.SampledFrom(o.Markings).Draw(t, "barred")
		goal, through := s.singleton(end), sets.Minus(sets.All(), s.singleton(barred))
		var route []int
		r := s.newRouter(func(m model.Marking) bool {
			route = append(route, o.Index(m))
			return true
		})
		if !r.begin(sets.Reaching(goal, through)) {
			return
		}
		if !r.walk(goal, sets.Or(goal, through)) || o.Initial[route[0]] == 0 || slices.Index(route, o.Index(end)) != len(route)-1 {
			t.Fatalf("the route %v does not lead from the start to %d", route, o.Index(end))
		}
		for i, from := range route[:len(route)-1] {
			if o.Rates[from][route[i+1]] == 0 || sets.And(s.singleton(o.Markings[from]), through) == mdd.Empty {
				t.Fatalf("step %d of the route %v is not allowed", i, route)
			}
		}
	})
}
