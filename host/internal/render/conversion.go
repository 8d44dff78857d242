package render

import (
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/shell"
)

// Conversion is the report of the convert command.
type Conversion struct {
	*host.Conversion
	// Format is the format that was written, and Paths where its files went.
	Format string
	Paths  []string
}

func (c Conversion) warnings() []diag.Warning { return c.Warnings }

func (c Conversion) tables() []table {
	if len(c.Paths) == 0 { // Standard output has the model itself.
		return nil
	}
	t := overview(c.Model)
	for _, path := range c.Paths {
		t.add("Wrote", fmt.Sprintf("%s (%s)", path, c.Format))
	}
	return []table{t}
}

// ImportCommand is the shell command that loads the files into PRISM, or empty if they are not its explicit files.
// Without -ctmc, PRISM may take the rates for probabilities.
func (c Conversion) ImportCommand() string {
	if c.Format != "tra" || len(c.Paths) != 3 {
		return ""
	}
	return fmt.Sprintf("prism -importtrans %s -importstates %s -importlabels %s -ctmc",
		shell.Quote(c.Paths[0]), shell.Quote(c.Paths[1]), shell.Quote(c.Paths[2]))
}

type conversionJSON struct {
	Model    modelJSON `json:"model"`
	Format   string    `json:"format"`
	Files    []string  `json:"files"`
	Import   string    `json:"import_command,omitempty"`
	Warnings []string  `json:"warnings"`
}

func (c Conversion) document() any {
	return conversionJSON{Model: modelJSON(c.Model), Format: c.Format, Files: c.Paths, Import: c.ImportCommand(), Warnings: messages(c.Warnings)}
}
