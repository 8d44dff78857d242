package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/petri"
)

var wellsScaled = flag.Uint64("wells.scaled", 0, "how many more nets with wells to sweep and differentiate")

// onScaledWells runs a test on some nets with wells, and one question of each. About half of the weak couplings are
// multiplied by the constant x, and all other rates by y. Both are 1.
func onScaledWells(t *testing.T, test func(*testing.T, *petri.Net, nettest.Question)) {
	// These two are quick, and their answers depend on x.
	seeds := []uint64{4, 10}
	for k := range *wellsScaled {
		seeds = append(seeds, *wellsFirst+k)
	}
	for _, seed := range seeds {
		random := rand.New(rand.NewPCG(seed, 0))
		wells := nettest.RandomWells(random)
		text := regexp.MustCompile(`\[rate [^\]]*`).ReplaceAllStringFunc(wells.Text, func(rate string) string {
			if must.Get(strconv.ParseFloat(strings.TrimPrefix(rate, "[rate "), 64)) < 1e-3 && random.IntN(2) == 0 {
				return rate + " * x"
			}
			return rate + " * y"
		})
		if q := wells.Questions[random.IntN(len(wells.Questions))]; q.Value > 1e-200 && q.Value < 1e200 {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, nettest.Parse(t, "const x = 1; const y = 1\n"+text), q) })
		}
	}
}

// The earlier row is a start that has settled within each well, and gives the wells the wrong weights.
func TestWellsAreWeighedAgainInEachRow(t *testing.T) {
	onScaledWells(t, func(t *testing.T, net *petri.Net, q nettest.Question) {
		request := engine.Request{Queries: []string{q.Query}, Sweeps: []engine.Sweep{{Constant: "x", Values: []float64{1.001, 1}}}}
		rows, err := studyNet(t, net, request, engine.Options{NoLumping: true, Threads: 1})
		if err != nil && diag.KindOf(err) == diag.NoConvergence {
			t.Skip(err)
		}
		if err != nil || !nettest.Close(rows[1].Results[0].Number, q.Value, engine.DefaultEpsilon) {
			t.Errorf("got %v, %v; want %+v", rows, err, q)
		}
	})
}

// Scaling all rates scales time, which leaves all but the mean times as they are.
func TestElasticitiesOfWellsAddUp(t *testing.T) {
	onScaledWells(t, func(t *testing.T, net *petri.Net, q nettest.Question) {
		options := byAll()
		options.NoLumping, options.Threads = true, 1
		analysis, err := engine.Analyze(t.Context(), net, []string{q.Query}, options)
		if err != nil && diag.KindOf(err) != diag.NoConvergence {
			t.Fatal(err)
		}
		if err != nil || len(analysis.Results[0].Derivatives) < 2 {
			t.Skip(err, analysis)
		}
		x, y, want := analysis.Results[0].Derivatives[0].Elasticity, analysis.Results[0].Derivatives[1].Elasticity, 0.0
		if strings.HasPrefix(q.Query, "R") && strings.Contains(q.Query, "[ F") {
			want = -1
		}
		// An elasticity that is given as 0 is below epsilon.
		slack := 2 * engine.DefaultEpsilon * (math.Abs(x) + math.Abs(y))
		if warned(analysis, "cannot be told from 0") {
			slack += engine.DefaultEpsilon
		}
		if t.Log(q.Query, x, y, analysis.Warnings); math.Abs(x+y-want) > slack {
			t.Fail()
		}
	})
}
