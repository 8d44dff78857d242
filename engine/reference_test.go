package engine_test

import (
	"encoding/json"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

// TestQueryReference runs every table row of the reference that has a query, then its value.
func TestQueryReference(t *testing.T) {
	examples := regexp.MustCompile("(?m)^\\| `([^`]+)` \\| `([^`]+)` \\|").FindAllStringSubmatch(string(must.Get(os.ReadFile("../docs/queries.md"))), -1)
	if len(examples) < 25 {
		t.Fatalf("found only %d examples", len(examples))
	}
	for _, example := range examples {
		text := strings.ReplaceAll(example[1], `\|`, "|")
		var want any
		if err := json.Unmarshal([]byte(example[2]), &want); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		for _, kind := range exactEngines {
			got := must.Get(engine.Analyze(t.Context(), load(t, queue), []string{text}, engine.Options{Engine: kind, Epsilon: 1e-9})).Results[0]
			const printed = 5e-6 // six digits
			if number, ok := want.(float64); !matches(got, want) && (!ok || math.Abs(got.Number-number) > printed*math.Abs(number)) {
				t.Errorf("%s, %s: got %+v, want %v", kind, text, got, want)
			}
		}
	}
}
