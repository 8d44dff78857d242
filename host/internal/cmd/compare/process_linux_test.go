package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestCompareWithStubs(t *testing.T) {
	directory := t.TempDir()
	for name, content := range map[string]string{
		"benchmarks/ctmc/m.prism": "",
		"cases.json": `[{"name": "m", "value": 2, "tolerance": 1e-6, "published": {"model": "m.prism", "constants": ["a=1", "b=2"]},
			"methods": {"prism": ["-crash", "-gs"]}}]`,
		"own.json": `[{"name": "n", "constants": ["N=3"], "value": 2, "tolerance": 1e-6, "converted": "Q", "methods": {"prism": ["-own"]}}]`,
		"kronet": "#!/bin/sh\n" + `[ "$1 $6" = "convert N=3" ] && echo Result: 2 > "$4"
			echo '{"results": [{"value": 2}]}'`,
		"prism": "#!/bin/sh\n" + `case "$*" in
			-version) echo stub 1;;
			*"-const a=1,b=2 -gs") echo Result: NaN;;
			*"-gs -epsilon 1e-7") echo Result: 2.000001;;
			*"-pf Q "*-own) read -r line < "$1"; echo "$line";;
			*) echo out of memory; exit 1;;
		esac`,
	} {
		path := filepath.Join(directory, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o700)); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", directory)
	o := parseFlags([]string{"-qvbs", directory, "-kronet", "kronet", "-file", filepath.Join(directory, "cases.json")})
	var output strings.Builder
	if err := compare(t.Context(), o, &output, &output); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"storm is left out", "out of memory", "| prism | `-gs -epsilon 1e-7` |", "| 5.0e-07 |", "1 of 1 cases", "; stub 1."} {
		if !strings.Contains(output.String(), want) {
			t.Errorf("no %q in\n%s", want, &output)
		}
	}
	o.qvbs = t.TempDir()
	if err := compare(t.Context(), o, io.Discard, io.Discard); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("without the benchmark set: %v", err)
	}
	o.files = []string{filepath.Join(directory, "own.json")}
	if err := compare(t.Context(), o, &output, io.Discard); err != nil || !strings.Contains(output.String(), "Set own. Time") {
		t.Errorf("a converted model gives %v and\n%s", err, &output)
	}
}

func TestCutOffKillsChildren(t *testing.T) {
	output, _, err := measure(t.Context(), []string{"sh", "-c", "sleep 60 & echo $!; wait"}, 300*time.Millisecond)
	if !(trial{failure: err}).wasCutOff() {
		t.Fatalf("got %v", err)
	}
	for range 100 {
		// A process that has ended has no command line, even before it is reaped.
		if command, _ := os.ReadFile("/proc/" + lastLine(output) + "/cmdline"); len(output) == 0 || len(command) == 0 {
			return
		}
		time.Sleep(samplingPeriod)
	}
	t.Error("the child lives on")
}

func TestMemoryAddsUpChildren(t *testing.T) {
	// Each dd fills its buffer, then blocks on a pipe that is never read.
	const hold = "dd if=/dev/zero bs=64M count=1 | sleep 1"
	_, used, err := measure(t.Context(), []string{"sh", "-c", hold + " & " + hold + "; wait"}, time.Minute)
	if err != nil || used.memory < 128<<20 || used.memory > 192<<20 {
		t.Errorf("two buffers of 64 MiB take %d MiB, %v", used.memory>>20, err)
	}
}
