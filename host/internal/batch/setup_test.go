package batch_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/host/internal/cli"
	"github.com/kronet-pn/kronet/host/internal/must"
	"github.com/kronet-pn/kronet/plugin/server"
)

// fragileVariable makes a plugin crash once its heap is large.
const fragileVariable = "KRONET_TEST_FRAGILE"

// TestMain lets the test binary stand in for kronet.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != "batch" && os.Args[1] != "plugin" {
		os.Exit(m.Run())
	}
	if os.Args[1] == "plugin" && os.Getenv(fragileVariable) != "" {
		go func() {
			for stats := new(runtime.MemStats); stats.HeapAlloc < 48<<20; time.Sleep(5 * time.Millisecond) {
				runtime.ReadMemStats(stats)
			}
			os.Exit(3)
		}()
	}
	os.Exit(cli.Run(os.Args[1:], server.Serve, server.Listen))
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func read(path ...string) string { return string(must.Get(os.ReadFile(filepath.Join(path...)))) }

// queue is a net with room for so many jobs, and so with one marking more.
func queue(room int) string {
	return strings.Replace(read("../../testdata/queue.pnml"), `value="2"`, fmt.Sprintf(`value="%d"`, room), 1)
}

func write(directory string, files map[string]string) string {
	for name, content := range files {
		path := filepath.Join(directory, name)
		check(os.MkdirAll(filepath.Dir(path), 0o777))
		check(os.WriteFile(path, []byte(content), 0o666))
	}
	return directory
}

func queues(directory string, count int) string {
	for i := range count {
		write(directory, map[string]string{fmt.Sprintf("%d/q%d.pnml", i/100, i): queue(i + 1)})
	}
	return directory
}

func command(args ...string) *exec.Cmd {
	return exec.Command(must.Get(os.Executable()), append([]string{"batch"}, args...)...)
}

// kronet runs a batch, and checks its exit status and a part of what it prints.
func kronet(t testing.TB, status int, message string, args ...string) {
	t.Helper()
	c := command(args...)
	output, _ := c.CombinedOutput()
	if c.ProcessState.ExitCode() != status || !strings.Contains(string(output), message) {
		t.Fatalf("%q: got status %d and %q, want %d and %q", args, c.ProcessState.ExitCode(), output, status, message)
	}
}

type line struct {
	File, Status, Error string
	CompanionOf         string `json:"companion_of"`
	Outputs             []string
	States              struct{ Tangible string }
}

func summary(out string) (lines []line) {
	for text := range strings.Lines(read(out, "summary.jsonl")) {
		var l line
		check(json.Unmarshal([]byte(text), &l))
		lines = append(lines, l)
	}
	return lines
}

// expect compares the summary with lines of a file, its status, its markings or its net, and its outputs.
func expect(t *testing.T, out string, want ...string) {
	t.Helper()
	var got []string
	for _, l := range summary(out) {
		got = append(got, strings.Join(strings.Fields(fmt.Sprintln(l.File, l.Status, l.States.Tangible, l.CompanionOf, strings.Join(l.Outputs, " "))), " "))
	}
	if got, want := strings.Join(got, "\n"), strings.Join(want, "\n"); got != want {
		t.Fatalf("got\n%s\nwant\n%s", got, want)
	}
}

// tree has every file and directory, hidden ones too, without the timings.
func tree(root string) map[string]string {
	timings := regexp.MustCompile(`(?m)"seconds":[^,}]+|,[0-9.]+$`)
	all := map[string]string{}
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if all[name] = ""; err == nil && !entry.IsDir() {
			all[name] = timings.ReplaceAllString(read(root, name), "")
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		check(err)
	}
	return all
}

func sameTree(t *testing.T, got, want string) {
	t.Helper()
	a, b := tree(got), tree(want)
	for name, content := range a {
		if other, there := b[name]; !there || other != content {
			t.Errorf("%s is stray or differs", name)
		}
	}
	if len(a) != len(b) {
		t.Errorf("got %d entries, want %d", len(a), len(b))
	}
}
