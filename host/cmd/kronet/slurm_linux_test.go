package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/host/internal/must"
)

// slurmBatch is a batch over copies of the queue, whose tasks are told apart from others by a comment.
type slurmBatch struct {
	*testing.T
	dir string
}

func newSlurmBatch(t *testing.T, models int) slurmBatch {
	if os.Getenv("KRONET_TEST_SLURM") == "" {
		t.Skip("KRONET_TEST_SLURM is not set; see .ci/slurm")
	}
	t.Parallel()
	b := slurmBatch{t, filepath.Join(t.TempDir(), "it's 100%j $HOME")}
	if err := os.MkdirAll(filepath.Join(b.dir, "in"), 0o777); err != nil {
		t.Fatal(err)
	}
	for i := range models {
		b.add(fmt.Sprint(i, ".pnml"), must.Get(os.ReadFile("../../testdata/queue.pnml")))
	}
	return b
}

func (b slurmBatch) add(name string, content []byte) {
	if err := os.WriteFile(filepath.Join(b.dir, "in", name), content, 0o666); err != nil {
		b.Fatal(err)
	}
}

// start runs the batch into the directory "local", or on Slurm into "slurm".
func (b slurmBatch) start(where string, args ...string) *exec.Cmd {
	if where == "slurm" {
		args = append(args, "--slurm", "--slurm-option=--comment="+b.Name())
	}
	command := exec.CommandContext(b.Context(), "kronet", append([]string{"batch", "analyze", "in", "-o", where}, args...)...)
	command.Dir, command.Stderr = b.dir, new(strings.Builder)
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	return command
}

func (b slurmBatch) wait(command *exec.Cmd, status int) (messages string) {
	b.Helper()
	if err := command.Wait(); command.ProcessState.ExitCode() != status {
		b.Fatalf("got %v, want exit status %d\n%s", err, status, messagesOf(command))
	}
	return messagesOf(command)
}

// tasks gives the id, CPUs, memory and time limit of each task in the queue.
func (b slurmBatch) tasks() (tasks []string) {
	for line := range strings.Lines(string(must.Get(exec.Command("squeue", "--array", "--noheader", "--format=%k %i %c %m %l").Output()))) {
		if task, ours := strings.CutPrefix(line, b.Name()+" "); ours {
			tasks = append(tasks, strings.TrimSpace(task))
		}
	}
	return tasks
}

func (b slurmBatch) wantSameSummaries(lines int) {
	b.Helper()
	read := func(where string) string {
		summary := must.Get(os.ReadFile(filepath.Join(b.dir, where, "summary.jsonl")))
		return regexp.MustCompile(`"seconds":[^,}]+`).ReplaceAllString(string(summary), "")
	}
	if local, remote := read("local"), read("slurm"); local != remote || strings.Count(local, "\n") != lines {
		b.Errorf("want %d equal lines; local:\n%s\nSlurm:\n%s", lines, local, remote)
	}
}

func TestSlurmRetriesAKilledTask(t *testing.T) {
	b := newSlurmBatch(t, 2)
	b.add("broken.pnml", []byte("<pnml"))
	args := []string{"-c", "K=1:1:400", "-q", "S=? [ #Jobs>0 ]", "--threads", "1"}
	remote := b.start("slurm", append(args, "--slurm-tasks", "2")...)
	await(t, "the first outputs", func() bool {
		outputs, _ := os.ReadDir(filepath.Join(b.dir, "slurm"))
		return len(outputs) > 10
	})
	must.Get(exec.Command("scancel", strings.Fields(b.tasks()[0])[0]).Output())
	if messages := b.wait(remote, 1); !strings.Contains(messages, "lost 1 of 2 shards") {
		t.Errorf("no task was retried:\n%s", messages)
	}
	b.wait(b.start("local", args...), 1)
	b.wantSameSummaries(1200)
}

func TestSlurmSweepsPastTheArrayLimit(t *testing.T) {
	b := newSlurmBatch(t, 1)
	args := []string{"-c", "K=1:1:7", "-q", `S=? [ #"Jobs">0 & !(#Free=0) ]`, "--epsilon", "1e-9", "--certify", "--threads", "1"}
	messages := b.wait(b.start("slurm", append(args, "--slurm-tasks", "5")...), 0)
	if !strings.Contains(messages, "for 4 of 5 shards") || !strings.Contains(messages, "for 1 of 5 shards") {
		t.Errorf("want arrays of 4 tasks and 1:\n%s", messages)
	}
	b.wait(b.start("local", args...), 0)
	b.wantSameSummaries(7)
	if messages := b.wait(b.start("slurm", args...), 0); messages != "" {
		t.Errorf("a finished batch was submitted again:\n%s", messages)
	}
}

func TestSlurmGetsTheLimitsAndCtrlCLeavesNoJob(t *testing.T) {
	b := newSlurmBatch(t, 5)
	remote := b.start("slurm", "--threads", "2", "--max-memory", "400MiB", "--timeout", "50s", "--slurm-option=--hold")
	await(t, "the tasks", func() bool { return len(b.tasks()) == 5 })
	if task := b.tasks()[0]; !strings.HasSuffix(task, " 2 756M 6:00") {
		t.Errorf("got the request %q", task)
	}
	if err := remote.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if messages := b.wait(remote, 1); !strings.Contains(messages, "goes on from here") || len(b.tasks()) > 0 {
		t.Errorf("left in the queue: %q\n%s", b.tasks(), messages)
	}
}
