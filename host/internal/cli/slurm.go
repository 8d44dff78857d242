package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/batch"
	"github.com/kronet-pn/kronet/host/internal/files"
	"github.com/kronet-pn/kronet/host/internal/render"
	"github.com/kronet-pn/kronet/host/internal/slurm"
)

// slurmSettings holds the flags that send a batch to Slurm.
type slurmSettings struct {
	wanted         bool
	tasks, retries int
	options        []string
	// forwarded has the flags that each task gets too, as they were typed.
	forwarded []string
}

// forwardedFlag keeps the texts that a flag was set to.
type forwardedFlag struct {
	pflag.Value
	name string
	kept *[]string
}

func (f forwardedFlag) Set(text string) error {
	*f.kept = append(*f.kept, "--"+f.name+"="+text)
	return f.Value.Set(text)
}

// addFlags must follow the batch's own flags, which it forwards. Queries are forwarded once they
// are read, so that editing their file does not change a run that is under way.
func (s *slurmSettings) addFlags(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"query", "queries", "jobs", "threads"}, flag.Name) {
			flag.Value = forwardedFlag{flag.Value, flag.Name, &s.forwarded}
		}
	})
	s.tasks, s.retries = 100, 2
	flags.BoolVar(&s.wanted, "slurm", false, "run on a Slurm cluster, as job arrays")
	flags.Func("slurm-tasks", "deal the items out to at most `N` tasks (default 100)", setAtLeast(1, &s.tasks))
	flags.Func("slurm-retries", "submit a lost task again up to `N` times (default 2)", setAtLeast(0, &s.retries))
	flags.Func("slurm-option", "pass an `OPTION` to sbatch, such as --partition=short; repeats", func(option string) error {
		s.options = append(s.options, option)
		return slurm.CheckOption(option)
	})
}

func setAtLeast(least int, target *int) func(string) error {
	return func(text string) (err error) {
		if *target, err = strconv.Atoi(text); err != nil || *target < least {
			return fmt.Errorf("expected a whole number, at least %d", least)
		}
		return nil
	}
}

// check refuses flags that would have no effect, or that contradict --slurm.
func (s *slurmSettings) check(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		if s.wanted && (flag.Name == "shard" || flag.Name == "merge") {
			err = diag.Errorf(diag.BadUsage, "choose either --slurm or --%s", flag.Name)
		} else if !s.wanted && strings.HasPrefix(flag.Name, "slurm-") {
			err = diag.Errorf(diag.BadUsage, "--%s needs --slurm", flag.Name)
		}
	})
	return err
}

// workOnSlurm has the cluster do every item that is not finished.
func (b *batchRun) workOnSlurm(ctx context.Context, command *cobra.Command, plan *batch.Plan) error {
	// A shard with no items finds bad settings here, and not once in every task.
	if _, err := plan.Run(ctx, batch.Shard{Index: plan.Count() + 1, Count: plan.Count() + 1}, nil); err != nil {
		return err
	}
	outDir, err := filepath.Abs(b.config.OutDir)
	realDir, linkErr := filepath.EvalSymlinks(outDir)
	if err := errors.Join(err, linkErr); err != nil {
		return fmt.Errorf("cannot find the output directory: %w", err)
	}
	shards := min(b.slurm.tasks, plan.Count())
	jobs, threads := cmp.Or(b.config.Jobs, 1), cmp.Or(b.options.Threads, 1)
	logDir := filepath.Join(realDir, ".kronet", "slurm")
	task, err := b.taskCommand(jobs, threads, logDir)
	if err != nil {
		return err
	}
	job := slurm.Job{
		Command:    task,
		Operands:   b.config.Inputs,
		Shards:     shards,
		Resources:  b.taskResources(jobs, threads, (plan.Count()-1)/shards+1),
		Options:    b.slurm.options,
		LogDir:     logDir,
		Retries:    b.slurm.retries,
		Unfinished: func() ([]int, error) { return plan.Unfinished(ctx, shards) },
	}
	bar := render.NewProgressBar(os.Stderr)
	defer bar.Clear()
	job.Note = func(note string) {
		bar.Clear()
		command.PrintErrln("slurm:", note)
	}
	job.Progress = queueReporter(bar, shards, job.Note)
	return job.Run(ctx)
}

// taskCommand is what each task runs. It reads copies of the property files, which are made under dir.
func (b *batchRun) taskCommand(jobs, threads int, dir string) ([]string, error) {
	words := []string{b.config.Plugin.Path, "batch", string(b.config.Mode), fmt.Sprint("--jobs=", jobs), fmt.Sprint("--threads=", threads)}
	properties := b.config.PropertyFiles
	for _, source := range b.queries {
		if !source.isFile {
			words = append(words, "--query="+source.text)
			continue
		}
		path, err := keepCopy(properties[0], dir)
		if err != nil {
			return nil, fmt.Errorf("cannot keep a copy of %s for the tasks: %w", source.text, err)
		}
		words, properties = append(words, "--queries="+path), properties[1:]
	}
	return append(words, b.slurm.forwarded...), nil
}

// keepCopy writes a property file to a folder under dir that is named after its content, and returns its path.
func keepCopy(file host.PropertyFile, dir string) (string, error) {
	sum := sha256.Sum256(file.Data)
	dir = filepath.Join(dir, fmt.Sprintf("properties-%x", sum[:8]))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	path := filepath.Join(dir, filepath.Base(file.Name))
	draft, err := files.NewDraft(path)
	if err != nil {
		return "", err
	}
	defer draft.Discard()
	if _, err := draft.Write(file.Data); err != nil {
		return "", err
	}
	return path, draft.Publish()
}

// taskResources asks for a little more than the limits add up to, so that kronet's own limit
// strikes first: that costs one item, where Slurm's costs the task.
func (b *batchRun) taskResources(jobs, threads, items int) slurm.Resources {
	const (
		memoryMargin, hostMemory = 1.25, 256 << 20
		itemSlack, taskSlack     = 5 * time.Second, 5 * time.Minute
		ceiling                  = math.MaxInt64 / 2
	)
	resources := slurm.Resources{CPUs: jobs * threads}
	if limit := b.options.MaxMemory; limit > 0 {
		resources.Memory = int64(min(float64(jobs)*float64(limit)*memoryMargin+hostMemory, ceiling))
	}
	if b.timeout > 0 {
		turns := (items-1)/jobs + 1
		resources.Time = time.Duration(min(float64(turns)*(float64(b.timeout)+float64(itemSlack)), ceiling)) + taskSlack
	}
	return resources
}

// queueReporter draws the queue on the bar or, without one, notes each change.
func queueReporter(bar *render.ProgressBar, shards int, note func(string)) func(slurm.Queue) {
	var last slurm.Queue
	return func(queue slurm.Queue) {
		ended := max(0, shards-queue.Running-queue.Waiting)
		detail := fmt.Sprintf("%d of %d tasks ended, %d running, %d waiting", ended, shards, queue.Running, queue.Waiting)
		if queue.Reason != "" {
			detail += " (" + queue.Reason + ")"
		}
		if bar != nil {
			bar.Show(host.Progress{Stage: "slurm", Fraction: float64(ended) / float64(shards), Detail: detail})
		} else if queue != last {
			note(detail)
		}
		last = queue
	}
}
