package vanishing_test

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
)

// gambler is a fair walk of X from 0 to N: one strongly connected part.
const gambler = `place X = %d; const N = %d
	up: X -> 2*X [weight 1] [guard #X < N]; down: X -> [weight 1] [guard #X < N]`

func immediates(net *model.Net) (list []int) {
	for t := range net.Transitions {
		if net.Transitions[t].Immediate() {
			list = append(list, t)
		}
	}
	return list
}

func eliminator(t testing.TB, j *job.Job, text string) (*vanishing.Eliminator, *model.Net) {
	t.Helper()
	net := nettest.Bind(t, text)
	return vanishing.New(j, net, immediates(net)), net
}

func resolve(t testing.TB, text string) *vanishing.Outcome {
	t.Helper()
	e, net := eliminator(t, job.Unlimited(), text)
	outcome, err := e.Resolve(net.Initial)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func expect(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !nettest.Close(got, want, 1e-11) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestPrioritiesWeightsAndJunk(t *testing.T) {
	e, _ := eliminator(t, job.Unlimited(), `place Junk
		low: A -> B [weight 100]; left: A -> B [priority 2]; right: A -> C [weight 3] [priority 2]`)
	got, err := e.Resolve(model.Marking{-7, 1, 0, 0})
	want := &vanishing.Outcome{
		Targets: []vanishing.Target{{Tokens: []int64{0, 0, 1}, Probability: 0.75}, {Tokens: []int64{0, 1, 0}, Probability: 0.25}},
		Firings: []vanishing.Firing{{Transition: 1, Mean: 0.25}, {Transition: 2, Mean: 0.75}},
	}
	if err != nil || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(e.Places(), []int{1, 2, 3}) {
		t.Errorf("got %v, %v over %v", got, err, e.Places())
	}
	for _, m := range []model.Marking{{5, 0, 1, 1}, {9, 1, 0, 0}} {
		if allocations := testing.AllocsPerRun(10, func() { got, _ = e.Resolve(m) }); allocations != 0 || (got == nil) != (m[1] == 0) {
			t.Errorf("%v: got %v with %v allocations", m, got, allocations)
		}
	}
}

func TestRareExitsKeepTheirDigits(t *testing.T) {
	o := resolve(t, `place A = 1; there: A -> B [weight 1]; back: B -> A [weight 1]
		x: B -> X [weight 1e-12]; y: B -> Y [weight 3e-24]`)
	expect(t, "the rarer exit", o.Targets[0].Probability, 3e-24/(1e-12+3e-24))
	expect(t, "firings of back", o.Firings[1].Mean, 1/(1e-12+3e-24))
}

func TestLargeLoop(t *testing.T) {
	o := resolve(t, fmt.Sprintf(gambler, 30000, 100000))
	expect(t, "ruin", o.Targets[0].Probability, 0.7)
	expect(t, "steps", o.Firings[0].Mean+o.Firings[1].Mean, 30000.0*70000)
}

// plane is a fair walk from the middle of a square to its edge.
func plane(half int) string {
	text := fmt.Sprintf("place X = %d; place Y = %[1]d", half)
	for i, arcs := range []string{"X -> 2*X", "X ->", "Y -> 2*Y", "Y ->"} {
		text += fmt.Sprintf("; t%d: %s [weight min(#X, #Y) > 0 & max(#X, #Y) < %d ? 1 : 0]", i, arcs, 2*half)
	}
	return text
}

func TestLoopInTwoDimensions(t *testing.T) {
	const half = 30
	o := resolve(t, plane(half))
	var mean, square, steps float64
	for _, target := range o.Targets {
		x, y := float64(target.Tokens[0]), float64(target.Tokens[1])
		mean += target.Probability * x
		square += target.Probability * ((x-half)*(x-half) + (y-half)*(y-half))
	}
	for _, f := range o.Firings {
		steps += f.Mean
	}
	// X, and the squared distance less the steps, are martingales.
	expect(t, "mean of X", mean, half)
	expect(t, "steps", steps, square)
}

func TestLongChainEnteredEverywhere(t *testing.T) {
	e, _ := eliminator(t, job.Unlimited(), "drain: A -> [weight 1]")
	for tokens := int64(100000); tokens > 0; tokens-- {
		o, err := e.Resolve(model.Marking{tokens})
		if err != nil || o.Firings[0].Mean != float64(tokens) {
			t.Fatalf("%d tokens: got %v, %v", tokens, o, err)
		}
	}
}

func TestLongChainLeftEverywhere(t *testing.T) {
	o := resolve(t, "place A = 50000; place On = 1; drain: On + A -> On [weight #A]; stop: On -> [weight 1]")
	if len(o.Targets) != 50001 {
		t.Fatalf("got %d targets", len(o.Targets))
	}
	for _, target := range o.Targets {
		expect(t, "probability", target.Probability, 1.0/50001)
	}
}

func TestFaultsLeaveItUsable(t *testing.T) {
	for _, c := range []struct {
		text, want string
		kind       diag.Kind
	}{
		{"in: A -> B [weight 1]; there: B -> C [weight 1]; back: C -> B [weight 1]", `timeless trap: once reached, immediate firings of "there", "back" go`, diag.BadModel},
		{"spin: A -> A [weight 1]", `"spin"`, diag.BadModel},
		{"in: A -> B [weight 1]; bad: B -> [weight -#B]", `"bad"`, diag.BadModel},
		{"in: A -> 1500*X [weight 1]; up: X + !2000*X -> 2*X [weight 9]; down: X -> [weight 1]", "too small", diag.BadModel},
		{"more: A -> A + Heap [weight 1]", `"Heap" is unbounded`, diag.Unbounded},
		{"more: A -> A + Heap [weight 1]; stop: A -> [weight 1]", `"Heap" is unbounded`, diag.Unbounded},
		{"more: A -> A + (1 + mod(#Heap, 2))*Heap [weight 1]", `"Heap" is unbounded`, diag.Unbounded},
		{"more: A -> A + (1 + #Heap)*Heap [weight 1]", `"Heap" is unbounded`, diag.Unbounded},
	} {
		t.Run(c.want, func(t *testing.T) {
			e, net := eliminator(t, job.Unlimited(), "place A = 1; place Fine; fine: Fine -> [priority 9];"+c.text)
			if _, err := e.Resolve(net.Initial); diag.KindOf(err) != c.kind || !strings.Contains(err.Error(), c.want) {
				t.Fatalf("got %v", err)
			}
			m := make(model.Marking, len(net.Places))
			m[1] = 2
			if o, err := e.Resolve(m); err != nil || o.Firings[0].Mean != 2 {
				t.Errorf("afterwards: got %v, %v", o, err)
			}
			if c.kind == diag.BadModel {
				m[0] = 1
				if _, err := e.Resolve(m); err == nil || !strings.Contains(err.Error(), c.want) {
					t.Errorf("by a longer way: got %v", err)
				}
			}
		})
	}
}

func TestMemoStaysWithinTheBudget(t *testing.T) {
	const limit = 1 << 16
	j := job.New(t.Context(), 1, limit, nil)
	e, _ := eliminator(t, j, "move: A -> B [weight 1]")
	if _, err := e.Resolve(model.Marking{1e6, 0}); diag.KindOf(err) != diag.MemoryLimit {
		t.Errorf("got %v", err)
	}
	for b := range int64(5000) {
		if o, err := e.Resolve(model.Marking{3, b}); err != nil || o.Targets[0].Tokens[1] != b+3 {
			t.Fatalf("got %v, %v", o, err)
		}
	}
	e.Release()
	if j.Available() != limit {
		t.Errorf("%d bytes are still booked", limit-j.Available())
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	e, net := eliminator(t, job.New(ctx, 1, 0, nil), "place A = 1e12; drain: A -> [weight 1]")
	if _, err := e.Resolve(net.Initial); diag.KindOf(err) != diag.Cancelled {
		t.Errorf("got %v", err)
	}
}

func TestClusters(t *testing.T) {
	net := nettest.Bind(t, `a: A + Shared -> Shared [weight 1]; b: B + Shared -> C + Shared [weight 1]
		timed: A -> B; c: D -> [weight 1] [guard #A = 0]; d: !C + E -> [weight 1]; e: F -> [weight #Shared]`)
	if got, want := vanishing.Clusters(net, []int{5, 4, 3, 1, 0}), [][]int{{0, 3}, {1, 4}, {5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestResolverDoesNotInterleave(t *testing.T) {
	text := "place C = 1; heads: C -> H [weight 1]; tails: C -> [weight 1]"
	for i := range 60 { // 2^60 interleavings
		text += fmt.Sprintf("; place A%d = 1; t%[1]d: A%[1]d -> [weight 1]", i)
	}
	net := nettest.Bind(t, text)
	var probabilities []float64
	firings, err := vanishing.NewResolver(job.Unlimited(), net).Resolve(net.Initial, func(_ model.Marking, p float64) {
		probabilities = append(probabilities, p)
	})
	if err != nil || len(firings) != 62 || !reflect.DeepEqual(probabilities, []float64{0.5, 0.5}) {
		t.Errorf("got %v, %v, %v", probabilities, firings, err)
	}
}

func BenchmarkLoopOf100000Markings(b *testing.B) {
	for name, text := range map[string]string{"line": fmt.Sprintf(gambler, 30000, 100000), "plane": plane(158)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				resolve(b, text)
			}
		})
	}
}
