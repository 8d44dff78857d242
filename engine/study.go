package engine

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/query/props"
	"github.com/kronet-pn/kronet/engine/internal/study"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/properties"
)

// MaxRows is the most rows that a study may have.
const MaxRows = study.MaxRows

// Request says what a study is to find.
type Request struct {
	// Queries are as in Analyze.
	Queries []string
	// PropertyFiles add their properties to the Queries. What one declares holds in all of them, and in the Queries.
	PropertyFiles []properties.File
	// Sweeps give one row for each combination of their values, and each of the Times.
	Sweeps []Sweep
	// Times are the instants, each an expression of constants, at which the default report, the
	// token distributions and the states are taken. With none, that is the long run. With
	// any, the default report takes the place of the net's stored measures.
	Times []string
	// Distribution adds the token distribution of each place to the results.
	Distribution bool
	// States, if set, receives every tangible marking with its probability. The study must have one row.
	States func(States) error
}

// Sweep gives a constant several values in turn.
type Sweep struct {
	Constant string
	Values   []float64
}

// Row is the analysis for one combination of swept values.
type Row struct {
	// Values has the value of each of the request's Sweeps.
	Values []float64
	// Time is nil for the long run.
	Time *float64
	*Analysis
}

// States is a run of tangible markings with their probabilities.
type States struct {
	Places []string
	// Tokens has one count for each place, marking after marking.
	Tokens        []int64
	Probabilities []float64
}

// Analyze answers queries about a net. With none, it answers the net's stored
// measures, or else gives the long-run mean tokens of every place and throughput of every transition.
func Analyze(ctx context.Context, net *petri.Net, queries []string, options Options) (analysis *Analysis, err error) {
	err = Study(ctx, net, Request{Queries: queries}, options, func(row Row) error {
		analysis = row.Analysis
		return nil
	})
	return analysis, err
}

// Study passes each row of a request to emit as soon as it is finished. Rows that differ only in
// the time, or in constants that the net does not use, share one chain and follow one another.
// Otherwise a later sweep varies faster than an earlier one, and the time fastest.
func Study(ctx context.Context, net *petri.Net, request Request, options Options, emit func(Row) error) error {
	settings, err := options.complete()
	if err != nil {
		return err
	}
	var files []props.File
	for _, f := range request.PropertyFiles {
		files = append(files, props.File(f))
	}
	return study.RunWithFiles(ctx, net, request.internal(), files, settings, func(row *study.Row) error {
		return emit(Row{Values: row.Values, Time: row.Time(), Analysis: newAnalysis(row)})
	})
}

func (r Request) internal() study.Request {
	request := study.Request{Queries: r.Queries, Times: r.Times, Distribution: r.Distribution}
	for _, sweep := range r.Sweeps {
		request.Sweeps = append(request.Sweeps, study.ParameterSweep(sweep))
	}
	if r.States != nil {
		request.States = func(states study.States) error { return r.States(States(states)) }
	}
	return request
}
