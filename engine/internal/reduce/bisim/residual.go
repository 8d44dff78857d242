package bisim

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// residual is what is left of some expressions once the state of the component is known (partial evaluation). It
// has a gap for each largest part that reads only the component. Where two residuals agree, gaps filled, they are
// the same function of the other places.
type residual struct {
	// text has the nodes in prefix order.
	text []byte
	gaps []*model.Func
}

func (o *residual) write(numbers ...int64) {
	o.text = model.AppendKey(o.text, numbers)
}

// fill appends the values of the gaps in m to key.
func (o *residual) fill(key []byte, m model.Marking) []byte {
	for _, gap := range o.gaps {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(gap.Eval(m)))
	}
	return key
}

// holds reports whether a place belongs to the component.
func (c *component) holds(place int) bool {
	_, found := slices.BinarySearch(c.places, place)
	return found
}

// readsPlaces reports whether e reads places within the component, and beyond it.
func (c *component) readsPlaces(e *expr.Expr) (within, beyond bool) {
	expr.Walk(e, func(node *expr.Expr) bool {
		c.work--
		if node.Op == expr.Place {
			within, beyond = within || c.holds(node.Index), beyond || !c.holds(node.Index)
		}
		return !within || !beyond
	})
	return within, beyond
}

// appendExpr adds e to a residual. Once the work is used up, the residual is void.
func (c *component) appendExpr(o *residual, e *expr.Expr) {
	if c.work <= 0 {
		return
	}
	within, beyond := c.readsPlaces(e)
	if within && !beyond {
		o.write(int64(expr.Hole))
		o.gaps = append(o.gaps, model.Compile(e))
		return
	}
	args := e.Args
	if within && canReorder(e) {
		if own, others := c.separate(args); len(own) > 0 {
			args = append(others, expr.New(e.Op, own...))
		}
	}
	o.write(int64(e.Op), int64(len(args)), int64(e.Index), int64(math.Float64bits(e.Value)))
	for _, arg := range args {
		c.appendExpr(o, arg)
	}
}

// canReorder reports whether the order of e's operands has no effect, not even on rounding.
func canReorder(e *expr.Expr) bool {
	return e.Op == expr.And || e.Op == expr.Or || e.Op == expr.Min || e.Op == expr.Max || e.Op == expr.Add && model.IsWhole(e)
}

// separate returns the operands that read nothing beyond the component, and the others.
func (c *component) separate(args []*expr.Expr) (own, others []*expr.Expr) {
	for _, arg := range args {
		if _, beyond := c.readsPlaces(arg); beyond {
			others = append(others, arg)
		} else {
			own = append(own, arg)
		}
	}
	return own, others
}

// factorise writes e as own op rest, where op is And or Mul and own reads nothing beyond the component.
func (c *component) factorise(e *expr.Expr, op expr.Op) (own, rest []*expr.Expr) {
	switch _, beyond := c.readsPlaces(e); {
	case !beyond:
		return []*expr.Expr{e}, nil
	case e.Op == op && c.work > 0:
		for _, arg := range e.Args {
			a, b := c.factorise(arg, op)
			own, rest = append(own, a...), append(rest, b...)
		}
		return own, rest
	default:
		return nil, []*expr.Expr{e}
	}
}
