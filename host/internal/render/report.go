// Package render shows the plugin's answers, as tables for people or as JSON for programs.
// Whatever came from a model is made harmless before it reaches a terminal.
package render

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
)

// Report is the outcome of a command.
type Report interface {
	// tables is the readable form, and document the value to encode as JSON.
	tables() []table
	document() any
	warnings() []diag.Warning
}

// Text writes a report as tables.
func Text(w io.Writer, report Report) error {
	out := bufio.NewWriter(w)
	separator := ""
	for _, t := range report.tables() {
		if len(t.rows) > 0 {
			fmt.Fprint(out, separator, t)
			separator = "\n"
		}
	}
	return out.Flush()
}

// JSON writes a report as one JSON object.
func JSON(w io.Writer, report Report) error { return encodeJSON(w, report.document()) }

func encodeJSON(w io.Writer, document any) error {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(document); err != nil {
		return err
	}
	_, err := io.WriteString(w, harmlessLines(encoded.String()))
	return err
}

// Warnings writes a report's warnings, one to a line.
func Warnings(w io.Writer, report Report) {
	for _, warning := range messages(report.warnings()) {
		fmt.Fprintf(w, "kronet: warning: %s\n", harmless(warning))
	}
}

// Notice writes a message about work that goes on.
func Notice(w io.Writer, message string) { fmt.Fprintf(w, "kronet: %s\n", harmless(message)) }

// Error writes the error that ended a command.
func Error(w io.Writer, err error) {
	// Indenting keeps a line break in a name from passing for a message of its own.
	lines := strings.Split(harmlessLines(strings.TrimSpace(err.Error())), "\n")
	fmt.Fprintf(w, "kronet: %s\n", strings.Join(lines, "\n  "))
}

// messages never returns nil, which JSON would show as null.
func messages(warnings []diag.Warning) []string {
	texts := make([]string, len(warnings))
	for i, warning := range warnings {
		texts[i] = warning.Message
		if warning.Line > 0 {
			texts[i] = fmt.Sprintf("line %d: %s", warning.Line, warning.Message)
		}
		if warning.File != "" {
			texts[i] = warning.File + ": " + texts[i]
		}
	}
	return texts
}

type modelJSON struct {
	Name        string `json:"name"`
	Format      string `json:"format"`
	Places      int    `json:"places"`
	Transitions int    `json:"transitions"`
}

// overview starts the table at the head of a report.
func overview(model host.ModelSummary) table {
	var t table
	t.add("Model", fmt.Sprintf("%s (%s, %s, %s)", model.Name, model.Format,
		quantity(model.Places, "place"), quantity(model.Transitions, "transition")))
	return t
}
