package symmetry_test

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/reduce/symmetry"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// each repeats text with @ standing for 0 to n-1, and ^ for the next of those around a ring.
func each(n int, text, separator string) string {
	copies := make([]string, n)
	for i := range copies {
		copies[i] = strings.NewReplacer("@", strconv.Itoa(i), "^", strconv.Itoa((i+1)%n)).Replace(text)
	}
	return strings.Join(copies, separator)
}

// nested repeats text with % standing for the outer number and @ for the inner one.
func nested(outer, inner int, text string) string {
	return each(outer, strings.ReplaceAll(each(inner, text, ""), "%", "@"), "")
}

// pairwise repeats text with % and @ standing for any two different numbers.
func pairwise(n int, text string) string {
	var all strings.Builder
	for i := range n * n {
		if i/n != i%n {
			all.WriteString(strings.NewReplacer("%", strconv.Itoa(i/n), "@", strconv.Itoa(i%n)).Replace(text))
		}
	}
	return all.String()
}

const (
	upDown  = "place U@ = 1; f@: U@ -> D@; r@: D@ + Crew -> U@ + Crew [rate 2]\n"
	inRack  = "place U%_@ = 1; f%_@: U%_@ -> D%_@; r%_@: D%_@ + R% -> U%_@ + R% [rate 2]\n"
	station = "pass@: R@ -> R^\n"
	infect  = "i%_@: D% + U@ -> D% + D@\n"
)

func wideSum(n int) string {
	return each(n, upDown, "") + "alarm: -> Crew [guard " + each(n, "2*#U@", " + ") + " < 3]"
}

func TestShapes(t *testing.T) {
	for name, c := range map[string][2]string{
		"empty":            {"", ""},
		"single places":    {each(4, "t@: Pool -> Q@\n", ""), "4x1"},
		"barrier":          {each(4, upDown, "") + "all: " + each(4, "D@", " + ") + " -> " + each(4, "U@", " + "), "4x2"},
		"wide sum":         {wideSum(50), "50x2"},
		"pairwise":         {each(5, upDown, "") + pairwise(5, infect), "5x2"},
		"meshed pair":      {each(2, upDown, "") + pairwise(2, infect), "2x2"},
		"ring":             {each(6, station, ""), ""},
		"ring of racks":    {each(300, station, "") + nested(300, 2, inRack), strings.TrimSpace(strings.Repeat("2x2 ", 300))},
		"rings in racks":   {nested(4, 5, "t%_@: A%_@ + R% -> A%_^\n"), "4x6"},
		"ring and racks":   {nested(2, 5, "t%_@: A%_@ + R% -> A%_^\n") + nested(2, 2, inRack), "2x2 2x2"},
		"grid":             {nested(3, 5, "t%_@: A%_@ + R% -> C@\n"), "3x6"},
		"square grid":      {nested(3, 3, "t%_@: A%_@ + R% -> C@\n"), "3x4"},
		"twin grids":       {nested(3, 3, "t%_@: A%_@ + R% -> C@; u%_@: B%_@ + S% -> E@\n"), "3x4 3x4"},
		"twice the firing": {each(3, upDown, "") + "again: U0 -> D0", "2x2"},
		"operand order":    {"place X = 1; place Y = 2; a: A -> [rate #A + (#X + 2*#Y)]; b: B -> [rate (#Y*2 + #B) + #X]", "2x1"},
		"ordered operands": {"place X = 1; a: A -> [rate #A - #X]; b: B -> [rate #X - #B]", ""},
		"flush":            {each(3, "t@: (#Q@)*Q@ -> (#Q@)*Sink\n", ""), "3x1"},
		// Refinement cannot tell one ring of six from two of three.
		"look-alikes": {each(6, station, "") + nested(2, 3, "t%_@: A%_@ -> A%_^\n"), "2x3"},
	} {
		t.Run(name, func(t *testing.T) {
			net := nettest.Bind(t, c[0])
			for seed := range uint64(6) {
				net = shuffled(net, seed)
				classes := detect(t, net)
				if got := shape(classes); got != c[1] {
					t.Fatalf("classes %.80q, want %.80q", got, c[1])
				}
				verify(t, net, classes[:min(len(classes), 3)])
			}
		})
	}
}

func TestPairKeepsItsPlacesTogether(t *testing.T) {
	for seed := range uint64(20) {
		net := shuffled(nettest.Bind(t, each(2, upDown, "")+pairwise(2, infect+"j%_@: U% + D@ -> D% + U@\n")), seed)
		replica := detect(t, net)[0].Replicas[0]
		if a, b := net.Places[replica[0]].Name, net.Places[replica[1]].Name; a[1:] != b[1:] {
			t.Fatalf("%s and %s are in one replica", a, b)
		}
	}
}

func TestPinned(t *testing.T) {
	net, scope, _, err := model.Bind(nettest.Parse(t, each(5, upDown, "")), nil, false)
	if err != nil {
		t.Fatal(err)
	}
	for texts, want := range map[string]string{
		"#U1": "4x2", "#U1 + #U3": "2x2 3x2", "#U1;#U3": "3x2", "#U1 - #U3": "3x2", each(5, "#D@ > 0", " | "): "5x2",
	} {
		var pinned []*expr.Expr
		for text := range strings.SplitSeq(texts, ";") {
			e, err := expr.Parse(text)
			if err == nil {
				e, err = scope.Bind(e)
			}
			if err != nil {
				t.Fatal(err)
			}
			pinned = append(pinned, e)
		}
		if got := shape(detect(t, net, pinned...)); got != want {
			t.Errorf("%s: classes %q, want %q", texts, got, want)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := symmetry.Detect(job.New(ctx, 1, 0, nil), nettest.Bind(t, wideSum(3)), nil); err == nil {
		t.Error("a stopped job gave a result")
	}
}

func BenchmarkDetect(b *testing.B) {
	run := func(name string, net *model.Net, replicas int) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				found := 0
				for _, class := range detect(b, net) {
					found += len(class.Replicas)
				}
				if found != replicas {
					b.Fatalf("%d replicas, want %d", found, replicas)
				}
			}
		})
	}
	for _, n := range []int{500, 5000} {
		run(fmt.Sprint("sum/", n), nettest.Bind(b, wideSum(n)), n)
		run(fmt.Sprint("two-racks/", n), nettest.Bind(b, nested(2, n/2, inRack)), n)
		run(fmt.Sprint("ring-of-racks/", n), nettest.Bind(b, each(n/4, station, "")+nested(n/4, 4, inRack)), n)
	}
	run("pairwise/100", nettest.Bind(b, each(100, upDown, "")+pairwise(100, infect)), 100)
	run("plant500", load(b, "plant500.pnml.gz"), 500)
	run("philosophers1000", load(b, "philosophers1000.pnml.gz"), 0)
	run("polling100", load(b, "polling100.pnml.gz"), 0)
}

func TestTwinGridsAreCutAlike(t *testing.T) {
	net := nettest.Bind(t, nested(4, 4, "t%_@: A%_@ + Ra% -> Ca@; u%_@: B%_@ + Rb% -> Cb@\n"))
	for seed := range uint64(20) {
		net = shuffled(net, seed)
		var byRows []bool
		for _, class := range detect(t, net) {
			byRows = append(byRows, slices.ContainsFunc(class.Replicas[0], func(p int) bool { return net.Places[p].Name[0] == 'R' }))
		}
		if len(byRows) != 2 || byRows[0] != byRows[1] {
			t.Fatalf("cut by rows: %v", byRows)
		}
	}
}
