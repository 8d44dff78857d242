package cli

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/files"
	"github.com/kronet-pn/kronet/host/internal/render"
)

// standardOutput is the name of the output that is no file.
const standardOutput = "-"

// conversion is what the convert command was asked to do.
type conversion struct {
	settings
	input  files.Model
	output string
	// target has no format if the output's extension is to decide.
	target host.Target
}

func convertCommand() *cobra.Command {
	var c conversion
	command := &cobra.Command{
		Use:     "convert MODEL -o OUT",
		Short:   "Write a model, or its Markov chain, in another format",
		Example: "  kronet convert saved-by-pipe.xml -o model.pnml\n  kronet convert kanban.pnml -c N=3 -o chain.mtx",
		Args:    oneModel,
		RunE:    func(command *cobra.Command, args []string) error { return c.convert(command, args[0]) },
	}
	flags := command.Flags()
	flags.StringVarP(&c.output, "output", "o", "", "the `FILE` to write, or - for standard output")
	flags.StringVar(&c.target.Format, "to", "", "the `FORMAT` to write; \"kronet formats\" lists them (default: by the output's extension)")
	flags.BoolVar(&c.target.Lump, "lump", false, "write the lumped net, with constants replaced by their values")
	c.addCommonFlags(flags)
	c.addConstantFlag(flags)
	c.addExplorationFlags(flags)
	return command
}

func (c *conversion) convert(command *cobra.Command, path string) (err error) {
	switch {
	case c.output == "":
		return diag.Errorf(diag.BadUsage, "name the file to write with -o OUT")
	case c.output == standardOutput && c.json:
		return diag.Errorf(diag.BadUsage, "--json and -o - both need standard output: choose one")
	}
	if c.input, err = files.ReadModel(path, host.MaxModelBytes); err != nil {
		return err
	}
	var stored render.Conversion
	err = c.ask(command, c.model(c.input), func(ctx context.Context, client *host.Client, model host.Model, options host.Options) (render.Report, error) {
		if err := c.chooseFormat(ctx, client); err != nil {
			return nil, err
		}
		if c.output == standardOutput {
			return c.print(ctx, client, model, options, command.OutOrStdout())
		}
		report, err := c.store(ctx, client, model, options)
		stored = report
		return report, err
	})
	if load := stored.ImportCommand(); err == nil && load != "" {
		render.Notice(command.ErrOrStderr(), "PRISM must be told that this is a CTMC; load it with: "+load)
	}
	return err
}

func (c *conversion) print(ctx context.Context, client *host.Client, model host.Model, options host.Options, out io.Writer) (render.Report, error) {
	opened := false
	c.target.Open = func(string) (io.Writer, error) {
		if opened {
			return nil, diag.Errorf(diag.BadUsage, "the format %s takes several files, which cannot all go to standard output: name the main one with -o", c.target.Format)
		}
		opened = true
		return out, nil
	}
	options.Progress = nil // A bar would mingle with the output.
	converted, err := client.ConvertTo(ctx, model, c.target, options)
	return render.Conversion{Conversion: converted}, err
}

func (c *conversion) store(ctx context.Context, client *host.Client, model host.Model, options host.Options) (render.Conversion, error) {
	outputs := files.NewOutputs(c.input.Path)
	defer outputs.Discard()
	var paths []string
	c.target.Open = func(suffix string) (io.Writer, error) {
		path := c.output
		if len(paths) > 0 {
			path = strings.TrimSuffix(path, filepath.Ext(path)) + suffix
		}
		paths = append(paths, path)
		return outputs.Add(path)
	}
	converted, err := client.ConvertTo(ctx, model, c.target, options)
	if err == nil && converted.UsedCompanion {
		err = outputs.Spare(c.input.CompanionPath)
	}
	if err != nil {
		return render.Conversion{}, err
	}
	return render.Conversion{Conversion: converted, Format: c.target.Format, Paths: paths}, outputs.Publish()
}

func (c *conversion) chooseFormat(ctx context.Context, client *host.Client) error {
	if c.target.Format != "" {
		return nil
	}
	capabilities, err := client.Capabilities(ctx)
	if err == nil {
		c.target.Format, err = formatOf(c.output, capabilities.Formats)
	}
	return err
}

// formatOf returns the writable format that path's extension names, or else the only one that has it.
func formatOf(path string, formats []host.Format) (string, error) {
	extension := strings.ToLower(filepath.Ext(path))
	var writable, fitting []string
	for _, format := range formats {
		if !format.Writable {
			continue
		}
		if extension == "."+format.Name {
			return format.Name, nil
		}
		if writable = append(writable, format.Name); slices.Contains(format.Extensions, extension) {
			fitting = append(fitting, format.Name)
		}
	}
	if len(fitting) == 1 {
		return fitting[0], nil
	}
	if len(fitting) > 1 {
		writable = fitting
	}
	return "", diag.Errorf(diag.BadUsage, "the name %s does not say which format to write; choose one with --to: %s", path, strings.Join(writable, ", "))
}
