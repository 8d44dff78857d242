package engine_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri"
)

// trial works out what a query beyond CSL should give, from the oracle's answers to plain queries on chains made from
// the net's. It shares none of the engine's rewriting.
type trial struct {
	*rapid.T
	nettest.Case
}

func (t trial) write(pattern string) string { return "(" + writeQuery(t.T, t.Net, pattern) + ")" }

func (t trial) parse(text string) *query.Formula {
	_, formulas := parseAll(t.T, t.Petri, nil, text)
	return formulas[0]
}

// on answers a plain formula on a chain. What is left of the oracle's discount counts as 0.
func on(o *nettest.Oracle, f *query.Formula) float64 {
	if x := o.Answer(f).Number; math.Abs(x) > 1e-40 {
		return x
	}
	return 0
}

func (t trial) exact(format string, args ...any) float64 {
	return on(t.Oracle, t.parse(fmt.Sprintf(format, args...)))
}

// each returns the value of a query in each marking.
func (t trial) each(text string) (values []float64) {
	f := t.parse(text)
	for i := range t.Oracle.Markings {
		from := *t.Oracle
		from.Initial = make([]float64, len(from.Markings))
		from.Initial[i] = 1
		values = append(values, on(&from, f))
	}
	return values
}

// earning answers a reward query whose rate in each marking is given.
func (t trial) earning(rates []float64, horizon string) float64 {
	f := t.parse("R{1}=? [ " + horizon + " ]")
	f.Reward.Rate = &model.Func{Eval: func(m model.Marking) float64 { return rates[t.Oracle.Index(m)] }}
	return on(t.Oracle, f)
}

// remembering is the chain with one more place, which is marked from the first time that a condition holds.
// With weights, it is conditioned on that time coming: each jump before then is scaled by the weights at its two ends.
func (t trial) remembering(condition string, weights []float64) *nettest.Oracle {
	o, holds := t.Oracle, t.Oracle.States(t.parse(condition))
	n := len(o.Markings)
	product := &nettest.Oracle{Initial: make([]float64, 2*n)}
	weight := func(state int) float64 {
		if weights == nil || state >= n {
			return 1
		}
		return weights[state]
	}
	enter := func(state int, seen bool) int {
		if seen || holds[state] {
			return n + state
		}
		return state
	}
	for i := range 2 * n {
		row := make([]float64, 2*n)
		for j, rate := range o.Rates[i%n] {
			if to := enter(j, i >= n); weight(i) > 0 {
				row[to] = rate * weight(to) / weight(i)
			}
		}
		product.Markings, product.Rates = append(product.Markings, append(slices.Clone(o.Markings[i%n]), int64(i/n))), append(product.Rates, row)
	}
	for i, probability := range o.Initial {
		product.Initial[enter(i, false)] = probability * weight(enter(i, false))
	}
	return product
}

// conditional returns a plain query with a condition added. Its value is NaN if that has probability 0.
func (t trial) conditional(text string) (string, float64) {
	given := t.write("ATOM")
	whole := strings.TrimSuffix(text, "]") + "|| F " + given + " ]"
	if t.exact("P=? [ F %s ]", given) == 0 {
		return whole, math.NaN()
	}
	return whole, on(t.remembering(given, t.each("P=? [ F "+given+" ]")), t.parse(text))
}

