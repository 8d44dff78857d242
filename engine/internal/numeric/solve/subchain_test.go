package solve

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
)

func TestAggregationWithNoRoomForTheMatrixSolvesAndResumes(t *testing.T) {
	const wells = "ab: A -> B [rate 1e-13]; bc: B -> C; cb: C -> B; ba: B -> A [rate 6e-13]"
	for name, text := range map[string]string{
		"irreducible":      "place A = 1; " + wells,
		"transient states": "place A; place S = 1; sa: S -> A; " + wells,
	} {
		t.Run(name, func(t *testing.T) {
			var saved bytes.Buffer
			solveInLittleMemory(t, text, &checkpoint.Keeper{Save: func(write func(io.Writer) error) error {
				saved.Reset()
				return write(&saved)
			}})
			var notices []string
			resuming := &checkpoint.Keeper{Every: time.Hour, Notify: func(message string) { notices = append(notices, message) }}
			if err := resuming.Offer(&saved); err != nil {
				t.Fatal(err)
			}
			solveInLittleMemory(t, text, resuming)
			if len(notices) != 1 || !strings.Contains(notices[0], "in aggregation") {
				t.Errorf("got the notices %q", notices)
			}
		})
	}
}

// solveInLittleMemory checks the solution of the wells.
func solveInLittleMemory(t *testing.T, text string, keeper *checkpoint.Keeper) {
	net, j := nettest.Bind(t, text+bulk), job.New(context.Background(), 1, 1<<30, nil)
	c := must.Get(must.Get(structured.Explore(j, net)).Chain())
	f := fixture{New(j, c, false), net}
	f.SaveWith(keeper, f.marking)
	rates, _ := f.where(empty)
	must.Get(c.Incoming())
	must.Get(f.Classes())
	// That is too little for aggregation on the matrix written out.
	if err := j.Reserve(j.Available()-300*int64(c.Size()), "ballast"); err != nil {
		t.Fatal(err)
	}
	longRun := must.Get(f.LongRun(precision))
	expect(t, Dot(longRun.X, rates), longRun.Relative, 0.25)
	if longRun.Method() != aggregation {
		t.Errorf("the method was %s", longRun.Method())
	}
}
