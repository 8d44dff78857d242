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

// In a closed network of single servers every jump can be undone, so a factor close to 2 is best.
func TestReversibleChainIsOverRelaxedInAnyOrder(t *testing.T) {
	const disks = `; s1: Cpu -> D1 [rate 3]; r1: D1 -> Cpu [rate 3]; s2: Cpu -> D2 [rate 2]; r2: D2 -> Cpu [rate 2]
		s3: Cpu -> D3; r3: D3 -> Cpu; s4: Cpu -> D4 [rate 0.5]; r4: D4 -> Cpu [rate 0.5]`
	for _, places := range []string{"place Cpu = 20", "place D3 = 20; place D1; place Cpu", "place D4; place D2 = 20"} {
		net, j := nettest.Bind(t, places+disks), job.New(context.Background(), 1, 1<<30, nil)
		c := must.Get(must.Get(structured.Explore(j, net)).Chain())
		longRun := must.Get(New(j, c, false).LongRun(precision))
		// All stations are equally loaded, so all markings are equally likely.
		for _, probability := range longRun.X {
			expect(t, probability, longRun.Relative, 1/float64(c.Size()))
		}
		if !strings.HasSuffix(longRun.Method(), "over-relaxation") || longRun.Iterations > 400 {
			t.Errorf("%s: %d iterations of %s", places, longRun.Iterations, longRun.Method())
		}
	}
}
