package report

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/layout"
)

// named has name in every position that a user's text can reach.
func named(name string) Content {
	figures := []host.Result{
		{Name: name, Subject: host.MeanTokens, Number: 0.25},
		{Name: name, Subject: host.Throughput, Number: 1.5},
		{Name: name, Subject: host.TokenProbability, Number: 1},
	}
	analysis := &host.Analysis{
		Model: host.ModelSummary{Name: name}, Epsilon: 1e-6,
		Results: []host.Result{{Query: name, Number: 2, Derivatives: []host.Derivative{{Constant: name, Elasticity: 1}}}}, Warnings: []diag.Warning{{Message: name}},
	}
	return Content{
		Title: name, Figures: figures, Notes: []string{name}, Failure: diag.Errorf(diag.BadModel, "%s", name),
		Sweeps: []host.Sweep{{Constant: name, Values: []float64{1, 2}}},
		Rows:   []host.Row{{Analysis: analysis, Values: []float64{1}}, {Analysis: analysis, Values: []float64{2}}},
		Drawing: &host.Drawing{
			Places:      []host.DrawnNode{{Name: name, Tokens: name, Position: &petri.Point{X: 10, Y: 20}}},
			Transitions: []host.DrawnNode{{Name: name, Position: &petri.Point{X: 310, Y: 20}}},
			Arcs:        []host.DrawnArc{{Kind: petri.Inhibitor, Multiplicity: name, Bends: []petri.Point{{X: 150, Y: 90}}}},
			Components:  [][]int{{0}},
		},
	}
}

func written(t *testing.T, c Content) string {
	t.Helper()
	var page strings.Builder
	if err := Write(t.Context(), &page, c); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func expect(t *testing.T, page string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(page, part) {
			t.Errorf("the page lacks %q", part)
		}
	}
}

func TestEditorsLayoutIsKept(t *testing.T) {
	expect(t, written(t, named("P")), "translate(10.0 20.0)", "translate(310.0 20.0)", " 150.0,90.0 ", `class="inhibitor"`, ">0.25<", ">1.5<")
}

func TestElasticitiesAreDrawnFromZeroLargestFirst(t *testing.T) {
	c := named("P")
	c.Rows[1].Results[0].Derivatives = []host.Derivative{
		{Constant: "up", Elasticity: 1}, {Constant: "none", Elasticity: math.NaN()}, {Constant: "down", Elasticity: -3},
	}
	expect(t, written(t, c), `>down</text><rect class="negative" x="140.0" y="14.0" width="156.0"`, `>up</text><rect x="296.0" y="36.0" width="52.0"`)
}

func TestUnusablePositionsAreReplaced(t *testing.T) {
	for _, position := range []*petri.Point{nil, {X: 10, Y: 20}, {X: math.NaN()}, {Y: 1e300}} {
		c := named("P")
		c.Drawing.Transitions[0].Position = position
		page := written(t, c)
		if expect(t, page, "laid out automatically"); strings.Contains(page, "NaN") {
			t.Errorf("%v gave a coordinate that is not a number", position)
		}
	}
}

func TestAHugeNetGetsANote(t *testing.T) {
	expect(t, written(t, Content{Drawing: &host.Drawing{Places: make([]host.DrawnNode, layout.MaxNodes+1)}}), "The net is not drawn")
}

func TestChartsOfAnyScale(t *testing.T) {
	for _, y := range []float64{0, 1e-300, -3, 1e308} {
		c := newChart("", "", r2.Vec{X: 300, Y: 200}, []r2.Vec{{X: 1, Y: y}, {X: 2, Y: y}})
		if at := c.at(r2.Vec{X: 2, Y: y}); at.X != c.High.X || !(at.Y >= c.Low.Y && at.Y <= c.High.Y) || len(c.YTicks) < 2 {
			t.Errorf("%g is at %v, with ticks %v", y, at, c.YTicks)
		}
	}
}

// browse returns the document that Chromium ends up with, and its console. The server gives the pages in turn, then the last for ever.
func browse(t *testing.T, pages ...string) (document, console string) {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	var served atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" && r.URL.Path != "/favicon.ico" {
			t.Errorf("the page asked for %s", r.URL)
		}
		fmt.Fprint(w, pages[min(int(served.Add(1)), len(pages))-1])
	}))
	defer server.Close()
	flags := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking " +
		"--disable-component-update --disable-sync --enable-logging=stderr --virtual-time-budget=3000 --dump-dom")
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var log strings.Builder
	command := exec.CommandContext(ctx, chromium, append(flags, "--user-data-dir="+t.TempDir(), server.URL)...)
	command.Stderr = &log
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	return string(output), strings.Join(regexp.MustCompile(`.*:CONSOLE.*`).FindAllString(log.String(), -1), "\n")
}

func TestNamesStayTextInChromium(t *testing.T) {
	document, console := browse(t, written(t, named(`"'></title></svg><img src=x>&amp;`)))
	expect(t, document, `<h1>"'&gt;&lt;/title&gt;&lt;/svg&gt;&lt;img src=x&gt;&amp;amp;</h1>`, `id="net"`, `id="curves"`, `id="distributions"`)
	withoutAttributes := regexp.MustCompile(`aria-label="[^"]*"`).ReplaceAllString(document, "")
	if strings.Contains(withoutAttributes, "<img") || strings.Contains(document, "<script") || console != "" {
		t.Errorf("a name became markup, or the browser complained: %s", console)
	}
}

func TestALivePageReloadsInChromium(t *testing.T) {
	document, console := browse(t, written(t, Content{Title: "old", Live: true}), written(t, Content{Title: "new", Live: true}))
	if expect(t, document, "<h1>new</h1>"); console != "" {
		t.Errorf("the browser complained: %s", console)
	}
}
