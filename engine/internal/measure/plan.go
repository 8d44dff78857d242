package measure

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// maxHeadroom is the most by which the first round is tighter than epsilon. The errors of a product's factors add
// up, so some headroom saves a second round. It is a round figure: more slows the leaves that did not need it.
const maxHeadroom = 4

// plan is a problem's formulas as expressions over leaves.
type plan struct {
	problem *method.Problem
	// rows has the quantity of each formula, and owned the leaves that each row is the first to need.
	rows  [][]*quantity
	owned [][]*leaf
	// byKey finds the leaf of a formula.
	byKey map[string]*leaf
	// quantiles has the leaves that are searched for here, and not given to the method.
	quantiles []*leaf
}

// leaf is a formula that the method answers, or a quantile.
type leaf struct {
	formula *query.Formula
	check.Answer
	// search is set for a quantile.
	search *search
}

func newPlan(p *method.Problem) *plan {
	pl := &plan{problem: p, byKey: map[string]*leaf{}, rows: make([][]*quantity, len(p.Rows))}
	for i, row := range p.Rows {
		pl.owned = append(pl.owned, nil)
		for _, f := range row.Formulas {
			pl.rows[i] = append(pl.rows[i], pl.newQuantity(f))
		}
	}
	return pl
}

func (pl *plan) newQuantity(f *query.Formula) *quantity {
	q := &quantity{formula: f}
	q.expr = pl.flatten(f, q)
	return q
}

// flatten returns f as one expression, whose holes number the leaves of q.
func (pl *plan) flatten(f *query.Formula, q *quantity) *expr.Expr {
	if f.Kind == query.Value {
		// The initial marking may be vanishing, and a method knows what it leads to.
		f = &query.Formula{Kind: query.Expectation, Reward: &query.Reward{Rate: f.Func}, Horizon: query.Horizon{Kind: query.Instant}, Text: f.Text}
	}
	if f.Expr == nil {
		l := pl.leafOf(f)
		if !slices.Contains(q.leaves, l) {
			q.leaves = append(q.leaves, l)
		}
		return &expr.Expr{Op: expr.Hole, Index: slices.Index(q.leaves, l)}
	}
	args := make([]*expr.Expr, len(f.Args))
	for i, arg := range f.Args {
		args[i] = pl.flatten(arg, q)
	}
	return expr.Rewrite(f.Expr, func(node *expr.Expr) *expr.Expr {
		if node.Op == expr.Hole {
			return args[node.Index]
		}
		return node
	})
}

// leafOf returns the one leaf for all formulas that are equal to f.
func (pl *plan) leafOf(f *query.Formula) *leaf {
	key := f.Key()
	if known := pl.byKey[key]; known != nil {
		return known
	}
	l := &leaf{formula: f}
	pl.byKey[key] = l
	if f.Kind == query.Quantile {
		l.search = pl.newSearch(f)
		pl.quantiles = append(pl.quantiles, l)
	} else {
		last := len(pl.owned) - 1
		pl.owned[last] = append(pl.owned[last], l)
	}
	return l
}

// first is the problem of the first round. It has all the leaves, and the distributions that were asked for.
func (pl *plan) first() *method.Problem {
	first := *pl.problem
	first.Rows = slices.Clone(first.Rows)
	headroom := 1
	for i, row := range pl.rows {
		first.Rows[i].Formulas = formulasOf(pl.owned[i])
		for _, q := range row {
			headroom = max(headroom, min(maxHeadroom, len(q.leaves)))
		}
	}
	first.Epsilon = max(first.Epsilon/float64(headroom), min(first.Epsilon, finest))
	return &first
}

func formulasOf(leaves []*leaf) []*query.Formula {
	formulas := make([]*query.Formula, len(leaves))
	for i, l := range leaves {
		formulas[i] = l.formula
	}
	return formulas
}
