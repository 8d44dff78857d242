package timenet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/kronet-pn/kronet/adapters/internal/infix"
	"github.com/kronet-pn/kronet/adapters/internal/xmlnet"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

var meanTerm = regexp.MustCompile(`^([PE])\s*\{([^{}]*)\}`)

// readMeasure stores a measure as a long-run query, or warns that it cannot.
func (r *reader) readMeasure(m xmlnet.Part) {
	query, err := r.language.query(m.Attr("expression"))
	if err != nil {
		m.Warnf("left out: %v", err)
		return
	}
	r.Net.Measures = append(r.Net.Measures, petri.Measure{Name: m.Name, Query: query})
}

// query translates a measure. In 4.5 that is one expression, whose mean is wanted. Before,
// it is arithmetic on means, P{…} and E{…}, which is itself a mean only where it is linear.
func (l *language) query(text string) (string, error) {
	outer := *l.dialect
	outer.Atom = l.mean
	measure, fault := outer.Parse(unterminated(text))
	if fault != nil {
		return "", errors.New(fault.Message)
	}
	if hasMean(measure) && !isLinear(measure) {
		return arithmeticOnMeans(measure)
	}
	return meanQuery(measure), nil
}

// arithmeticOnMeans asks for each mean by itself, as a product or a ratio needs.
func arithmeticOnMeans(measure *expr.Expr) (string, error) {
	query := expr.Rewrite(measure, func(e *expr.Expr) *expr.Expr {
		if e.Op == expr.Hole {
			return expr.Const(meanQuery(e)) // A constant is printed as its name.
		}
		return e
	})
	if varies(query) {
		return "", errors.New("it uses the marking both inside and outside P{…} and E{…}")
	}
	return query.String(), nil
}

// meanQuery asks for the mean of an expression, or for a weighted sum of means.
func meanQuery(measure *expr.Expr) string {
	if measure.Op == expr.Hole && measure.Name == "P" {
		return fmt.Sprintf("S=? [ %s ]", measure.Args[0])
	}
	reward := expr.Rewrite(measure, func(e *expr.Expr) *expr.Expr {
		if e.Op == expr.Hole {
			return e.Args[0]
		}
		return guarded(e)
	})
	return fmt.Sprintf("R{%s}=? [ S ]", reward)
}

// guarded makes a product 0 wherever a factor is a false condition, so that (#P>0)*(1/#P) has a mean.
func guarded(e *expr.Expr) *expr.Expr {
	if e.Op != expr.Mul || !slices.ContainsFunc(e.Args, infix.IsCondition) {
		return e
	}
	var conditions, factors []*expr.Expr
	for _, arg := range e.Args {
		if infix.IsCondition(arg) {
			conditions = append(conditions, arg)
		} else {
			factors = append(factors, arg)
		}
	}
	return expr.New(expr.If, expr.New(expr.And, conditions...), expr.New(expr.Mul, factors...), expr.Int(0))
}

// mean reads P{…} or E{…} as a hole, named P or E, around what is in the braces.
func (l *language) mean(rest string) (*expr.Expr, int, error) {
	match := meanTerm.FindStringSubmatch(rest)
	if match == nil {
		return l.tokens(rest)
	}
	if len(splitAt(match[2], "IF")) > 1 {
		return nil, 0, errors.New("a mean under a condition (IF) is not supported")
	}
	inner, fault := l.dialect.Parse(match[2])
	if fault != nil {
		return nil, 0, errors.New(fault.Message)
	}
	return &expr.Expr{Op: expr.Hole, Name: match[1], Args: []*expr.Expr{inner}}, len(match[0]), nil
}

func hasMean(e *expr.Expr) bool { return e.Op == expr.Hole || slices.ContainsFunc(e.Args, hasMean) }

// varies reports whether e is more than numbers and constants.
func varies(e *expr.Expr) bool {
	return e.Op == expr.Place || e.Op == expr.Label || e.Op == expr.Hole || slices.ContainsFunc(e.Args, varies)
}

// isLinear reports whether e is a constant plus constant multiples of means.
func isLinear(e *expr.Expr) bool {
	switch e.Op {
	case expr.Hole:
		return true
	case expr.Add, expr.Sub, expr.Neg:
		return !slices.ContainsFunc(e.Args, func(term *expr.Expr) bool { return !isLinear(term) })
	case expr.Mul:
		at := slices.IndexFunc(e.Args, varies)
		return at < 0 || isLinear(e.Args[at]) && !slices.ContainsFunc(e.Args[at+1:], varies)
	case expr.Div:
		return isLinear(e.Args[0]) && !varies(e.Args[1])
	}
	return !varies(e)
}
