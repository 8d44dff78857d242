package structure

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// effects returns vectors over the places that span all that a firing can do to
// a marking. A transition has one for its fixed multiplicities and one for each
// distinct multiplicity expression, whose value is treated as unknown.
func effects(net *model.Net) []vector {
	var all []vector
	known := symbols{byNode: map[*expr.Expr]int{}, byShape: map[string]int{}}
	for i := range net.Transitions {
		bySymbol := []vector{nil}
		slots := map[int]int{}
		for _, arc := range net.Transitions[i].Arcs {
			add := func(m model.Multiplicity, sign int64) {
				slot, amount := 0, m.Fixed
				if m.Varying != nil {
					symbol := known.number(m.Varying.Expr)
					if slots[symbol] == 0 {
						slots[symbol] = len(bySymbol)
						bySymbol = append(bySymbol, nil)
					}
					slot, amount = slots[symbol], 1
				}
				bySymbol[slot] = addLast(bySymbol[slot], arc.Place, sign*amount)
			}
			add(arc.In, -1)
			add(arc.Out, 1)
		}
		all = append(all, bySymbol...)
	}
	return slices.DeleteFunc(all, func(v vector) bool { return len(v) == 0 })
}

// addLast adds value at an index that is no lower than any in v.
func addLast(v vector, index int, value int64) vector {
	if last := len(v) - 1; last >= 0 && v[last].index == index {
		value += v[last].value
		v = v[:last]
	}
	if value == 0 {
		return v
	}
	return append(v, term{index, value})
}

// symbols numbers expressions so that exactly those of the same shape share a number.
type symbols struct {
	byNode  map[*expr.Expr]int
	byShape map[string]int
}

// number returns the number of e's shape, which is its operator and the numbers of its operands.
func (s symbols) number(e *expr.Expr) int {
	if number, ok := s.byNode[e]; ok {
		return number
	}
	shape := fmt.Appendf(nil, "%d %x %d", e.Op, e.Value, e.Index)
	for _, arg := range e.Args {
		shape = fmt.Appendf(shape, " %d", s.number(arg))
	}
	number, ok := s.byShape[string(shape)]
	if !ok {
		number = len(s.byShape)
		s.byShape[string(shape)] = number
	}
	s.byNode[e] = number
	return number
}
