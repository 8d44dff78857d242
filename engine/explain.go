package engine

import (
	"errors"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/lump"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

// retraceWork bounds the search for a fault in the net as written, in markings times nodes.
const retraceWork = 20_000_000

// blamesInput reports whether err is about the nodes or markings of a net.
func blamesInput(err error) bool {
	if err == nil {
		return false
	}
	kind := diag.KindOf(err)
	return kind == diag.BadModel || kind == diag.BadQuery || kind == diag.Unbounded || kind == diag.TokenLimit
}

// explain words a fault that was met on a lumped net for the author of the net as
// written: by meeting it there too if that is quick, else by saying what the names mean.
func (d *desk) explain(err error, r *lump.Reduction, formulas []*query.Formula) error {
	fault, ok := errors.AsType[*diag.Error](err)
	if r == nil || !ok || !blamesInput(err) {
		return err
	}
	d.current = nil
	j := d.options.job(d.ctx)
	markings, again := exploreSparse(j, d.written, 1+retraceWork/(100+len(d.written.Places)+len(d.written.Transitions)))
	if again == nil && fault.Kind == diag.BadQuery {
		_, again = newLoaded(j, markings, d.options).answer(formulas)
	}
	if blamesInput(again) {
		return again
	}
	explained := *fault
	explained.Message += " (in the lumped net, where one replica stands for its class and a place counts the replicas in a local state)"
	return &explained
}
