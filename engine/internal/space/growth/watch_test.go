package growth_test

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/space/growth"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
	"github.com/kronet-pn/kronet/engine/internal/space/zdd"
)

// provoke reports ever larger counts of place 0, up to a last one, whether or not the net reaches them.
func provoke(net *model.Net, last int64) error {
	w := growth.NewWatch(job.Unlimited(), net)
	for tokens := int64(1); tokens <= last; tokens *= 2 {
		if err := w.Observe(0, tokens); err != nil {
			return err
		}
	}
	return nil
}

// philosophers count their meals in Q, if they are the first.
func philosophers(n int) string {
	text := "place Q"
	for i := range n {
		meal := ""
		if i == 0 {
			meal = " + Q"
		}
		text += fmt.Sprintf(`; place Think%[1]d = 1; place Fork%[1]d = 1
			left%[1]d: Think%[1]d + Fork%[1]d -> Wait%[1]d; right%[1]d: Wait%[1]d + Fork%[2]d -> Eat%[1]d
			done%[1]d: Eat%[1]d -> Think%[1]d + Fork%[1]d + Fork%[2]d%[3]s`, i, (i+1)%n, meal)
	}
	return text
}

func TestUnboundedNetsAreNamed(t *testing.T) {
	const proven = `"Q" is unbounded`
	for name, c := range map[string]struct{ text, want string }{
		"queue":           {"in: -> Q; out: Q -> [rate 2]", proven + `: the firing sequence "in" can`},
		"discouraged":     {"in: -> Q [rate 1/(1+#Q)]; out: Q ->", proven},
		"births":          {"place Q = 1; birth: Q -> 2*Q [servers inf] [guard #Q > 0]", proven},
		"immediates":      {"place A = 1; a: A -> B; b: B -> A + Q [weight 1]; c: Q + Never -> [priority 2]", proven},
		"after a count":   {"tick: !500*C -> C; reset: (#C)*C ->; in: 500*C -> 500*C + Q", proven},
		"beside a buffer": {"fill: !1000*B -> B; in: -> Q [guard #B > 2]", proven},
		"large":           {philosophers(200), proven},
		"doubling":        {"place Q = 1; double: -> (#Q)*Q", proven},
		"parity":          {"even: -> Q [guard mod(#Q, 2) = 0]; odd: -> Q [guard mod(#Q, 2) = 1]", proven},
		"in step":         {"in: -> Q + R [guard #Q - #R < 3]; out: Q + R ->", "is unbounded"},
		"ahead":           {"in: -> 2*Q + R [guard #Q >= #R]", "is unbounded"},
		"uneven batches":  {"in: -> (1 + mod(#Q, 2))*Q", proven},
		"slowing":         {"in: -> Q [rate 3/sqrt(1 + #Q)^3]", proven},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := sparse.Explore(job.New(t.Context(), 1, 1<<28, nil), nettest.Bind(t, c.text), 0)
			if diag.KindOf(err) != diag.Unbounded || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			}
		})
	}
}

