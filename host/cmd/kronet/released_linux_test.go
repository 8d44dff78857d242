package main

import (
	"compress/gzip"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/host/internal/must"
)

const released = "../../../testdata/released/876b1f1/"

// pool is a part of pools.pnml: units that are idle at first, and start and stop independently.
type pool struct {
	units       int
	start, stop float64
}

var poolA, poolB, poolC = pool{18, 1, 0.5}, pool{18, 0.75, 1}, pool{18, 1.25, 1.5}

// busy is the mean number of busy units at a time.
func (p pool) busy(time float64) float64 {
	return float64(p.units) * p.start / (p.start + p.stop) * -math.Expm1(-(p.start+p.stop)*time)
}

// climb is the mean time from one number of busy units to a higher one.
func (p pool) climb(from, to int) (total float64) {
	step := 0.0
	for k := range to {
		if step = (1 + float64(k)*p.stop*step) / (float64(p.units-k) * p.start); k >= from {
			total += step
		}
	}
	return total
}

// near is the long-run probability that the mean time to a goal is below a limit, which must exceed every descent to it.
func (p pool) near(goal int, limit float64) (total float64) {
	probability := math.Pow(p.stop/(p.start+p.stop), float64(p.units))
	for k := range p.units + 1 {
		if p.climb(k, goal) < limit {
			total += probability
		}
		probability *= float64(p.units-k) * p.start / (float64(k+1) * p.stop)
	}
	return total
}

func busyProduct(time float64) float64 { return poolA.busy(time) * poolB.busy(time) * poolC.busy(time) }

// queueLength is the long-run mean of an M/M/1/K queue.
func queueLength(load, capacity float64) float64 {
	full := math.Pow(load, capacity+1)
	return load/(1-load) - (capacity+1)*full/(1-full)
}

func resultsOf(values ...float64) (f finished) {
	f.Results = slices.Grow(f.Results, len(values))[:len(values)]
	for i, value := range values {
		f.Results[i].Value = value
	}
	return f
}

// unpackCheckpoint returns the path of a copy, since a run deletes its checkpoint.
func unpackCheckpoint(t *testing.T, name string) string {
	packed := must.Get(os.Open(released + "checkpoints/" + name + ".checkpoint.gz"))
	defer func() { _ = packed.Close() }()
	file := filepath.Join(t.TempDir(), "state")
	if err := os.WriteFile(file, must.Get(io.ReadAll(must.Get(gzip.NewReader(packed)))), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestReleasedCheckpointsResume(t *testing.T) {
	const (
		pools  = released + "checkpoints/pools.pnml"
		queues = released + "checkpoints/queues.pnml"
		steady = "R{#A*#B*#C}=? [ S ]"
	)
	longRun := resultsOf(busyProduct(math.Inf(1)))
	for _, test := range []struct {
		name string
		args []string
		want finished
	}{
		{"steady", []string{pools, "-q", steady}, longRun},
		{"steady-sparse", []string{pools, "--engine", "sparse", "-q", steady}, longRun},
		{"steady-zdd", []string{pools, "--engine", "zdd", "-q", steady}, longRun},
		{"absorption", []string{pools, "--lump", "off", "-q", "R{1}=? [ F #A = 15 ]"}, resultsOf(poolA.climb(0, 15))},
		{"backward", []string{pools, "--lump", "off", "-q", "S=? [ R{1}<3 [ F #A = 15 ] ]"}, resultsOf(poolA.near(15, 3))},
		{
			"series", []string{pools, "-q", "R{#A*#B*#C}=? [ I=0.5 ]", "-q", "R{#A*#B*#C}=? [ I=4 ]"},
			resultsOf(busyProduct(0.5), busyProduct(4)),
		},
		{
			"distribution", []string{pools, "--time", "2"},
			resultsOf(18-poolA.busy(2), poolA.busy(2), 18-poolB.busy(2), poolB.busy(2), 18-poolC.busy(2), poolC.busy(2)),
		},
		{
			// The limit leaves no room to write the matrix out. Only then is aggregation saved.
			"aggregation", []string{queues, "--lump", "off", "--max-memory", "2MiB", "-q", "R{#A}=? [ S ]"},
			resultsOf(queueLength(1024.0/1025, 1300)),
		},
		{
			// A net with every feature, in a sweep. The values are the release's.
			"rows", []string{released + "pnml/extension.pnml", "-c", "N=4:1:5", "-c", "T=2", "--cells", "8", "-q", "R{#Tank}=? [ I=T ]"},
			resultsOf(0.21583206072632133, 0.21298783720842052),
		},
	} {
		for _, threads := range []string{"1", "3"} {
			t.Run(test.name+"/threads="+threads, func(t *testing.T) {
				got := finish(t, append(test.args, "--threads", threads, "--checkpoint", unpackCheckpoint(t, test.name))...)
				got.expect(t, test.want, resuming)
				if strings.Contains(got.messages, afresh) {
					t.Errorf("the state was set aside: %s", got.messages)
				}
			})
		}
	}
}

func TestReleasedPNMLGivesTheSameNumbers(t *testing.T) {
	var want finished
	if err := json.Unmarshal(must.Get(os.ReadFile(released+"pnml/extension.json")), &want); err != nil {
		t.Fatal(err)
	}
	got := finish(t, released+"pnml/extension.pnml", "-c", "T=2", "--cells", "8")
	if len(got.Results) != len(want.Results) {
		t.Fatalf("got %d measures, want %d", len(got.Results), len(want.Results))
	}
	got.expect(t, want, "")
}
