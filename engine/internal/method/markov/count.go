package markov

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/reduce/lump"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Count explores the tangible markings of a net, on the lumped net unless the settings forbid that.
// It also returns the engine that did the work. If deadlock is given, that condition says which markings are deadlocks.
func Count(ctx context.Context, net *model.Net, settings method.Settings, deadlock *expr.Expr) (summary chain.Summary, engine string, err error) {
	e := &evaluator{ctx: ctx, settings: settings, written: net}
	if !settings.NoLumping && deadlock == nil {
		e.lumped, err = lump.Reduce(e.newJob(), net, nil)
		if err != nil {
			return summary, "", err
		}
	}
	r := e.lumped.Step(net)
	c, err := buildChain(e.newJob(), r.Net, settings)
	if err != nil {
		return summary, "", e.explain(err, r, nil)
	}
	summary, err = c.markings.Summary()
	if err != nil {
		return summary, "", err
	}
	if e.lumped != nil {
		summary.Min, summary.Max = e.lumped.Bounds(summary.Min, summary.Max)
	}
	if deadlock != nil {
		summary.Deadlock, err = c.reaches(deadlock)
	}
	return summary, c.markings.Engine, err
}
