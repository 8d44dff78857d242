package render

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/host"
)

// Rows shows the rows of a study. Tables and CSV are written as the rows come, JSON at the end.
type Rows struct {
	Out, Messages io.Writer
	JSON, CSV     bool
	Sweeps        []host.Sweep
	TimeSwept     bool
	// Long gives each result a line of its own, for when rows may differ in their results.
	Long bool

	warned map[string]bool
	// widths is nil until the header has been written.
	widths []int
	// derivatives are the columns for sensitivities. The first row fixes them, and makes this not nil.
	derivatives []column
	kept        []host.Row
}

// field is a cell under its heading.
type field struct{ heading, cell string }

func (r *Rows) swept() bool { return len(r.Sweeps) > 0 || r.TimeSwept }

// Add shows a row.
func (r *Rows) Add(row host.Row) error {
	r.warn(row)
	report := Analysis{row.Analysis, row.Time}
	switch {
	case r.JSON && r.swept():
		r.kept = append(r.kept, row)
		return nil
	case r.JSON:
		return JSON(r.Out, report)
	case !r.CSV && !r.swept():
		return Text(r.Out, report)
	}
	r.noteApproximation(row.Approximation)
	line, columns := r.coordinates(row), append(report.columnsAmong(rowColumns), r.derivativeColumns(row)...)
	for _, result := range row.Results {
		if !r.Long {
			line = append(line, r.fields(report, columns, heading(result), result)...)
			continue
		}
		name := []field{{"result", r.text(heading(result))}}
		if err := r.write(slices.Concat(line, name, r.fields(report, columns, "value", result))); err != nil {
			return err
		}
	}
	if r.Long {
		return nil
	}
	return r.write(line)
}

// Close ends the output of a study that ended with failure, which may be nil, and returns the error to report.
func (r *Rows) Close(failure error) error {
	if r.kept == nil {
		return failure
	}
	return cmp.Or(failure, encodeJSON(r.Out, r.document(failure)))
}

// warn shows the warnings that no earlier row had, and leaves only those in the row.
func (r *Rows) warn(row host.Row) {
	if r.warned == nil {
		r.warned = map[string]bool{}
	}
	all := row.Warnings
	row.Warnings = nil
	for i, message := range messages(all) {
		if !r.warned[message] {
			r.warned[message], row.Warnings = true, append(row.Warnings, all[i])
		}
	}
	Warnings(r.Messages, Analysis{Analysis: row.Analysis})
}

func (r *Rows) coordinates(row host.Row) (line []field) {
	for i, sweep := range r.Sweeps {
		line = append(line, field{sweep.Constant, exact(row.Values[i])})
	}
	if row.Time != nil {
		line = append(line, field{"time", exact(*row.Time)})
	}
	return line
}

// heading names a result in a way that is the same in every row.
func heading(result host.Result) string {
	switch result.Subject {
	case host.MeanTokens, host.MeanLevel:
		return "mean(" + expr.Tokens(result.Name).String() + ")"
	case host.Throughput:
		return "fire(" + expr.Quote(result.Name) + ")"
	case host.TokenProbability:
		return "P(" + expr.New(expr.Eq, expr.Tokens(result.Name), expr.Int(result.Tokens)).String() + ")"
	case host.LevelProbability:
		return "P(" + expr.New(expr.Eq, expr.Tokens(result.Name), expr.Num(result.Level)).String() + ")"
	}
	return cmp.Or(result.Name, result.Query)
}

// fields has a result's value under the given name, then its cells in the columns.
// Where results stand side by side, each has only the columns that apply to it, and they bear its name.
func (r *Rows) fields(report Analysis, columns []column, name string, result host.Result) []field {
	fields := []field{{name, report.valueText(result)}}
	if r.CSV {
		fields[0].cell = report.exactValueText(result)
	}
	for _, c := range columns {
		cell := c.cell(report, result, r.CSV)
		switch {
		case r.Long:
			fields = append(fields, field{c.heading, cell})
		case cell != "" || result.Kind == host.NumberValue && c.has(report, result):
			fields = append(fields, field{name + " " + c.heading, cell})
		}
	}
	return fields
}

func (r *Rows) text(text string) string {
	if r.CSV {
		return textCell(text)
	}
	return harmless(text)
}

// write writes a line, and before the first one its headings.
func (r *Rows) write(line []field) error {
	// Later cells are not known yet, so columns leave room for a sign, an exponent or a longer name.
	const spare = 6
	var headings, cells []string
	first := r.widths == nil
	for _, f := range line {
		cells = append(cells, f.cell)
		if first {
			headings = append(headings, r.text(f.heading))
			r.widths = append(r.widths, max(uniseg.StringWidth(r.text(f.heading)), max(len("0.000000"), uniseg.StringWidth(f.cell))+spare))
		}
	}
	records := [][]string{cells}
	if first {
		records = [][]string{headings, cells}
	}
	if r.CSV {
		return csv.NewWriter(r.Out).WriteAll(records)
	}
	_, err := io.WriteString(r.Out, aligned(records, r.widths))
	return err
}

type sweepJSON struct {
	analysisJSON
	Rows  []rowJSON `json:"rows"`
	Error string    `json:"error,omitempty"`
}

type rowJSON struct {
	Constants map[string]float64 `json:"constants"`
	Time      *float64           `json:"time,omitempty"`
	Engine    string             `json:"engine"`
	States    sizesJSON          `json:"states"`

	Approximation *approximationJSON `json:"approximation,omitempty"`
}

// document has the results of all rows in one list, under the engine and the sizes of the row with the largest chain.
func (r *Rows) document(failure error) sweepJSON {
	largest := slices.MaxFunc(r.kept, func(a, b host.Row) int { return a.Solved.Cmp(b.Solved) })
	document := sweepJSON{analysisJSON: newAnalysisJSON(Analysis{Analysis: largest.Analysis})}
	document.Results, document.Warnings = []resultJSON{}, []string{}
	for i, row := range r.kept {
		single := newAnalysisJSON(Analysis{Analysis: row.Analysis})
		constants := map[string]float64{}
		for k, sweep := range r.Sweeps {
			constants[sweep.Constant] = row.Values[k]
		}
		for _, result := range single.Results {
			result.Row = &i
			document.Results = append(document.Results, result)
		}
		document.Warnings = append(document.Warnings, single.Warnings...)
		document.Rows = append(document.Rows, rowJSON{constants, row.Time, single.Engine, single.States, single.Approximation})
	}
	if failure != nil {
		document.Error = strings.TrimSpace(failure.Error())
	}
	return document
}
