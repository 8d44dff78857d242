package batch_test

import (
	"encoding/csv"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/batch"
	"github.com/kronet-pn/kronet/host/internal/must"
)

func TestKilledRunsEndInTheSameTree(t *testing.T) {
	in, calm, out := queues(t.TempDir(), 300), t.TempDir(), t.TempDir()
	write(in, map[string]string{"bad.xml": "<pnml", "2/more.tgz": tgz(file("a.pnml", queue(1)), file("b.pnml", queue(2)))})
	kronet(t, 1, "302 ok", "convert", in, "--to", "tra", "-o", calm)
	whole := tree(calm)
	for _, awaited := range []string{"0/q10.tra", "0/q70.tra", "1/q130.tra"} {
		c := command("convert", in, "--to", "tra", "-o", out)
		check(c.Start())
		for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(time.Millisecond) {
			if _, err := os.Stat(filepath.Join(out, awaited)); err == nil {
				break
			}
		}
		check(c.Process.Kill())
		_ = c.Wait()
		for name, content := range tree(out) {
			if name == "summary.jsonl" || !strings.HasPrefix(name, ".kronet/drafts/") && content != whole[name] {
				t.Fatalf("%s is half written, or the kill came late", name)
			}
		}
	}
	kronet(t, 1, "kept from an earlier run", "convert", in, "--to", "tra", "-o", out)
	sameTree(t, out, calm)
}

func TestShardsShareADirectory(t *testing.T) {
	in, alone, out := queues(t.TempDir(), 4), t.TempDir(), t.TempDir()
	args := func(more ...string) []string { return append([]string{"states", in, "-c", "K=1:1:3", "-o"}, more...) }
	plan := must.Get(batch.NewPlan(t.Context(), batch.Config{
		Mode: batch.States, Inputs: []string{in}, OutDir: out,
		Options: host.Options{Engine: "auto"}, Sweeps: []host.Sweep{{Constant: "K", Values: []float64{1, 2, 3}}},
	}))
	kronet(t, 0, "12 ok", args(alone)...)
	kronet(t, 0, "4 ok", args(out, "--shard", "2/3")...)
	if _, early := tree(out)["summary.jsonl"]; early {
		t.Error("a shard wrote a summary")
	}
	if open := must.Get(plan.Unfinished(t.Context(), 3)); plan.Count() != 12 || !slices.Equal(open, []int{1, 3}) {
		t.Errorf("got %d items, and the unfinished shards %v", plan.Count(), open)
	}
	kronet(t, 1, "4 ok, 8 unfinished", args(out, "--merge")...)
	first := command(args(out, "--shard", "1/3")...)
	check(first.Start())
	kronet(t, 0, "4 ok", args(out, "--shard", "3/3")...)
	check(first.Wait())
	kronet(t, 0, "12 ok", args(out, "--merge")...)
	sameTree(t, out, alone)
}

func TestOnlyChangesAreRedone(t *testing.T) {
	in := write(t.TempDir(), map[string]string{"a.pnml": queue(1), "b.pnml": queue(2), "c.pnml": queue(3), "d.pnml": queue(4), "e.pnml": queue(5)})
	out := filepath.Join(in, "out")
	kronet(t, 0, "5 in all: 5 ok\n", "states", in, "-o", out)
	kronet(t, 0, "5 ok (5 kept", "states", filepath.Join(in, "*"), "-o", out, "--timeout", "1h")
	write(in, map[string]string{"a.pnml": queue(7), "b.pnml": "<pnml", "out/c.states.json": "{"})
	check(os.Remove(filepath.Join(out, "d.states.json")))
	kronet(t, 1, "(1 kept", "states", in, "-o", out)
	expect(t, out, "a.pnml ok 8 a.states.json", "b.pnml bad_model", "c.pnml ok 4 c.states.json", "d.pnml ok 5 d.states.json", "e.pnml ok 6 e.states.json")
	if _, stale := tree(out)["b.states.json"]; stale {
		t.Error("the answer for a model that is now bad was left")
	}
	kronet(t, 1, "1 bad_model\n", "states", in, "-o", out, "-c", "K=1")
}

func TestALimitOrACrashCostsOneFile(t *testing.T) {
	in := write(t.TempDir(), map[string]string{"a.pnml": queue(1), "b.pnml": queue(1e9), "c.pnml": queue(2)})
	out := t.TempDir()
	run := func(status string, more ...string) {
		t.Helper()
		check(os.RemoveAll(filepath.Join(out, "c.states.json")))
		kronet(t, 1, status, append([]string{"states", in, "-o", out, "-j", "1", "--engine", "sparse"}, more...)...)
		expect(t, out, "a.pnml ok 2 a.states.json", "b.pnml "+status, "c.pnml ok 3 c.states.json")
	}
	run("memory_limit", "--max-memory", "32MiB")
	run("time_limit", "--timeout", "1s")
	t.Setenv(fragileVariable, "1")
	run("crashed")
}

