package observe

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Concerns reports whether f has a path formula or a reward until a goal, so that vanishing markings may change it.
func Concerns(f *query.Formula) bool {
	return followsPaths(f) || slices.ContainsFunc(f.Operands(), Concerns)
}

// followsPaths reports whether the operator at the top of f looks at the markings along a path.
func followsPaths(f *query.Formula) bool { return f.Path != nil || f.Horizon.Goal != nil }

func isConnective(f *query.Formula) bool {
	return f.Kind == query.Not || f.Kind == query.And || f.Kind == query.Or
}

// isPlain reports whether f can be read off a marking.
func isPlain(f *query.Formula) bool {
	return f.Kind == query.Atom || f.Kind == query.Deadlock || (isConnective(f) && hasPlainOperands(f))
}

func hasPlainOperands(f *query.Formula) bool {
	return !slices.ContainsFunc(f.Operands(), func(operand *query.Formula) bool { return !isPlain(operand) })
}

// isQualitative reports whether f compares a probability with 0 or 1.
func isQualitative(f *query.Formula) bool {
	return f.Reward == nil && f.Threshold != nil && (f.Threshold.Bound == 0 || f.Threshold.Bound == 1)
}

func isUnbounded(p *query.Path) bool { return p.From == 0 && math.IsInf(p.To, 1) }

// dependsOnTime reports whether the operator at the top of f depends on sojourn times, so that the all-timed net
// cannot decide it.
func dependsOnTime(f *query.Formula) bool {
	switch {
	case isQualitative(f):
		return false
	case f.Kind == query.Probability:
		return f.Path.Kind != query.Next && !isUnbounded(f.Path)
	default:
		return f.Kind == query.Steady || (f.Reward != nil && f.Horizon.Goal == nil)
	}
}

func atom(e *expr.Expr) *query.Formula {
	return &query.Formula{Kind: query.Atom, Func: model.Compile(e)}
}

func truth(holds bool) *query.Formula { return atom(expr.Truth(holds)) }

func not(f *query.Formula) *query.Formula {
	return &query.Formula{Kind: query.Not, Args: []*query.Formula{f}}
}

func and(args ...*query.Formula) *query.Formula { return &query.Formula{Kind: query.And, Args: args} }

func or(args ...*query.Formula) *query.Formula { return &query.Formula{Kind: query.Or, Args: args} }

// until returns hold U goal, without time bounds, under an operator of some kind.
func until(kind query.Kind, threshold *query.Threshold, hold, goal *query.Formula) *query.Formula {
	return &query.Formula{Kind: kind, Threshold: threshold, Path: &query.Path{Kind: query.Until, Hold: hold, Goal: goal, To: math.Inf(1)}}
}

// earnedIf returns r, which may be nil, with no rate where a condition fails.
func earnedIf(condition *expr.Expr, r *query.Reward) *query.Reward {
	if r == nil || r.Rate == nil {
		return r
	}
	return &query.Reward{Rate: model.Compile(model.Fold(expr.If, condition, r.Rate.Expr, expr.Int(0))), Impulses: r.Impulses}
}