func TestDistantLimitsAreRespected(t *testing.T) {
	for name, text := range map[string]string{
		"inhibitor":         "in: !1e9*Q -> Q",
		"varying inhibitor": "place Q; place N = 1000; in: !(#N^3)*Q -> Q",
		"guard":             "in: -> Q [guard #Q < 1e9]",
		"one bad count":     "in: -> Q [guard #Q != 1e9]",
		"capacity":          "place Q [capacity 1e9]; in: -> Q",
		"zero rate":         "in: -> Q [rate max(0, 1e9 - #Q)]",
		"priority by arc":   "in: -> Q; drop: 1e9*Q -> [weight 1]",
		"priority by guard": "place Q; place A = 1; in: A -> A + Q [weight 1]; stop: A -> [priority 2] [guard #Q > 1e9]",
		"vanishing output":  "in: -> (#Q < 1e9 ? 1 : 0)*Q",
		"late flush":        "in: (#Q < 1e9 ? 0 : #Q)*Q -> Q",
		"finite supply":     "place Q; place A = 1000; a: A -> 1000*B; b: B -> 1000*Q",
		"counted doubling":  "place Q = 1; place Left = 30; double: Left -> (#Q)*Q",
		"scaled guard":      "in: -> 1500*Q [guard #Q/1024/1024/1024 < 4]",
		"beyond 64 bits":    "in: -> Q [guard #Q < 1e30]",
		"late zero rate":    "in: -> Q [rate max(0, 1 - #Q/1e25)]",
		"rate underflows":   "in: -> Q [rate exp(-#Q/1e9)]",
		"logarithm":         "in: -> Q [guard log(1 + #Q) < 60]",
		"root":              "in: -> Q [guard #Q^0.1 < 1000]",
		"reciprocal":        "in: -> Q [guard 1/(1 + #Q) > 1e-40]",
		"product":           "in: -> Q + R [guard #Q*#R/1e20 < 1e30]",
		"sum":               "in: -> Q + R [guard (#Q + #R)/1e6 < 1e6]",
		"catching up":       "place Q; place R = 1e12; in: -> 2*Q + R [guard #Q < #R]",
		"passing":           "place Q; place R = 1e12; in: -> 2*Q + R [guard #Q != #R]",
		"remainder":         "in: -> 2*Q [guard mod(#Q, 1e12 + 1) != 1]",
		"growing modulus":   "place Q = 5; place R = 1e9; in: -> 1e9*Q + R [guard mod(#Q, #R) != 0]",
		"output dries up":   "in: -> (max(0, 1e6 - floor(#Q/1e9)))*Q",
		"growing side arc":  "place Q; place R; in: -> Q + (floor(#Q/1e9))*R [guard #R = 0]",
		"irregular ray":     "place Q; place R; in: -> (#Q < 1e9 ? 1 : 2)*Q + R [guard #Q = #R]",
		"late rival":        "place Q; place A = 1; in: A -> A + Q; stop: A -> [weight 1] [guard #Q/1e15 > 1e15]",
	} {
		if err := provoke(nettest.Bind(t, text), 1<<15); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRandomBoundedNetsHaveNoPump(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		if err := provoke(nettest.Cases(nettest.Options{}).Draw(t, "net").Net, 4096); err != nil {
			t.Fatal(err)
		}
	})
}

// engines explore a net, and count its markings.
var engines = map[string]func(*job.Job, *model.Net) (*big.Int, error){
	"sparse":     func(j *job.Job, net *model.Net) (*big.Int, error) { return count(sparse.Explore(j, net, 0)) },
	"structured": func(j *job.Job, net *model.Net) (*big.Int, error) { return count(structured.Explore(j, net)) },
	"zdd":        func(j *job.Job, net *model.Net) (*big.Int, error) { return count(zdd.Explore(j, net, nil)) },
}

func count(markings interface{ Count() *big.Int }, err error) (*big.Int, error) {
	if err != nil {
		return nil, err
	}
	return markings.Count(), nil
}

func TestLargeCountsAreExplored(t *testing.T) {
	for text, want := range map[string]int64{
		"in: -> 1500*Q [guard #Q/1024/1024 < 4]; out: 1500*Q ->":                                           2798,
		"in: -> 1e6*Q [guard log(1 + #Q, 10) < 9]":                                                         1001,
		"place Q = 1; double: -> (#Q)*Q [guard log(#Q, 2) < 40]":                                           41,
		"place A = 1; go: A -> B; more: B -> B + 1e6*Q [weight 1] [guard sqrt(#Q)/100 < 300] [priority 2]": 2,
	} {
		for name, explore := range engines {
			if got, err := explore(job.Unlimited(), nettest.Bind(t, text)); err != nil || got.Int64() != want {
				t.Errorf("%s on %s: got %v, %v, want %d", name, text, got, err, want)
			}
		}
	}
}

func TestWithoutAProofTheLimitIsNamed(t *testing.T) {
	for text, want := range map[string]diag.Kind{
		"in: -> Q [guard #Q < 1e30]":                                 diag.MemoryLimit,
		"place A = 1; more: A -> A + Q [weight 1] [guard #Q < 1e30]": diag.MemoryLimit,
		"place A = 2; place Q = 9223372036854775806; move: A -> Q":   diag.TokenLimit,
	} {
		for name, explore := range engines {
			_, err := explore(job.New(t.Context(), 1, 1<<22, nil), nettest.Bind(t, text))
			if diag.KindOf(err) != want || !strings.Contains(err.Error(), `place "Q"`) || strings.Contains(err.Error(), "unbounded") {
				t.Errorf("%s on %s: got %v, want %s", name, text, err, want)
			}
		}
	}
}