func TestOutputsNeverCollide(t *testing.T) {
	var members []member
	for i, name := range []string{"a.pnml", "a.xml", "A.pnml", "a.pnml", "\u00e9.xml", "e\u0301.xml", "d.xml", "D.pnml/x.xml", "nul.xml", "a:b.xml"} {
		members = append(members, file(name, queue(i+1)))
	}
	in, out := write(t.TempDir(), map[string]string{"z.zip": zipped(members...), "summary.csv/a.xml": queue(1)}), t.TempDir()
	kronet(t, 0, "11 ok", "convert", in, "-o", out)
	expect(t, out, "summary.csv/a.xml ok _summary.csv/a.pnml",
		"z.zip/a.pnml ok z.zip/a.pnml", "z.zip/a.xml ok z.zip/a.xml.pnml", "z.zip/A.pnml ok z.zip/A.pnml.pnml", "z.zip/a.pnml ok z.zip/a.pnml~2.pnml",
		"z.zip/\u00e9.xml ok z.zip/\u00e9.pnml", "z.zip/e\u0301.xml ok z.zip/e\u0301.xml.pnml", "z.zip/d.xml ok z.zip/d.xml.pnml",
		"z.zip/D.pnml/x.xml ok z.zip/D.pnml/x.pnml", "z.zip/nul.xml ok z.zip/_nul.pnml", "z.zip/a:b.xml ok z.zip/a_b.pnml")
}

func TestDefinitionsAreAccountedFor(t *testing.T) {
	net, def := read("../../../testdata/kanban2.net"), read("../../../testdata/kanban2.def")
	in, out := write(t.TempDir(), map[string]string{
		"k.net": net, "k.def": def, "lone.def": def, "q.def": def, "q.pnml": queue(1), "t.tgz": tgz(file("k.net", net), file("k.DEF", def)),
	}), t.TempDir()
	kronet(t, 1, "5 ok, 2 bad_model", "convert", in, "-o", out)
	expect(t, out, "k.net ok k.pnml", "k.def ok k.net", "lone.def bad_model", "q.pnml ok q.pnml", "q.def bad_model",
		"t.tgz/k.net ok t.tgz/k.pnml", "t.tgz/k.DEF ok t.tgz/k.net")
	if read(out, "k.pnml") != read(out, "t.tgz/k.pnml") {
		t.Error("the net in the archive was read differently")
	}
	write(in, map[string]string{"k.def": def + "\n"})
	kronet(t, 1, "(2 kept", "convert", in, "-o", out)
}

func TestTheSheetHasValuesAndKeepsText(t *testing.T) {
	out := t.TempDir()
	kronet(t, 0, "1 ok", "analyze", write(t.TempDir(), map[string]string{"=1+1.pnml": queue(2)}), "-o", out, "-q", "S=? [ #Jobs=0 ]")
	rows := must.Get(csv.NewReader(strings.NewReader(read(out, "summary.csv"))).ReadAll())
	value := must.Get(strconv.ParseFloat(rows[1][slices.Index(rows[0], "S=? [ #Jobs=0 ]")], 64))
	if rows[1][0] != "'=1+1.pnml" || math.Abs(value-4.0/7) > 1e-6 {
		t.Errorf("got %q", rows)
	}
}

func TestBadUsage(t *testing.T) {
	in, out := queues(t.TempDir(), 1), t.TempDir()
	before := tree(in)
	kronet(t, 2, "could be overwritten", "convert", in, "-o", in)
	kronet(t, 2, "no file or directory matches", "convert", filepath.Join(in, "*.none"), "-o", out)
	kronet(t, 2, "cannot be written", "convert", in, "-o", out, "--to", "none")
	kronet(t, 2, "expected I/N", "convert", in, "-o", out, "--shard", "0/2")
	kronet(t, 2, "bound twice", "states", in, "-o", out, "-c", "K=1", "-c", "K=1:1:2")
	if !maps.Equal(before, tree(in)) || len(tree(out)) != 1 {
		t.Error("a refused command wrote something")
	}
}

func TestEveryFileOfTheCorpusIsAccountedFor(t *testing.T) {
	const corpus = "../../../../shared/corpus"
	if _, err := os.Stat(corpus); err != nil {
		t.Skip("the corpus is absent")
	}
	out := t.TempDir()
	kronet(t, 1, "in all", "convert", corpus, "-o", out)
	mentions := map[string]int{}
	for _, l := range summary(out) {
		mentions[l.File]++
		refused := (l.Status == "bad_model" || l.Status == "unsupported") && l.Error != ""
		if done := l.Status == "ok" && (l.CompanionOf != "" || read(out, l.Outputs[0]) != ""); !done && !refused {
			t.Errorf("got %+v", l)
		}
	}
	check(fs.WalkDir(os.DirFS(corpus), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && mentions[name] != 1 {
			t.Errorf("%s has %d lines", name, mentions[name])
		}
		return err
	}))
}

func BenchmarkConvert(b *testing.B) {
	for _, count := range []int{1_000, 10_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			in, peak := queues(b.TempDir(), count), 0.0
			for b.Loop() {
				c := command("convert", in, "-o", b.TempDir())
				check(c.Run())
				peak = max(peak, peakMiB(c.ProcessState))
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*count), "µs/file")
			b.ReportMetric(peak, "peak-MiB")
		})
	}
}
