package engine_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

// known is an entry of testdata/known.json. Its values come from closed forms or from an independent explicit solver.
type known struct {
	Model            string
	Constants        map[string]string
	ObserveVanishing bool
	// NeedsLumping marks a net that is too large to solve as written.
	NeedsLumping bool
	Tangible     string
	Results      []struct {
		Query string
		Value any
	}
}

func matches(got engine.Result, want any) bool {
	switch want := want.(type) {
	case bool:
		return got.Kind == engine.TruthValue && got.Truth == want
	case float64:
		return got.Kind == engine.NumberValue && math.Abs(got.Number-want) <= engine.DefaultEpsilon*math.Abs(want)
	}
	return (want == "inf" && math.IsInf(got.Number, 1)) || want == got.Count.String()
}

func (k known) check(t *testing.T, options engine.Options) {
	options.Constants, options.ObserveVanishing = k.Constants, k.ObserveVanishing
	var queries []string
	for _, r := range k.Results {
		queries = append(queries, r.Query)
	}
	analysis, err := engine.Analyze(context.Background(), load(t, k.Model), queries, options)
	if err != nil {
		t.Fatal(err)
	}
	if k.Tangible != "" && analysis.Tangible.String() != k.Tangible {
		t.Errorf("%v markings, want %s", analysis.Tangible, k.Tangible)
	}
	for i, got := range analysis.Results {
		if !matches(got, k.Results[i].Value) {
			t.Errorf("got %+v, want %v", got, k.Results[i].Value)
		}
	}
}

func TestKnownAnswers(t *testing.T) {
	var table []known
	if err := json.Unmarshal(must.Get(os.ReadFile("../testdata/known.json")), &table); err != nil {
		t.Fatal(err)
	}
	for _, k := range table {
		if k.Results == nil {
			space, err := engine.Count(context.Background(), load(t, k.Model), engine.Options{Constants: k.Constants})
			if err != nil || space.Tangible.String() != k.Tangible {
				t.Errorf("%s %v: got %v, %v; want %s", k.Model, k.Constants, space, err, k.Tangible)
			}
			continue
		}
		for _, kind := range exactEngines {
			t.Run(fmt.Sprint(k.Model, "/", kind), func(t *testing.T) { k.check(t, engine.Options{Engine: kind, NoLumping: !k.NeedsLumping}) })
		}
	}
}
