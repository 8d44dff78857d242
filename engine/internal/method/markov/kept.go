package markov

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/method"
)

// Bytes implements method.Kept. Each query leaves a few sets of states behind.
func (e *evaluator) Bytes(queries int) int64 {
	const fixed, perNode, perQuery = 32 << 10, 2 << 10, 1 << 10
	sets := queries * (perQuery + e.current.checker.Solved()/2)
	return e.current.job.Booked() + int64(fixed+perNode*(len(e.written.Places)+len(e.written.Transitions))+sets)
}

// detach drops the evaluator's references to its request, so that it can be kept. It returns nil if there is no chain,
// or the chain may hold on to an error.
func (e *evaluator) detach() method.Kept {
	if e.current == nil || !e.current.job.Healthy() {
		return nil
	}
	e.ctx, e.settings.Limits = context.Background(), job.Limits{}
	e.current.settings = e.settings
	e.current.job.Reassign(job.Unlimited())
	return e
}

// attach gives a detached evaluator to a new request, unless its chain is larger than that request's memory.
func (e *evaluator) attach(ctx context.Context, p *method.Problem) bool {
	j := p.Start(ctx)
	if e.current.job.Booked() > j.Available() {
		return false
	}
	e.ctx, e.settings, e.problemKey, e.solved, e.current.observed = ctx, p.Settings, p.Key, -1, 0
	e.current.settings.Epsilon, e.current.checker.Epsilon = p.Epsilon, p.Epsilon
	e.current.job.Reassign(j)
	return true
}
