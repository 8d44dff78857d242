package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/batch"
	"github.com/kronet-pn/kronet/host/internal/render"
)

// batchRun is what a batch command was asked to do.
type batchRun struct {
	analysis
	config batch.Config
	shard  batch.Shard
	merge  bool
	slurm  slurmSettings
}

func batchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "batch convert|states|analyze INPUT... -o OUTDIR",
		Short:   "Convert, count or analyse whole directories and archives",
		Example: "  kronet batch convert corpus -o converted\n  kronet batch states 'contest/*.tgz' -o counts --untimed --timeout 60s",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return diag.Errorf(diag.BadUsage, "say what the batch is to do: convert, states or analyze")
		},
	}
	command.AddCommand(
		batchModeCommand(batch.Convert, "Write every model in another format"),
		batchModeCommand(batch.States, "Count the reachable markings of every model"),
		batchModeCommand(batch.Analyze, "Answer queries about every model"),
	)
	return command
}

func batchModeCommand(mode batch.Mode, short string) *cobra.Command {
	b := &batchRun{config: batch.Config{Mode: mode}}
	command := &cobra.Command{
		Use:   string(mode) + " INPUT... -o OUTDIR",
		Short: short,
		Long: short + ". An INPUT is a file, a directory, a glob or an archive.\n" +
			"Limits hold for each file. Run again, it redoes only what is missing or changed.",
		Args: cobra.MinimumNArgs(1),
		RunE: b.execute,
	}
	flags := command.Flags()
	flags.StringVarP(&b.config.OutDir, "output", "o", "", "the `OUTDIR` for the outputs and the summaries")
	flags.FuncP("jobs", "j", "run `N` plugin processes (default: one for each core)", b.setJobs)
	flags.Func("max-unpacked", "the `SIZE` to which one archive may unpack (default 4GiB)", b.setMaxUnpacked)
	flags.Func("shard", "do only part `I/N` of the items, and write no summary", b.setShard)
	flags.BoolVar(&b.merge, "merge", false, "only write the summaries of what the shards have done")
	b.addCommonFlags(flags)
	b.addModeFlags(flags)
	b.slurm.addFlags(flags)
	flags.Lookup("threads").Usage = "use `N` threads for each file (default: an equal share of the cores)"
	flags.Lookup("max-memory").Usage = "memory limit for each file, a `SIZE` such as 4GiB (default: an equal share of 80% of the machine or cgroup)"
	return command
}

func (b *batchRun) addModeFlags(flags *pflag.FlagSet) {
	questions := pflag.NewFlagSet("", pflag.ContinueOnError)
	b.addQuestionFlags(questions)
	flags.AddFlag(questions.Lookup("const"))
	switch b.config.Mode {
	case batch.Convert:
		flags.StringVar(&b.config.Format, "to", "pnml", "the `FORMAT` to write; \"kronet formats\" lists them")
		flags.BoolVar(&b.config.Lump, "lump", false, "write the lumped nets")
		b.addExplorationFlags(flags)
		return
	case batch.States:
		flags.BoolVar(&b.options.Untimed, "untimed", false, "ignore rates, priorities and the timed/immediate split")
	case batch.Analyze:
		flags.AddFlag(questions.Lookup("query"))
		flags.AddFlag(questions.Lookup("queries"))
		b.addAccuracyFlags(flags)
	}
	b.addEngineFlags(flags)
}

func (b *batchRun) setJobs(text string) error { return setCount(&b.config.Jobs)(text) }

func (b *batchRun) setMaxUnpacked(text string) error {
	var parsed settings
	err := parsed.setMaxMemory(text)
	b.config.MaxUnpacked = parsed.options.MaxMemory
	return err
}

func (b *batchRun) setShard(text string) (err error) {
	b.shard, err = batch.ParseShard(text)
	return err
}

// configure completes the config from the flags.
func (b *batchRun) configure(inputs []string) (err error) {
	c := &b.config
	switch {
	case c.OutDir == "":
		return diag.Errorf(diag.BadUsage, "name the output directory with -o OUTDIR")
	case b.merge && b.shard.Count > 0:
		return diag.Errorf(diag.BadUsage, "choose either --shard or --merge")
	}
	c.Inputs, c.Net, c.Exponential, c.Sweeps, c.Options, c.Timeout = inputs, b.net, b.exponential, b.request.Sweeps, b.options, b.timeout
	if c.Plugin.Path, err = os.Executable(); err != nil {
		return fmt.Errorf("cannot find the kronet executable: %w", err)
	}
	c.Queries, c.PropertyFiles, err = b.readQueries()
	return err
}

func (b *batchRun) execute(command *cobra.Command, inputs []string) error {
	if err := b.slurm.check(command.Flags()); err != nil {
		return err
	}
	if err := b.configure(inputs); err != nil {
		return err
	}
	for _, w := range b.flagWarnings {
		render.Notice(command.ErrOrStderr(), "warning: "+w.Message)
	}
	ctx, restoreSignals := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
	defer restoreSignals()
	plan, err := batch.NewPlan(ctx, b.config)
	var done batch.Progress
	if err == nil && b.slurm.wanted {
		err = b.workOnSlurm(ctx, command, plan)
	} else if err == nil && !b.merge {
		done, err = b.work(ctx, plan)
	}
	if err == nil && b.shard.Count == 0 {
		done.Tally, err = plan.Merge(ctx)
	}
	if err != nil && ctx.Err() != nil {
		return diag.Errorf(diag.Cancelled, "cancelled; the same command goes on from here")
	} else if err != nil {
		return err
	}
	return b.conclude(command, done)
}

// work runs the shard under a progress bar.
func (b *batchRun) work(ctx context.Context, plan *batch.Plan) (batch.Progress, error) {
	bar := render.NewProgressBar(os.Stderr)
	if bar == nil {
		return plan.Run(ctx, b.shard, nil)
	}
	defer bar.Clear()
	bar.Show(host.Progress{Stage: string(b.config.Mode)})
	var drawn time.Time
	return plan.Run(ctx, b.shard, func(p batch.Progress) {
		// Near the end, the next item may be a long time in coming.
		if done := p.Tally.Total(); time.Since(drawn) > 50*time.Millisecond || p.Items-done < 100 {
			drawn = time.Now()
			bar.Show(host.Progress{Stage: string(b.config.Mode), Fraction: float64(done) / float64(p.Items), Detail: fmt.Sprintf("%d of %d: %s", done, p.Items, p.Tally)})
		}
	})
}

// conclude prints the tally, and fails unless everything is ok.
func (b *batchRun) conclude(command *cobra.Command, done batch.Progress) (err error) {
	out := command.OutOrStdout()
	if b.json {
		err = json.NewEncoder(out).Encode(map[string]any{"total": done.Tally.Total(), "statuses": done.Tally, "kept": done.Kept})
	} else if done.Kept > 0 {
		_, err = fmt.Fprintf(out, "%d in all: %s (%d kept from an earlier run)\n", done.Tally.Total(), done.Tally, done.Kept)
	} else {
		_, err = fmt.Fprintf(out, "%d in all: %s\n", done.Tally.Total(), done.Tally)
	}
	switch failed := done.Tally.Failed(); {
	case failed == 0:
		return err
	case b.shard.Count > 0:
		return fmt.Errorf("%d did not succeed; --merge writes the summaries, which say why", failed)
	default:
		return fmt.Errorf("%d did not succeed; %s says why", failed, filepath.Join(b.config.OutDir, "summary.csv"))
	}
}
