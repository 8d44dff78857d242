package solve

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
)

// wearing has a slow unit, first, beside a stiff one and the queues of bulk, whose cycles are fast.
const wearing = `place A = 1; ab: A -> B [rate 1e-6]; ba: B -> A [rate 3e-6]
	place C = 1; cd: C -> D [rate 1e-3]; dc: D -> C [rate 500]` + bulk

// worn is the probability of B, and wornTime its integral.
func worn(time float64) float64 { return -0.25 * math.Expm1(-4e-6*time) }

func wornTime(time float64) float64 { return 0.25*time - worn(time)/4e-6 }

func TestStiffSeriesOfInstantsAndIntervals(t *testing.T) {
	f := setUp(t, wearing, false)
	rates, _ := f.where(empty)
	horizons := []Horizon{{To: 1e5}, {0, 1e5, true}, {To: 0.01}, {To: 3e4}, {4e4, 1e5, true}}
	want := []float64{worn(1e5), wornTime(1e5), worn(0.01), worn(3e4), wornTime(1e5) - wornTime(4e4)}
	for i, e := range must.Get(f.Series(Transient{Start: rates}, horizons, precision)) {
		if expect(t, e.Value, e.Error/e.Value, want[i]); e.Iterations > 100_000 {
			t.Errorf("%v took %d steps of %s", horizons[i], e.Iterations, e.Method())
		}
	}
}

func TestStiffVectorsInBothDirections(t *testing.T) {
	for h, want := range map[Horizon]float64{{To: 1e5}: worn(1e5), {4e4, 1e5, true}: wornTime(1e5) - wornTime(4e4)} {
		f := setUp(t, wearing, false)
		rates, _ := f.where(empty)
		reserved := f.job.Booked
		must.Get(f.chain.Incoming())
		before := reserved()
		d := must.Get(f.Distribution(h, Precision{tolerance, 1e-12}))
		expect(t, Dot(d.X, rates), d.Relative+d.Absolute/want, want)
		if f.Free(d.X); reserved() != before {
			t.Errorf("%d bytes stay booked", reserved()-before)
		}
		values := must.Get(f.Evolve(Transient{Start: rates}, h, Precision{tolerance, 1e-12}, nil))
		expect(t, values.X[f.chain.Initial()[0].State], values.Relative+values.Absolute/want, want)
	}
}

// repairable has units that seldom fail and are soon repaired, so few of its states are likely.
func repairable() string {
	text := "place Up = 3; wear: Up -> [rate 1e-8]"
	for _, unit := range "ABCDEFGHIJKLMN" {
		text += strings.ReplaceAll("; place U@ = 1; f@: U@ -> D@ [rate 1e-5]; r@: D@ -> U@ [rate 20]", "@", string(unit))
	}
	return text
}

func TestRareFailureOnTheLikelyStates(t *testing.T) {
	for certify, time := range map[bool]float64{false: 8760, true: 50} {
		f := setUp(t, repairable(), certify)
		_, failed := f.where(empty)
		e := must.Get(f.Series(Transient{Into: failed, Frozen: failed}, []Horizon{{0, time, true}}, precision))[0]
		expectLikely(t, e.Effort, true)
		if expect(t, e.Value, e.Error/e.Value, poissonTail(1e-8*time, 3)); certify && !e.Proven {
			t.Error("not proven")
		}
	}
}

func TestStiffRunFitsSixVectors(t *testing.T) {
	f := setUp(t, repairable(), false)
	f.job.Reassign(job.New(context.Background(), 1, 1<<30, nil))
	rates, _ := f.where(empty)
	must.Get(f.chain.Outgoing())
	if err := f.job.Reserve(f.job.Available()-5*8*int64(len(rates)), "ballast"); err != nil {
		t.Fatal(err)
	}
	e := must.Get(f.backwardSeries(Transient{Start: rates}, []Horizon{{To: 8760}}, 8760, precision))[0]
	if expect(t, e.Value, e.Error/e.Value, poissonTail(8760e-8, 3)); !strings.Contains(e.Method(), "Laguerre") {
		t.Errorf("the method was %s", e.Method())
	}
}

func TestStiffRunResumes(t *testing.T) {
	run := func(keeper *checkpoint.Keeper) []Estimate {
		f := setUp(t, wearing, false)
		f.SaveWith(keeper, f.marking)
		rates, _ := f.where(empty)
		return must.Get(f.Series(Transient{Start: rates}, []Horizon{{To: 300}, {To: 1e5}}, precision))
	}
	var saved bytes.Buffer
	first := run(&checkpoint.Keeper{Save: func(write func(io.Writer) error) error {
		saved.Reset()
		return write(&saved)
	}})
	var notices []string
	resuming := &checkpoint.Keeper{Every: time.Hour, Notify: func(message string) { notices = append(notices, message) }}
	if err := resuming.Offer(&saved); err != nil {
		t.Fatal(err)
	}
	for i, e := range run(resuming) {
		expect(t, e.Value, e.Error/e.Value, worn([]float64{300, 1e5}[i]))
		if math.Abs(e.Value/first[i].Value-1) > tolerance {
			t.Errorf("got %v, and %v without a pause", e.Value, first[i].Value)
		}
	}
	if !slices.ContainsFunc(notices, func(notice string) bool { return strings.Contains(notice, "at time") }) || len(notices) != 1 {
		t.Errorf("got the notices %q", notices)
	}
}
