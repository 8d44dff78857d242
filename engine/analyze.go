package engine

import (
	"context"
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/observe"
	"github.com/kronet-pn/kronet/engine/petri"
)

// maxResults limits the answers that wait for one another because they share a chain.
const maxResults = 1_000_000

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
	if err := options.complete(); err != nil {
		return err
	}
	s, err := newStudy(net, request, options.Constants, options.cells())
	if err != nil {
		return err
	}
	return s.runKept(ctx, options, func(ctx context.Context, options Options) error {
		for _, group := range s.groups() {
			if options.keeper != nil {
				options.keeper.Scope = fmt.Sprint(group[0].values)
			}
			if err := s.runOnGrids(ctx, group, options, emit); err != nil {
				return err
			}
		}
		return nil
	})
}

// run answers points that have the same chain.
func (s *study) run(ctx context.Context, group []point, options Options, emit func(Row) error) error {
	j := options.job(ctx)
	sheets := make([]*sheet, len(group))
	for i, p := range group {
		var err error
		if sheets[i], err = s.pose(p); err != nil {
			return s.locate(err, p)
		}
		if results := len(group) * len(sheets[i].results); len(group) > 1 && results > maxResults {
			return diag.Errorf(diag.BadUsage, "the sweep asks for %d values of one chain, and the limit is %d", results, maxResults)
		}
		sheets[i].net = sheets[0].net
		if err := j.Err(); err != nil {
			return err
		}
	}
	missed, err := observe.MissedFirings(j, sheets[0].net, allFormulas(sheets), options.ObserveVanishing)
	if err != nil {
		return err
	}
	sheets[0].warn(missed)
	if options.Engine == Tensor {
		return s.locate(s.approximate(ctx, group, sheets, options, emit), group...)
	}
	d, err := s.fill(ctx, group, sheets, options)
	err = s.suggestTensor(err, sheets, options)
	for i := 0; err == nil && i < len(sheets); i++ {
		if err = d.supplement(sheets[i], s.Request); err == nil {
			err = emit(Row{Values: group[i].values, Time: sheets[i].time(), Analysis: d.analysis(sheets[i])})
		}
	}
	if err == nil {
		options.Memo.keep(s, group, d)
	}
	return s.locate(err, group...)
}

// fill answers the sheets, at the desk of an earlier request if there is one.
func (s *study) fill(ctx context.Context, group []point, sheets []*sheet, options Options) (d *desk, err error) {
	questions := fmt.Sprintf("%q %q %v", s.Queries, s.Times, group)
	if d = options.Memo.take(ctx, s, group, options); d != nil {
		d.questions = questions
		// What was kept may itself be in the way, or be larger than these questions need.
		if err = d.fill(sheets); err == nil || (diag.KindOf(err) != diag.MemoryLimit && diag.KindOf(err) != diag.NoConvergence) {
			return d, err
		}
	}
	if d, err = newDesk(ctx, sheets[0].net, s.Request, options); err != nil {
		return nil, err
	}
	d.questions = questions
	return d, d.fill(sheets)
}
