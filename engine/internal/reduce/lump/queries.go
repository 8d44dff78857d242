package lump

import (
	"fmt"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// slot is an atom or a reward of a query.
type slot struct {
	tree     *expr.Expr
	impulses []query.Impulse
	// mean is set if only the slot's mean from the initial marking matters. That marking
	// treats the replicas alike, so the slot may be replaced by its average over them.
	mean     bool
	averaged bool
	// formula is the index of the query, and store puts the result into its copy.
	formula int
	store   func(f *model.Func, impulses []query.Impulse, averaged bool)
}

// takeApart copies a formula, and calls found with each of the copy's slots.
func takeApart(f *query.Formula, mean bool, found func(*slot)) *query.Formula {
	if f == nil {
		return nil
	}
	c := *f
	if mean && f.Kind == query.Steady && f.Threshold == nil && f.Args[0].Kind == query.Atom {
		atom := *f.Args[0]
		c.Args = []*query.Formula{&atom}
		found(&slot{tree: atom.Func.Expr, mean: true, store: func(g *model.Func, _ []query.Impulse, averaged bool) {
			if atom.Func = g; averaged {
				c.Kind, c.Args, c.Reward = query.Expectation, nil, &query.Reward{Rate: g}
			}
		}})
		return &c
	}
	c.Args = nil
	for _, arg := range f.Args {
		c.Args = append(c.Args, takeApart(arg, false, found))
	}
	c.Horizon.Goal = takeApart(f.Horizon.Goal, false, found)
	if f.Path != nil {
		path := *f.Path
		path.Hold, path.Goal, c.Path = takeApart(path.Hold, false, found), takeApart(path.Goal, false, found), &path
	}
	if f.Func != nil {
		found(&slot{tree: f.Func.Expr, store: func(g *model.Func, _ []query.Impulse, _ bool) { c.Func = g }})
	}
	if f.Reward != nil {
		s := &slot{tree: expr.Int(0), impulses: f.Reward.Impulses, mean: mean && f.Kind == query.Expectation}
		if f.Reward.Rate != nil {
			s.tree = f.Reward.Rate.Expr
		}
		s.store = func(g *model.Func, impulses []query.Impulse, _ bool) {
			if c.Reward = (&query.Reward{Impulses: impulses}); f.Reward.Rate != nil {
				c.Reward.Rate = g
			}
		}
		found(s)
	}
	return &c
}

// Pins is empty if f can single out no replica, and otherwise equal for formulas that single out the same ones.
func Pins(f *query.Formula) string {
	var pins strings.Builder
	takeApart(f, true, func(s *slot) {
		if !s.mean && (!model.IsLiteral(s.tree) || s.impulses != nil) {
			fmt.Fprintln(&pins, s.tree, s.impulses)
		}
	})
	return pins.String()
}

// sketch stands for an impulse where only expressions can be pinned: it tells replicas apart much as the rule does.
func sketch(r *rule, amount float64) *expr.Expr {
	parts := []*expr.Expr{expr.New(expr.Pow, r.rate, r.guard)}
	for _, a := range r.arcs {
		parts = append(parts, expr.New(expr.If, placeLeaf(a.place), a.in, expr.New(expr.Pow, a.out, a.inhibit)))
	}
	return expr.New(expr.Pow, expr.New(expr.Mul, parts...), expr.Num(amount))
}
