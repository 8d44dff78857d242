package engine_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

var (
	wellsFirst = flag.Uint64("wells.first", 0, "the seed of the first net with wells")
	wellsCount = flag.Uint64("wells.count", 12, "how many nets with wells to solve")
)

// Every number must be right. A refusal keeps the promise too, but must be rare.
func TestNetsWithWellsAreRightOrRefused(t *testing.T) {
	solved, refused := 0, 0
	for seed := *wellsFirst; seed < *wellsFirst+*wellsCount; seed++ {
		wells := nettest.RandomWells(rand.New(rand.NewPCG(seed, 0)))
		for k, kind := range exactEngines {
			options := engine.Options{Engine: kind, NoLumping: true, Threads: 1, Certify: (int(seed)+k)%9 == 0}
			t.Run(fmt.Sprintf("%d/%s", seed, kind), func(t *testing.T) {
				if solved++; !answersWells(t, wells, options) {
					refused++
				}
			})
		}
	}
	if t.Logf("%d of %d were refused", refused, solved); refused > solved/10 {
		t.Error("that is too many")
	}
}

// answersWells reports false for a refusal.
func answersWells(t *testing.T, wells nettest.Wells, options engine.Options) bool {
	var queries []string
	for _, q := range wells.Questions {
		queries = append(queries, q.Query)
	}
	analysis, err := engine.Analyze(context.Background(), nettest.Parse(t, wells.Text), queries, options)
	if err != nil && diag.KindOf(err) == diag.NoConvergence {
		t.Logf("refused (certify %t): %v", options.Certify, err)
		return false
	}
	if err != nil {
		t.Fatalf("%v in\n%s", err, wells.Text)
	}
	t.Log(analysis.Solved, analysis.Results[0].Method, "/", analysis.Results[len(queries)-1].Method)
	for i, got := range analysis.Results {
		want := wells.Questions[i].Value
		const underflow = 1e-250
		outside := options.Certify && (want < got.Lower*(1-1e-12)-underflow || want > got.Upper*(1+1e-12)+underflow)
		if outside || math.IsInf(want, 1) || !(math.Abs(got.Number-want) <= engine.DefaultEpsilon*want+underflow) {
			t.Errorf("got %+v, want %v in\n%s", got, want, wells.Text)
		}
	}
	return true
}
