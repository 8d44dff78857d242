package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

var (
	stiffFirst = flag.Uint64("stiff.first", 0, "the seed of the first stiff net")
	stiffCount = flag.Uint64("stiff.count", 5, "how many stiff nets to solve")
)

// randomStiff returns a small stiff chain on the place X, independent units that make it large, and queries about X.
func randomStiff(random *rand.Rand) (core, background string, queries []string) {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	n := 3 + random.IntN(10)
	for k := range 2*n + random.IntN(n) {
		from, to := k%n, (k+1)%n
		if k >= n {
			to = (from + 1 + random.IntN(n-1)) % n
		}
		core += fmt.Sprintf("t%d: %d*X -> %d*X [rate %v] [guard #X = %d]\n", k, from, to, between(1e-6, 1e2), from)
	}
	for k, states := 0, n; states < 6000; k++ {
		capacity, repair := 1+random.IntN(3), between(1e-2, 1e2)
		background += fmt.Sprintf("place F%d = %d; f%[1]d: F%[1]d -> Q%[1]d [rate %[3]v]; r%[1]d: Q%[1]d -> F%[1]d [rate %[4]v]\n",
			k, capacity, between(1e-5, 1e-1), repair)
		states *= capacity + 1
	}
	time := between(10, 1e5)
	replacer := strings.NewReplacer("GOAL", fmt.Sprintf("#X = %d", n-1), "SOON", fmt.Sprint(time/3), "LATE", fmt.Sprint(time))
	for _, query := range []string{
		"P=? [ F<=LATE GOAL ]", "P=? [ F<=SOON GOAL ]", "R{#X}=? [ I=LATE ]", "R{GOAL ? 1 : 0}=? [ C[SOON,LATE] ]", "V{#X}=? [ I=SOON ]",
		"P=? [ #X != 1 U[SOON,LATE] GOAL ]", "R{fire(t0)}=? [ C<=LATE ]", "P=? [ F<=SOON P>0.37 [ F<=LATE GOAL ] ]",
	} {
		queries = append(queries, replacer.Replace(query))
	}
	return core, background, queries
}

// The core alone is small enough for squaring in twice the precision, which proves its values.
func TestStiffTransientsAgreeWithProvenOnes(t *testing.T) {
	for seed := *stiffFirst; seed < *stiffFirst+*stiffCount; seed++ {
		core, background, queries := randomStiff(rand.New(rand.NewPCG(seed, 2)))
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			proven := engine.Options{Certify: true, Epsilon: 1e-9, NoLumping: true}
			want := must.Get(engine.Analyze(t.Context(), nettest.Parse(t, core), queries, proven))
			options := engine.Options{Engine: exactEngines[seed%3], NoLumping: true, Threads: 1}
			got, err := engine.Analyze(t.Context(), nettest.Parse(t, core+background), queries, options)
			if err != nil {
				t.Fatalf("%v in\n%s", err, core+background)
			}
			for i, r := range got.Results {
				exact := want.Results[i].Number
				t.Log(r.Query, r.Method, r.Iterations, r.Error, r.Number/exact-1)
				if !(math.Abs(r.Number-exact) <= (r.Error+2e-9)*exact+1e-250) {
					t.Errorf("got %+v, want %v in\n%s", r, exact, core+background)
				}
			}
		})
	}
}
