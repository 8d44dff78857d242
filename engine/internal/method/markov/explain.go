package markov

import (
	"errors"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
	"github.com/kronet-pn/kronet/engine/internal/space"
)

// retraceWork bounds the search for a fault in the net as written, in markings times nodes.
// It is a round figure that trades a later error against a clearer one.
const retraceWork = 20_000_000

// isInputFault reports whether err is about the nodes or markings of a net.
func isInputFault(err error) bool {
	if err == nil {
		return false
	}
	kind := diag.KindOf(err)
	return kind == diag.BadModel || kind == diag.BadQuery || kind == diag.Unbounded || kind == diag.TokenLimit
}

// explain words a fault that was met on a reduced net for the author of the net as
// written: by meeting it there too if that is quick, else by saying what the names mean.
func (e *evaluator) explain(err error, r *reduce.Reduction, formulas []*query.Formula) error {
	fault, ok := errors.AsType[*diag.Error](err)
	if r.Key == "" || !ok || !isInputFault(err) {
		return err
	}
	e.current = nil
	j := e.newJob()
	markings, again := space.List(j, e.written, 1+retraceWork/(100+len(e.written.Places)+len(e.written.Transitions)))
	if again == nil && fault.Kind == diag.BadQuery {
		_, again = newBuiltChain(j, markings, e.settings).answer(formulas)
	}
	if isInputFault(again) {
		return again
	}
	explained := *fault
	if r.Legend != "" {
		explained.Message += " (" + r.Legend + ")"
	}
	return &explained
}
