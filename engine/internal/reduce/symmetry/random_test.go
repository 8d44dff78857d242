package symmetry_test

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// drawReplica returns a subnet whose places are P0_%_@ and so on, with no symmetry of its own. The rate 1.5 occurs once.
func drawReplica(t *rapid.T, places int) string {
	place := func() string { return fmt.Sprintf("P%d_%%_@", rapid.IntRange(0, places-1).Draw(t, "place")) }
	text := "place P0_%_@ = 1; enter%_@: Rack% -> P0_%_@ [rate 1.5]\n"
	for k := 1; k < places; k++ {
		text += fmt.Sprintf("step%d_%%_@: P%d_%%_@ -> P%[1]d_%%_@ [rate %[1]d]\n", k, k-1)
	}
	for k := range rapid.IntRange(0, 3).Draw(t, "extras") {
		form := rapid.SampledFrom([]string{
			"%s + Pool -> %s [weight 2]", "!%s -> 2*%s", "%s -> Pool [guard #%s + #Pool > 1]",
			"(#%s)*Pool -> %s", "-> %s [rate min(#%s, #Rack%%) * 2]",
		}).Draw(t, "form")
		text += fmt.Sprintf("extra%d_%%_@: "+form+"\n", k, place(), place())
	}
	return text
}

func TestRandomReplicas(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		racks, n, places := rapid.IntRange(1, 3).Draw(t, "racks"), rapid.IntRange(2, 5).Draw(t, "n"), rapid.IntRange(1, 4).Draw(t, "places")
		text := "place Pool = 3\n" + nested(racks, n, drawReplica(t, places))
		for r := range racks {
			couplings := []string{
				"",
				pairwise(n, "meet$_%_@: P0_$_% + 2*P0_$_@ -> Pool\n"),
				"all$: " + each(n, "P0_$_@", " + ") + " -> Pool\n",
				"sum$: -> Pool [rate " + each(n, "#P0_$_@", " + ") + "]\n",
			}
			text += strings.ReplaceAll(rapid.SampledFrom(couplings).Draw(t, "coupling"), "$", fmt.Sprint(r))
		}
		want := slices.Repeat([]string{fmt.Sprintf("%dx%d", n, places)}, racks)
		perturbed := n > 2 && rapid.Bool().Draw(t, "perturbed")
		if perturbed {
			text, want[0] = strings.Replace(text, "1.5", "1.5000000000000002", 1), fmt.Sprintf("%dx%d", n-1, places)
		}
		net := shuffled(nettest.Bind(t, text), rapid.Uint64().Draw(t, "order"))
		classes := detect(t, net)
		if got := shape(classes); got != strings.Join(want, " ") || !reflect.DeepEqual(classes, detect(t, net)) {
			t.Fatalf("classes %q, want %q, on every run of\n%s", got, want, text)
		}
		verify(t, net, classes)
		if misses := nearMisses(t, net); perturbed != (len(misses) == 1) || perturbed && misses[0].Node != "enter0_0" {
			t.Fatalf("near misses %q of\n%s", misses, text)
		}
	})
}

func TestRandomNets(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		net := nettest.Cases(nettest.Options{Traps: true}).Draw(t, "net").Net
		classes := detect(t, net)
		verify(t, net, classes)
		if got := shape(detect(t, shuffled(net, 1))); got != shape(classes) {
			t.Fatalf("classes %q, but %q in another order", shape(classes), got)
		}
	})
}

func BenchmarkContest(b *testing.B) {
	paths, _ := filepath.Glob(filepath.Join(testdata, "../../shared/mcc/*-PT-*.pnml.gz"))
	if len(paths) == 0 {
		b.Skip("the contest's nets are not here")
	}
	for _, path := range paths {
		b.Run(filepath.Base(path), func(b *testing.B) {
			net, err := read(path, true)
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				b.ReportMetric(float64(len(detect(b, net))), "classes")
			}
		})
	}
}
