package sparse_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
)

// ring has C(64,4) = 635,376 markings.
const ring = "place A = 60; a: A -> B; b: B -> C; c: C -> D; d: D -> E; e: E -> A"

func TestAgreesWithOracle(t *testing.T) {
	for name, options := range map[string]nettest.Options{"tame": {}, "stiff": {Stiff: true}, "traps": {Traps: true}} {
		t.Run(name, func(t *testing.T) {
			nettest.Check(t, func(t *rapid.T) {
				c := nettest.Cases(options).Draw(t, "net")
				got, err := sparse.Explore(job.Unlimited(), c.Net, 0)
				switch {
				case c.Oracle == nil && (err == nil || !strings.Contains(err.Error(), "timeless trap")):
					t.Fatalf("got %v, want a timeless trap", err)
				case c.Oracle != nil && err != nil:
					t.Fatal(err)
				case c.Oracle != nil:
					c.Oracle.Compare(t, got)
					checkSummary(t, got, c.Oracle)
				}
			})
		})
	}
}

func checkSummary(t *rapid.T, c *sparse.Chain, o *nettest.Oracle) {
	least, most := slices.Clone(o.Markings[0]), slices.Clone(o.Markings[0])
	fullest, deadlock := int64(0), false
	for i, m := range o.Markings {
		total := int64(0)
		for p, tokens := range m {
			least[p], most[p], total = min(least[p], tokens), max(most[p], tokens), total+tokens
		}
		fullest, deadlock = max(fullest, total), deadlock || slices.Max(o.Rates[i]) == 0
	}
	s := c.Summary()
	if s.Count.Int64() != int64(len(o.Markings)) || s.MaxPerMarking.Int64() != fullest ||
		!slices.Equal(s.Min, least) || !slices.Equal(s.Max, most) || s.Deadlock != deadlock {
		t.Fatalf("got %+v, want total %d, bounds %v to %v, deadlock %v", s, fullest, least, most, deadlock)
	}
}

func TestTotalBeyond64Bits(t *testing.T) {
	net := nettest.Bind(t, "place A = 9000000000000000000; place B = 9000000000000000000; place C = 9000000000000000001; t: A -> A")
	c, err := sparse.Explore(job.Unlimited(), net, 0)
	if err != nil {
		t.Fatal(err)
	}
	if s := c.Summary(); s.MaxPerMarking.String() != "27000000000000000001" || s.Deadlock {
		t.Errorf("got %+v", s)
	}
}

func TestFieldsSpanBlocksInBreadthFirstOrder(t *testing.T) {
	c, err := sparse.Explore(job.Unlimited(), nettest.Bind(t, "place A = 2500; t: A -> B [servers inf]; i: B -> [weight 1]"), 2501)
	if err != nil {
		t.Fatal(err)
	}
	tokens := nettest.Collect(t, c.Values(&model.Func{Eval: func(m model.Marking) float64 { return float64(m[0]) }}))
	timed, immediate := nettest.Collect(t, c.Firings(0)), nettest.Collect(t, c.Firings(1))
	for state := range 2501 {
		if want := float64(2500 - state); tokens[state] != want || timed[state] != want || immediate[state] != want {
			t.Fatalf("state %d: got %v, %v and %v", state, tokens[state], timed[state], immediate[state])
		}
	}
}

func TestLimitsLeaveNothingBooked(t *testing.T) {
	const limit = 1 << 20
	net, j := nettest.Bind(t, ring), job.New(t.Context(), 1, limit, nil)
	if _, err := sparse.Explore(j, net, 100); !errors.Is(err, sparse.ErrTooLarge) {
		t.Errorf("at the cap: got %v", err)
	}
	if _, err := sparse.Explore(j, net, 0); diag.KindOf(err) != diag.MemoryLimit || strings.Contains(err.Error(), "unbounded") {
		t.Errorf("at the memory limit: got %v", err)
	}
	if j.Available() != limit {
		t.Errorf("%d bytes are still booked", limit-j.Available())
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j := job.New(ctx, 1, 0, func(string, float64, string) { cancel() })
	if _, err := sparse.Explore(j, nettest.Bind(t, ring), 0); diag.KindOf(err) != diag.Cancelled {
		t.Errorf("got %v", err)
	}
}

func TestFaultsOfTheModel(t *testing.T) {
	for text, want := range map[string]string{
		"place A = 2; drain: A -> [rate #A - 1.5]":                  "drain",
		"place A = 1; a: A -> B [rate 1e308]; b: A -> [rate 1e308]": "add up",
	} {
		_, err := sparse.Explore(job.Unlimited(), nettest.Bind(t, text), 0)
		if diag.KindOf(err) != diag.BadModel || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func BenchmarkExplore(b *testing.B) {
	net := nettest.Bind(b, ring)
	for b.Loop() {
		if _, err := sparse.Explore(job.Unlimited(), net, 0); err != nil {
			b.Fatal(err)
		}
	}
}

func TestARacerKeepsToItsShareOfMemory(t *testing.T) {
	j, slices := job.Unlimited(), 0
	_, err := sparse.ExploreInSlices(j, nettest.Bind(t, "in: !1e7*Q -> Q"), 1<<20, func() error {
		slices++
		return nil
	})
	if diag.KindOf(err) != diag.MemoryLimit || slices == 0 || j.Booked() != 0 {
		t.Errorf("got %v after %d slices, with %d bytes booked", err, slices, j.Booked())
	}
}

func TestVanishingMarkingsCountAsWork(t *testing.T) {
	net, slices := nettest.Bind(t, "place A = 1; go: A -> 100000*B; drain: B -> [weight 1]"), 0
	c, err := sparse.ExploreInSlices(job.Unlimited(), net, 1<<30, func() error {
		slices++
		return nil
	})
	if err != nil || c.Size() != 2 || slices < 3 {
		t.Errorf("got %v after %d slices", err, slices)
	}
}
