package model

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Fold applies an operator to bound operands and works out what does not depend
// on the marking. It never reorders arithmetic, so values stay the same to the bit.
func Fold(op expr.Op, args ...*expr.Expr) *expr.Expr {
	e := expr.New(op, args...)
	switch {
	case op == expr.And || op == expr.Or:
		return foldJunction(op, args)
	case len(args) == 0 || e == args[0]:
		return e
	case op == expr.If && isDecided(args[0]):
		if args[0].Value != 0 {
			return args[1]
		}
		return args[2]
	case slices.ContainsFunc(args, varies):
		return e
	}
	result := expr.Num(compile(e)(nil))
	if expr.Eq <= op && op <= expr.Implies && isDecided(result) {
		result.Op = expr.Bool
	}
	if op == expr.Neg && result.Value < 0 && args[0].Text != "" {
		result.Text = "-" + args[0].Text
	}
	return result
}

func varies(e *expr.Expr) bool { return !IsLiteral(e) }

// isDecided reports whether e is a literal with a defined value.
func isDecided(e *expr.Expr) bool { return IsLiteral(e) && !math.IsNaN(e.Value) }

// foldJunction folds & or |. It also flattens, so that the conjuncts of a guard are the operands of one node.
func foldJunction(op expr.Op, args []*expr.Expr) *expr.Expr {
	decisive := op == expr.Or
	var open []*expr.Expr
	for _, arg := range args {
		switch {
		case arg.Op == op:
			open = append(open, arg.Args...)
		case !isDecided(arg):
			open = append(open, arg)
		case (arg.Value != 0) == decisive:
			return expr.Truth(decisive)
		}
	}
	if len(open) > 1 && !slices.ContainsFunc(open, varies) {
		return open[0]
	}
	return expr.New(op, open...)
}
