package symmetry

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// omissions says which numbers a graph leaves out: the initial tokens, all the others, or both.
type omissions struct{ tokens, others bool }

// builder turns a net into a graph.
type builder struct {
	*graph
	omit omissions
	// seen has the vertex of each expression node, so that shared nodes are visited once.
	seen map[*expr.Expr]int32
	// transitions holds the vertex of each transition.
	transitions []int32
}

// build returns the graph of a net. Its automorphisms are the symmetries of the net that keep each pinned
// expression.
func build(j *job.Job, net *model.Net, pinned []*expr.Expr, omit omissions) (*builder, error) {
	b := &builder{omit: omit, seen: map[*expr.Expr]int32{}, graph: &graph{
		places:   len(net.Places),
		vertices: make([]vertex, len(net.Places), len(net.Places)+len(net.Transitions)*9/8+16),
		byKey:    make(map[string]int32, len(net.Transitions)),
		labels:   map[tag]int32{},
	}}
	for p, place := range net.Places {
		b.vertices[p].colour = tag{placeVertex, b.number(place.Capacity)}
		if !omit.tokens {
			b.vertices[p].colour[2] = net.Initial[p]
		}
	}
	for t := range net.Transitions {
		if err := j.Err(); err != nil {
			return nil, err
		}
		v := b.transition(&net.Transitions[t])
		b.vertices[v].copies++
		b.transitions = append(b.transitions, v)
	}
	for i, e := range pinned {
		if e != nil {
			b.intern(tag{pinVertex, int64(i)}, []edge{b.operand(e, 0)})
		}
	}
	b.link()
	return b, nil
}

// number is x, or only whether it is positive if such numbers are left out.
func (b *builder) number(x int64) int64 {
	if b.omit.others {
		return min(x, 1)
	}
	return x
}

// transition returns the vertex of t. Transitions that differ only in name share one.
func (b *builder) transition(t *model.Transition) int32 {
	parts := make([]edge, 0, len(t.Arcs)+2)
	parts = append(parts, b.edge(b.expression(t.Rate.Expr), tag{rateEdge}))
	if t.Guard != nil {
		parts = append(parts, b.edge(b.expression(t.Guard.Expr), tag{guardEdge}))
	}
	for _, a := range t.Arcs {
		parts = append(parts, b.arc(a))
	}
	return b.intern(tag{transitionVertex, b.number(int64(t.Priority)), b.number(t.Servers)}, parts)
}

func multiplicities(a model.Arc) [3]model.Multiplicity {
	return [...]model.Multiplicity{a.In, a.Out, a.Inhibit}
}

// arc leads straight to its place, unless it needs a vertex to hold its expressions.
func (b *builder) arc(a model.Arc) edge {
	label := tag{arcEdge}
	var varying []edge
	for i, m := range multiplicities(a) {
		if m.Varying != nil {
			varying = append(varying, b.operand(m.Varying.Expr, i))
		} else if m.Fixed == model.Unlimited {
			label[i+1] = m.Fixed
		} else {
			label[i+1] = b.number(m.Fixed)
		}
	}
	toPlace := b.edge(int32(a.Place), label)
	if varying == nil {
		return toPlace
	}
	return b.edge(b.intern(tag{arcVertex}, append(varying, toPlace)), tag{arcEdge})
}

func (b *builder) operand(e *expr.Expr, position int) edge {
	return b.edge(b.expression(e), tag{operandEdge, int64(position)})
}

// expression returns the vertex of e. Equal expressions share one.
func (b *builder) expression(e *expr.Expr) int32 {
	switch {
	case e.Op == expr.Place:
		return int32(e.Index)
	case model.IsLiteral(e):
		if b.omit.others {
			return b.intern(tag{literalVertex}, nil)
		}
		return b.intern(tag{literalVertex, int64(math.Float64bits(e.Value))}, nil)
	case e.Op == expr.Hole:
		return b.intern(tag{operatorVertex, int64(e.Op), int64(e.Index)}, nil)
	}
	v, known := b.seen[e]
	if !known {
		v = b.intern(tag{operatorVertex, int64(e.Op)}, b.operands(make([]edge, 0, len(e.Args)), e))
		b.seen[e] = v
	}
	return v
}

// operands appends the edges to e's operands. Their labels give the position, except under an unordered operator,
// whose nested uses are flattened.
func (b *builder) operands(parts []edge, e *expr.Expr) []edge {
	for i, arg := range e.Args {
		switch {
		case !unordered(e.Op):
			parts = append(parts, b.operand(arg, i))
		case arg.Op == e.Op:
			parts = b.operands(parts, arg)
		default:
			parts = append(parts, b.operand(arg, 0))
		}
	}
	return parts
}

// unordered reports whether op is associative and commutative.
func unordered(op expr.Op) bool {
	return op == expr.Add || op == expr.Mul || op == expr.And || op == expr.Or || op == expr.Min || op == expr.Max
}
