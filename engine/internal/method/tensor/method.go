package tensor

import (
	"context"
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// Engine is the name by which users ask for the method.
const Engine = "tensor"

// Method is the tensor engine as a method.Method. It takes the net as written, and answers all rows in one run.
type Method struct{}

// Name implements method.Method.
func (Method) Name() string { return "the tensor engine" }

// Handles implements method.Method.
func (Method) Handles() feature.Set {
	return feature.GSPN().With(feature.Expectations, feature.Variances, feature.PathProbabilities, feature.Impulses, feature.Distributions)
}

// Check implements method.Method.
func (Method) Check(p *method.Problem) error {
	if reason := unfitRequest(p); reason != "" {
		return diag.Errorf(diag.Unsupported, "the tensor engine cannot do this: %s", reason)
	}
	for _, f := range p.Formulas() {
		if err := Check(f); err != nil {
			return err
		}
	}
	return nil
}

// unfitRequest says which option of a request the method cannot serve, or returns "".
func unfitRequest(p *method.Problem) string {
	switch {
	case p.Certify:
		return "it approximates, and proves no bounds"
	case p.ObserveVanishing:
		return "it eliminates vanishing markings, so they cannot be observed"
	case p.Keeper != nil:
		return "it saves no checkpoints"
	case p.States != nil:
		return "it never lists the states; ask for the token distributions"
	case p.Distribution && p.Rows[0].When.Kind == query.LongRun:
		return "it has no long-run distribution; give a time"
	}
	return ""
}

// Solve implements method.Method.
func (Method) Solve(ctx context.Context, p *method.Problem, emit func(method.Solution) error) (method.Kept, error) {
	var instants []float64
	for i := 0; p.Distribution && i < len(p.Rows); i++ {
		instants = append(instants, p.Rows[i].When.To)
	}
	m, err := Build(p.Start(ctx), p.Net)
	if err != nil {
		return nil, err
	}
	all, err := m.Solve(p.Formulas(), instants, p.Epsilon)
	if err != nil {
		return nil, err
	}
	answers := all.Answers
	for _, row := range p.Rows {
		solution := method.Solution{Answers: answers[:len(row.Formulas)], Summary: method.Summary{
			Engine: Engine, Tangible: m.Count(), Solved: m.Count(),
			Compression: &method.Compression{Ranks: all.Ranks, MaxRank: all.MaxRank, Bytes: all.Bytes, Truncation: all.Truncation},
		}}
		answers = answers[len(row.Formulas):]
		if p.Distribution {
			solution.Marginals = all.Marginals[row.When.To]
			solution.Warnings = []string{fmt.Sprintf("the tensor engine gives distributions to an absolute error of %g, "+
				"and leaves out the probabilities that it cannot tell from 0", p.Epsilon)}
		}
		if err := emit(solution); err != nil {
			return nil, err
		}
	}
	return nil, nil
}
