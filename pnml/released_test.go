package pnml_test

import (
	"os"
	"reflect"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func TestReleasedFilesAreReadWhole(t *testing.T) {
	for name, want := range map[string]*petri.Net{"extension": releasedShop(t), "obstacles": releasedObstacles()} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile("../testdata/released/876b1f1/pnml/" + name + ".pnml")
			if err != nil {
				t.Fatal(err)
			}
			net, warnings, err := read(string(data))
			if err != nil || len(warnings) > 0 {
				t.Fatalf("got %v and the warnings %v", err, warnings)
			}
			if got, want := flatten(reflect.ValueOf(net)), flatten(reflect.ValueOf(want)); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func releasedShop(t *testing.T) *petri.Net {
	e := func(text string) *expr.Expr {
		parsed, err := expr.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		return parsed
	}
	const pool, queue, busy, done, tank = 0, 1, 2, 3, 4
	const arrive, start, balk, serve, flush, spill = 0, 1, 2, 3, 4, 5
	allDone := e("max(1, N + 2 - #Pool - #Queue - #Busy)")
	return &petri.Net{
		ID: "1 shop", Name: "Café & shop",
		Constants: []petri.Constant{{Name: "N", Integer: true, Value: e("4")}, {Name: "mu", Value: e("N/2 + 0.5")}, {Name: "T"}},
		Labels:    []petri.Label{{Name: "busy", Value: e("#Busy > 0")}},
		Measures: []petri.Measure{
			{Name: "load", Query: `S=? [ "busy" ]`},
			{Name: "level", Query: "R{#Tank}=? [ I=T ]"},
			{Name: "balking", Query: "R{fire(balk)}=? [ S ]"},
		},
		Places: []petri.Place{
			{Node: petri.Node{ID: "Pool", Position: &petri.Point{X: 10, Y: 20.5}}, Tokens: e("N + 1")},
			{Node: petri.Node{ID: "Queue"}, Capacity: e("N - 2")},
			{Node: petri.Node{ID: "Busy"}, Tokens: e("1")},
			{Node: petri.Node{ID: "all done", Name: " Done "}},
			{Node: petri.Node{ID: "Tank"}, Fluid: &petri.Fluid{Level: e("0.5"), Bound: e("N/2")}},
		},
		Transitions: []petri.Transition{
			{Node: petri.Node{ID: "arrive", Position: &petri.Point{X: 30, Y: 40}}, Timing: petri.Timed, Rate: e("1/2 + #Queue/4"), InfiniteServers: true},
			{Node: petri.Node{ID: "start"}, Timing: petri.Immediate, Rate: e("1 + #Queue/2"), Priority: 1},
			{Node: petri.Node{ID: "balk"}, Timing: petri.Immediate, Rate: e("0.5"), Priority: 1, Guard: e(`"busy" & #Tank < 1.5`)},
			{Node: petri.Node{ID: "serve"}, Timing: petri.Timed, Rate: e("mu"), Servers: e("N - 2")},
			{Node: petri.Node{ID: "flush it", Name: "flush"}, Timing: petri.Timed, Rate: e("0.75"), Guard: e("#Pool < 3")},
			{Node: petri.Node{ID: "spill"}, Timing: petri.Immediate, Rate: e("1"), Priority: 2},
		},
		Arcs: []petri.Arc{
			{ID: "a1", Kind: petri.Input, Place: pool, Transition: arrive, Bends: []petri.Point{{X: 15, Y: 25}}},
			{ID: "a2", Kind: petri.Output, Place: queue, Transition: arrive},
			{ID: "a3", Kind: petri.Input, Place: queue, Transition: start},
			{ID: "a4", Kind: petri.Output, Place: busy, Transition: start},
			{ID: "a5", Kind: petri.Inhibitor, Place: busy, Transition: start, Multiplicity: e("N - 1")},
			{ID: "a6", Kind: petri.Input, Place: queue, Transition: balk},
			{ID: "a7", Kind: petri.Output, Place: pool, Transition: balk},
			{ID: "a8", Kind: petri.Input, Place: busy, Transition: serve},
			{ID: "a9", Kind: petri.Output, Place: done, Transition: serve},
			{ID: "a10", Kind: petri.Input, Place: done, Transition: flush, Multiplicity: allDone},
			{ID: "a11", Kind: petri.Output, Place: pool, Transition: flush, Multiplicity: allDone},
			{ID: "a12", Kind: petri.Input, Place: done, Transition: spill, Multiplicity: e("4")},
			{ID: "a13", Kind: petri.Output, Place: pool, Transition: spill, Multiplicity: e("4")},
			{ID: "fill up", Kind: petri.Output, Place: tank, Transition: serve, Flow: e("#Busy")},
			{ID: "a15", Kind: petri.Input, Place: tank, Transition: arrive, Flow: e("1.25")},
		},
		Units: []petri.Unit{
			{Name: "u0", Places: []int{tank}, Subunits: []int{1, 2}},
			{Name: "u1", Places: []int{pool, queue}},
			{Name: "u2", Places: []int{busy, done}},
		},
	}
}

func releasedObstacles() *petri.Net {
	return &petri.Net{
		ID:          "obstacles",
		Places:      []petri.Place{{Node: petri.Node{ID: "p"}}},
		Transitions: []petri.Transition{{Node: petri.Node{ID: "t"}}},
		Arcs:        []petri.Arc{{ID: "a", Kind: petri.Input}},
		Obstacles: []petri.Obstacle{
			{Reason: "its delay is deterministic", Location: diag.Location{Node: "t"}},
			{Reason: "the function f is unknown", Structural: true, Location: diag.Location{Node: "p", Text: "2 * f(x)", Column: 5}},
		},
	}
}
