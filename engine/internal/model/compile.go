package model

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

type evaluator = func(Marking) float64

// Compile turns an expression that a Scope has bound, or one built from such parts, into a function.
func Compile(bound *expr.Expr) *Func {
	var places []int
	expr.Walk(bound, func(e *expr.Expr) bool {
		if e.Op == expr.Place {
			places = append(places, e.Index)
		}
		return true
	})
	return &Func{Expr: bound, Places: ascending(places), Eval: compile(bound)}
}

// ascending sorts places in place and drops the repeats.
func ascending(places []int) []int {
	slices.Sort(places)
	return slices.Clip(slices.Compact(places))
}

// IsLiteral reports whether e is a number or a truth value, as a bound expression that reads no place is.
func IsLiteral(e *expr.Expr) bool { return e.Op == expr.Number || e.Op == expr.Bool }

// compile builds one closure per node, so that an evaluation neither looks at operators nor allocates.
func compile(e *expr.Expr) evaluator {
	if IsLiteral(e) {
		value := e.Value
		return func(Marking) float64 { return value }
	}
	if direct := compileDirect(e); direct != nil {
		return direct
	}
	args := make([]evaluator, len(e.Args))
	for i, arg := range e.Args {
		args[i] = compile(arg)
	}
	switch {
	case len(args) == 0:
		return func(Marking) float64 { return math.NaN() }
	case e.Op == expr.And || e.Op == expr.Or:
		return junction(args, truth(e.Op == expr.Or))
	case e.Op == expr.Implies:
		return junction([]evaluator{func(m Marking) float64 { return not(args[0](m)) }, args[1]}, 1)
	case e.Op == expr.If:
		return choice(args[0], args[1], args[2])
	case len(args) == 1 && !e.Op.Takes(3):
		f, x := unary(e.Op), args[0]
		return func(m Marking) float64 { return f(x(m)) }
	}
	return reduction(binary(e.Op), args[0], args[1:])
}

// compileDirect handles the commonest shapes without inner calls: #P, a sum of
// places, and a place times, or compared with, a number. Otherwise it returns nil.
func compileDirect(e *expr.Expr) evaluator {
	switch {
	case e.Op == expr.Place:
		p := e.Index
		return func(m Marking) float64 { return float64(m[p]) }
	case e.Op == expr.Add:
		return sumOfPlaces(e.Args)
	case len(e.Args) != 2:
		return nil
	case e.Args[0].Op == expr.Place && IsLiteral(e.Args[1]):
		return placeWithNumber(e.Op, e.Args[0].Index, e.Args[1].Value)
	case e.Op == expr.Mul && e.Args[1].Op == expr.Place && IsLiteral(e.Args[0]):
		return placeWithNumber(e.Op, e.Args[1].Index, e.Args[0].Value)
	}
	return nil
}

// sumOfPlaces returns nil unless every term is a place.
func sumOfPlaces(terms []*expr.Expr) evaluator {
	var places []int
	for _, term := range terms {
		if term.Op != expr.Place {
			return nil
		}
		places = append(places, term.Index)
	}
	return func(m Marking) (sum float64) {
		for _, p := range places {
			sum += float64(m[p])
		}
		return sum
	}
}

// placeWithNumber compiles #p op k, or returns nil if op has no special case.
func placeWithNumber(op expr.Op, p int, k float64) evaluator {
	if math.IsNaN(k) {
		return nil
	}
	switch op {
	case expr.Mul:
		return func(m Marking) float64 { return float64(m[p]) * k }
	case expr.Eq:
		return func(m Marking) float64 { return truth(float64(m[p]) == k) }
	case expr.Lt:
		return func(m Marking) float64 { return truth(float64(m[p]) < k) }
	case expr.Gt:
		return func(m Marking) float64 { return truth(float64(m[p]) > k) }
	case expr.Ge:
		return func(m Marking) float64 { return truth(float64(m[p]) >= k) }
	default:
		return nil
	}
}

// junction is & if the decisive truth value is 0, and | if it is 1.
func junction(args []evaluator, decisive float64) evaluator {
	return func(m Marking) float64 {
		result := 1 - decisive
		for _, arg := range args {
			if x := arg(m); math.IsNaN(x) {
				result = x
			} else if truth(x != 0) == decisive {
				return decisive
			}
		}
		return result
	}
}

// choice compiles ?:, which evaluates one branch only.
func choice(condition, then, otherwise evaluator) evaluator {
	return func(m Marking) float64 {
		switch c := condition(m); {
		case c == 0:
			return otherwise(m)
		case math.IsNaN(c):
			return c
		}
		return then(m)
	}
}

// reduction compiles f(…f(f(first, rest[0]), rest[1])…).
func reduction(f func(x, y float64) float64, first evaluator, rest []evaluator) evaluator {
	if len(rest) == 1 {
		second := rest[0]
		return func(m Marking) float64 { return f(first(m), second(m)) }
	}
	return func(m Marking) float64 {
		x := first(m)
		for _, arg := range rest {
			x = f(x, arg(m))
		}
		return x
	}
}
