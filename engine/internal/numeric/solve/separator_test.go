package solve

import (
	"context"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
)

// The slow queue defeats the sweeps, and the four dimensions defeat elimination.
func TestWideStiffChainIsAggregatedAlikeOnAnyThreads(t *testing.T) {
	const slow = "place Up = 30; f: Up -> Down [rate 1e-5] [servers inf]; r: Down -> Up [rate 1e-4]"
	var first []float64
	for _, threads := range []int{1, 3} {
		net, j := nettest.Bind(t, slow+bulk), job.New(context.Background(), threads, 1<<30, nil)
		f := fixture{New(j, must.Get(must.Get(structured.Explore(j, net)).Chain()), false), net}
		rates, _ := f.where(empty)
		longRun := must.Get(f.LongRun(precision))
		expect(t, Dot(longRun.X, rates), longRun.Relative, allDown(30, 0.1))
		if longRun.Method() != aggregation {
			t.Errorf("the method was %s", longRun.Method())
		}
		if first != nil && !slices.Equal(first, longRun.X) {
			t.Error("the solution depends on the number of threads")
		}
		first = longRun.X
	}
}
