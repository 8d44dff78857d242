package engine_test

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/petri"
)

// withConstants makes some rates and weights of a net depend on the constants x and y, and on z, which follows x.
func withConstants(t *rapid.T, text string) *petri.Net {
	factors := []string{"", "", "x * ", "y * ", "1 / x * ", "z * ", "(1 - y) * ", "exp(x * y) * "}
	text = regexp.MustCompile(`\[(rate|weight) `).ReplaceAllStringFunc(text, func(start string) string {
		return start + factors[rapid.IntRange(0, 1<<16).Draw(t, "factor")%len(factors)]
	})
	return nettest.Parse(t, "const x = 1.3; const y = 0.4; const z = x * x\n"+text)
}

// exactDerivative is a five-point difference of the oracle's values, with a bound on what their rounding does to it.
func exactDerivative(t *rapid.T, net *petri.Net, text, name string, at float64) (derivative, noise float64) {
	const step = 0x1p-12
	for offset, weight := range map[float64]float64{-2: 1, -1: -8, 1: 8, 2: -1} {
		bound, formulas := parseAll(t, net, map[string]string{name: fmt.Sprint(at + offset*step)}, text)
		oracle, err := nettest.Solve(bound)
		if err != nil {
			t.Fatal(err)
		}
		exact := oracle.Answer(formulas[0])
		derivative += weight * exact.Number / (12 * step)
		noise += math.Abs(weight) * (exact.Noise + 1e-14*math.Abs(exact.Number)) / (12 * step)
	}
	return derivative, noise
}

func TestDerivativesAgreeWithTheOracle(t *testing.T) {
	patterns := []string{
		"S=? [ ATOM ]", "R{REWARD}=? [ S ]", "R{x * #PLACE + y * fire(TRANSITION)}=? [ S ]", "R{REWARD}=? [ F ATOM ]",
		"P=? [ ATOM U ATOM ]", "P=? [ G ATOM ]", "P=? [ F<=x ATOM ]", "R{REWARD}=? [ C<=0.9 ]", "V{RATE}=? [ S ]",
	}
	for _, stiff := range []bool{false, true} {
		t.Run(fmt.Sprint("stiff=", stiff), func(t *testing.T) {
			asked, given := 0, 0
			nettest.Check(t, func(t *rapid.T) {
				cases := nettest.Cases(nettest.Options{Stiff: stiff})
				c := cases.Draw(t, "net")
				for len(c.Oracle.Markings) < 2 || len(c.Oracle.Markings) > 6 {
					c = cases.Draw(t, "net")
				}
				net := withConstants(t, c.Text)
				text := writeQuery(t, c.Net, patterns[rapid.IntRange(0, 1<<16).Draw(t, "query")%len(patterns)])
				options := engine.Options{Sensitivity: []string{engine.AllConstants}, Engine: rapid.SampledFrom(exactEngines).Draw(t, "engine")}
				analysis, err := engine.Analyze(context.Background(), net, []string{text}, options)
				if err != nil {
					t.Fatalf("%s: %v%#v", text, err, c)
				}
				result := analysis.Results[0]
				if math.IsInf(result.Number, 0) {
					return
				}
				for name, at := range map[string]float64{"x": 1.3, "y": 0.4} {
					asked++
					k := slices.IndexFunc(result.Derivatives, func(d engine.Derivative) bool { return d.Constant == name })
					if k < 0 {
						continue
					}
					given++
					want, noise := exactDerivative(t, net, text, name, at)
					if got := result.Derivatives[k].Value; math.Abs(got-want) > engine.DefaultEpsilon*math.Abs(want)+noise {
						t.Fatalf("%s by %s: got %g, want %g ± %g, with warnings %v%#v", text, name, got, want, noise, analysis.Warnings, c)
					}
				}
			})
			// Only a derivative that is tiny beside its value may be left out.
			t.Logf("%d of %d derivatives were given", given, asked)
			if given < asked*9/10 {
				t.Fail()
			}
		})
	}
}
