package solve

import (
	"context"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
)

func TestOneVectorIsEnough(t *testing.T) {
	solveWithin(t, 9, false)
}

func TestTwoMoreBytesPerStateAllowExtrapolation(t *testing.T) {
	solveWithin(t, 11, true)
}

func solveWithin(t *testing.T, bytesPerState int64, extrapolates bool) {
	for text, want := range map[string]float64{
		"place Up = 30; f: Up -> Down [rate 0.1] [servers inf]; r: Down -> Up":                                 allDown(30, 0.1),
		"place A = 1; ab: A -> B; bc: B -> C [rate 2]; ca: C -> A [rate 3]; place X = 9; x: X -> Y; y: Y -> X": 5.0 / 11,
	} {
		net, j := nettest.Bind(t, text+bulk), job.New(context.Background(), 1, 1<<30, nil)
		c := must.Get(must.Get(structured.Explore(j, net)).Chain())
		f := fixture{New(j, c, false), net}
		rates, _ := f.where(empty)
		must.Get(c.Incoming())
		must.Get(f.Classes())
		if err := j.Reserve(j.Available()-bytesPerState*int64(c.Size()), "ballast"); err != nil {
			t.Fatal(err)
		}
		longRun := must.Get(f.LongRun(precision))
		expect(t, Dot(longRun.X, rates), longRun.Relative, want)
		if strings.HasPrefix(longRun.Method(), "extrapolated") != extrapolates {
			t.Errorf("the method was %s", longRun.Method())
		}
	}
}

// Over-relaxation diverges on long circuits. It must back off there although every group of sweeps is rescaled.
func TestOverRelaxationBacksOffOnTheWayToAbsorption(t *testing.T) {
	const circuit = `place Up = 1; f: Up -> Down [rate 0.01]; place A = 30
		ab: A -> B [servers inf]; bc: B -> C [servers inf]; cd: C -> D [servers inf]; da: D -> A [servers inf]`
	net, j := nettest.Bind(t, circuit), job.New(context.Background(), 1, 1<<30, nil)
	c := must.Get(must.Get(structured.Explore(j, net)).Chain())
	f := fixture{New(j, c, false), net}
	_, working := f.where(occupied)
	must.Get(c.Incoming())
	// That is room for the four vectors of the solve, and for nothing else.
	if err := j.Reserve(j.Available()-32*int64(c.Size()), "ballast"); err != nil {
		t.Fatal(err)
	}
	times := must.Get(f.Sojourn(working, tolerance))
	expect(t, total(times.X), times.Relative, 100)
	if !strings.HasSuffix(times.Method(), "over-relaxation") {
		t.Errorf("the method was %s", times.Method())
	}
}