// measures draw a query with its value, which is NaN if it must be refused.
var measures = map[string]func(t trial) (string, float64){
	"arithmetic": func(t trial) (string, float64) {
		a, b := t.write("S=? [ ATOM ]"), t.write("R{RATE}=? [ C<=0.9 ]")
		x, y := t.exact("%s", a), t.exact("%s", b)
		return fmt.Sprintf("max(%s, 0.1) * exp(-%s) / (1 + %[2]s^2) - sqrt(%[1]s)", a, b), max(x, 0.1)*math.Exp(-y)/(1+y*y) - math.Sqrt(x)
	},
	"complement": func(t trial) (string, float64) {
		p := t.write("P=? [ " + rapid.SampledFrom([]string{"ATOM UWHEN ATOM", "FWHEN ATOM", "GWHEN ATOM", "XWHEN ATOM"}).Draw(t.T, "path") + " ]")
		return "1 - " + p, 1 - t.exact("%s", p)
	},
	"weak until": func(t trial) (string, float64) {
		a, b, when := t.write("ATOM"), t.write("ATOM"), rapid.SampledFrom([]string{"", "<=0.7", "<=0"}).Draw(t.T, "when")
		return fmt.Sprintf("P=? [ %s W%s %s ]", a, when, b), 1 - t.exact("P=? [ %s & !%s U%s !%[1]s & !%[2]s ]", a, b, when)
	},
	"filter": func(t trial) (string, float64) {
		number, where := t.write(rapid.SampledFrom([]string{"P=? [ FWHEN ATOM ]", "R{#PLACE}=? [ F ATOM ]", "S=? [ ATOM ]"}).Draw(t.T, "of")), t.write("ATOM")
		holds, least, most, sum, count := t.Oracle.States(t.parse(where)), math.Inf(1), 0.0, 0.0, 0.0
		for i, x := range t.each(number) {
			if holds[i] {
				least, most, sum, count = min(least, x), max(most, x), sum+x, count+1
			}
		}
		values := map[string]float64{"min": least, "max": most, "sum": sum, "avg": sum / count}
		op := rapid.SampledFrom(slices.Sorted(maps.Keys(values))).Draw(t.T, "op")
		if count == 0 && op != "sum" {
			values[op] = math.NaN()
		}
		return fmt.Sprintf("filter(%s, %s, %s)", op, number, where), values[op]
	},
	"nested reward": func(t trial) (string, float64) {
		inner, factor := t.write("P=? [ FWHEN ATOM ]"), t.write("RATE")
		horizon := writeQuery(t.T, t.Net, rapid.SampledFrom([]string{"S", "I=0.6", "C<=0.9", "F ATOM"}).Draw(t.T, "horizon"))
		rates := t.each(inner)
		for i, x := range t.each("R{" + factor + "}=? [ I=0 ]") {
			rates[i] *= x
		}
		return fmt.Sprintf("R{%s * %s}=? [ %s ]", factor, inner, horizon), t.earning(rates, horizon)
	},
	"conditional probability": func(t trial) (string, float64) {
		return t.conditional(writeQuery(t.T, t.Net, rapid.SampledFrom([]string{"P=? [ ATOM U ATOM ]", "P=? [ ATOM UWHEN ATOM ]", "P=? [ GWHEN ATOM ]"}).Draw(t.T, "of")))
	},
	"conditional reward": func(t trial) (string, float64) { return t.conditional(writeQuery(t.T, t.Net, "R{RATE}=? [ F ATOM ]")) },
	"sequence": func(t trial) (string, float64) {
		first, then := t.write("ATOM"), t.write("ATOM")
		f := t.parse("P=? [ F " + then + " ]")
		goal := f.Path.Goal.Func.Eval
		f.Path.Goal.Func = &model.Func{Eval: func(m model.Marking) float64 { return float64(m[len(m)-1]) * goal(m) }}
		return fmt.Sprintf("P=? [ F (%s & F %s) ]", first, then), on(t.remembering(first, nil), f)
	},
	"total": func(t trial) (string, float64) {
		reward := t.write("#PLACE + fire(TRANSITION)")
		if t.exact("R{%s}=? [ S ]", reward) > 0 {
			return "R{" + reward + "}=? [ C ]", math.Inf(1)
		}
		return "R{" + reward + "}=? [ C ]", t.exact("R{%s}=? [ C<=1e12 ]", reward)
	},
	"passage variance": func(t trial) (string, float64) {
		rate, horizon := t.write("RATE"), "F "+t.write("ATOM")
		text, mean := fmt.Sprintf("V{%s}=? [ %s ]", rate, horizon), t.exact("R{%s}=? [ %s ]", rate, horizon)
		if math.IsInf(mean, 1) {
			return text, mean
		}
		// Each sojourn adds its own second moment, and twice its mean times that of the rest.
		means, rates := t.each(fmt.Sprintf("R{%s}=? [ %s ]", rate, horizon)), t.each("R{"+rate+"}=? [ I=0 ]")
		for i, r := range rates {
			exit, rest := 0.0, 0.0
			for j, q := range t.Oracle.Rates[i] {
				if q > 0 && !math.IsInf(means[j], 1) {
					exit, rest = exit+q, rest+q*means[j]
				}
			}
			if exit > 0 {
				rates[i] = 2 * r * (r + rest) / exit
			}
		}
		return text, t.earning(rates, horizon) - mean*mean
	},
}

