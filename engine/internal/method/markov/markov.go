// Package markov is the exact method: it builds the net's continuous-time Markov chain, and solves that.
//
// Each formula goes through the passes of package reduce to the smallest net that keeps its answer.
// Package space explores that net with one of the exact engines, and package check answers on its chain.
package markov

import (
	"context"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/method"
)

// Method is a method.Method.
type Method struct{}

// Name implements method.Method.
func (Method) Name() string { return "the solution of the Markov chain" }

// Handles implements method.Method.
func (Method) Handles() feature.Set {
	return feature.GSPN().With(feature.CSL()...).With(feature.Measures()...).With(feature.MarkingOrder).With(
		feature.ProvenBounds, feature.ObservedVanishing, feature.Checkpoints, feature.Distributions, feature.StateExports, feature.Sensitivities)
}

// Check implements method.Method.
func (Method) Check(*method.Problem) error { return nil }

// Solve answers the formulas of all rows at once, so that they share runs.
func (Method) Solve(ctx context.Context, p *method.Problem, emit func(method.Solution) error) (method.Kept, error) {
	e, all, err := answerAll(ctx, p)
	if err != nil {
		return nil, err
	}
	for _, row := range p.Rows {
		solution := method.Solution{Answers: all.Answers[:len(row.Formulas)], Warnings: all.Warnings}
		all = method.Solution{Answers: all.Answers[len(row.Formulas):]}
		if p.Distribution {
			solution.Marginals, err = e.distributions(row.When)
		}
		if err == nil && p.States != nil {
			err = e.exportStates(row.When, p.States)
		}
		if err != nil {
			return nil, err
		}
		solution.Summary = e.summary()
		if err := emit(solution); err != nil {
			return nil, err
		}
	}
	return e.detach(), nil
}

// answerAll uses the evaluator of an earlier request if there is one, and else a new one.
func answerAll(ctx context.Context, p *method.Problem) (*evaluator, method.Solution, error) {
	kept, _ := p.Kept.(*evaluator)
	p.Kept = nil
	if kept != nil && kept.attach(ctx, p) {
		// What was kept may itself be in the way, or be larger than these formulas need.
		all, err := kept.answer(p.Formulas())
		if err == nil || (diag.KindOf(err) != diag.MemoryLimit && diag.KindOf(err) != diag.NoConvergence) {
			return kept, all, err
		}
	}
	e, err := newEvaluator(ctx, p)
	if err != nil {
		return nil, method.Solution{}, err
	}
	all, err := e.answer(p.Formulas())
	return e, all, err
}