func drawTrial(r *rapid.T) (trial, engine.Options) {
	c := nettest.Cases(nettest.Options{}).Draw(r, "net")
	for len(c.Oracle.Markings) < 2 || len(c.Oracle.Markings) > 6 || len(c.Net.Transitions) == 0 {
		c = nettest.Cases(nettest.Options{}).Draw(r, "net")
	}
	return trial{r, c}, engine.Options{Engine: rapid.SampledFrom(exactEngines).Draw(r, "engine"), Certify: rapid.Bool().Draw(r, "certify"), Threads: 1}
}

func TestMeasuresAreWithinEpsilonOfExact(t *testing.T) {
	// noise allows for the doubles in which the expected values are put together.
	const noise = 1e-12
	nettest.Check(t, func(r *rapid.T) {
		trial, options := drawTrial(r)
		for _, name := range slices.Sorted(maps.Keys(measures)) {
			text, want := measures[name](trial)
			analysis, err := engine.Analyze(context.Background(), trial.Petri, []string{text}, options)
			if math.IsNaN(want) != (err != nil) {
				r.Fatalf("%s: got %v, want %v%#v", text, err, want, trial.Case)
			}
			if err != nil {
				continue
			}
			got := analysis.Results[0]
			if missesEpsilon(got, nettest.Exact{Number: want, Noise: noise}) || got.Certified && (want < got.Lower-noise || want > got.Upper+noise) {
				r.Fatalf("got %+v, want %v%#v", got, want, trial.Case)
			}
		}
	})
}

func TestQuantilesAreWithinEpsilonOfExact(t *testing.T) {
	nettest.Check(t, func(r *rapid.T) {
		trial, options := drawTrial(r)
		hold, goal := rapid.SampledFrom([]string{"true", trial.write("ATOM")}).Draw(r, "hold"), trial.write("ATOM")
		level := rapid.SampledFrom([]float64{0.0013, 0.37, 0.953, 0.999997}).Draw(r, "level")
		text := fmt.Sprintf("quantile(T, P>=%v [ %s U<=T %s ])", level, hold, goal)
		analysis, err := engine.Analyze(context.Background(), trial.Petri, []string{text}, options)
		if err != nil {
			r.Fatalf("%s: %v%#v", text, err, trial.Case)
		}
		time := analysis.Results[0].Number
		by := func(t float64) float64 { return trial.exact("P=? [ %s U<=%v %s ]", hold, min(t, 1e12), goal) }
		if time > 0 && by(time*(1-engine.DefaultEpsilon)) >= level || !math.IsInf(time, 1) && by(time*(1+engine.DefaultEpsilon)) < level {
			r.Fatalf("%s: got %v, where the probability is %v%#v", text, time, by(time), trial.Case)
		}
	})
}

func TestLumpingKeepsEveryMeasure(t *testing.T) {
	onReplicatedNets(t, func(t *rapid.T, net *petri.Net, bound *model.Net, options engine.Options) (lumped bool) {
		patterns := []string{
			"filter(sum, DOWN + P=? [ F<=0.5 DOWN > 1 ], ATOM)", "filter(avg, R{DOWN}=? [ I=0.3 ])", "filter(count, P=? [ X DOWN = 1 ] > 0.37)",
			"filter(first, DOWN, DOWN > 0)", "filter(max, S=? [ ATOM ] + #PLACE)", `filter(avg, #PLACE, !"init")`,
			"R{#PLACE * P=? [ F<=0.5 DOWN > 1 ]}=? [ S ] / (1 + R{#PLACE}=? [ S ])", "V{1}=? [ F DOWN > 0 ]", "R{#PLACE}=? [ C ]",
			"R{#PLACE}=? [ F DOWN > 0 || F DOWN > 0 ]", "P=? [ F<=1 (DOWN > 0 & F ATOM) ]", "quantile(T, P>=0.37 [ F<=T DOWN > 0 ])",
		}
		for _, pattern := range rapid.Permutation(patterns).Draw(t, "patterns")[:2] {
			text := strings.ReplaceAll(writeQuery(t, bound, pattern), "DOWN", downCount(bound))
			got, _ := agreeing(t, net, engine.Request{Queries: []string{text}}, options)
			lumped = lumped || wasLumped(got)
		}
		return lumped
	})
}
