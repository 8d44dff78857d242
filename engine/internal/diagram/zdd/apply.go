package zdd

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// Op combines two numbers. Every one gives 0 for two zeros.
type Op int32

// The operators. Plus and Or need operands with the same set. The others are 0 wherever their first
// operand is, and need the second's set to lie within the first's, but Times takes any sets.
const (
	Plus   Op = iota
	Or        // for operands that are 0 or 1
	Times     // 0 wherever either is
	Unless    // the first where the second is 0
	Over      // the quotient, which the second must allow

	multiplying
	relabelling
	supporting
)

// signature tells operations apart in the cache.
type signature struct {
	kind, sum   Op
	a, b, other *Set
}

// operation is an operator prepared for the sets of its operands. Its id is its key in the cache.
type operation struct {
	*Table
	signature
	id int32
	// result is the set of the result. From rank copyFrom on, the operation has only the first operand's
	// words to deal with, so it can return that operand's node as it is.
	result   *Set
	copyFrom int
	// adding sums over a word that the result lacks.
	adding *operation
}

// operation returns the one operation with this signature, and calls prepare if it is new.
func (t *Table) operation(s signature, prepare func(o *operation)) *operation {
	o := t.operations[s]
	if o == nil {
		o = &operation{Table: t, signature: s, id: int32(len(t.operations) + 1)}
		t.operations[s] = o
		prepare(o)
	}
	return o
}

// Apply combines two diagrams value by value. It is Bryant's algorithm (1986), and visits each pair of
// nodes once as long as the cache keeps them.
func (t *Table) Apply(op Op, a, b Diagram) Diagram {
	o := t.applying(op, a.Set, b.Set)
	return Diagram{o.apply(a.Node, b.Node), o.result}
}

// applying returns the operation of Apply for two sets. It panics if they do not suit op.
func (t *Table) applying(op Op, a, b *Set) *operation {
	return t.operation(signature{kind: op, a: a, b: b}, func(o *operation) {
		o.result, o.copyFrom = t.Join(a, b), b.lastRank+1
		if op != Times && (o.result != a || (op <= Or && a != b)) {
			panic("zdd: the operands' sets do not suit the operator")
		}
	})
}

// split returns n where v is 0 and where it is 1. v must not come after n's variable.
func (t *Table) split(n Node, set *Set, v variable) (low, high Node) {
	if at := &t.nodes[n]; at.variable == v {
		return at.low, at.high
	}
	if set.has(v) {
		return n, zero
	}
	return n, n
}

// apply recurses on the first variable of a and b.
func (o *operation) apply(a, b Node) Node {
	v := min(o.nodes[a].variable, o.nodes[b].variable)
	switch {
	case a == zero && o.kind <= Or:
		return b
	case a == zero || (b == zero && o.kind == Times) || (a == b && o.a == o.b && o.kind == Unless):
		return zero
	case b == zero || (a == b && o.kind == Or) || (b == one && o.kind == Times && v.rank() >= o.copyFrom):
		return a
	case v == terminal:
		return o.number(o.kind.of(o.Value(a), o.Value(b)))
	}
	if known, ok := o.lookup(o.id, a, b); ok {
		return known
	}
	aLow, aHigh := o.split(a, o.a, v)
	bLow, bHigh := o.split(b, o.b, v)
	return o.remember(o.id, a, b, o.branch(v, o.apply(aLow, bLow), o.apply(aHigh, bHigh)))
}

// of combines two numbers that are not 0.
func (op Op) of(x, y float64) float64 {
	switch op {
	case Plus:
		return x + y
	case Or:
		return 1
	case Over:
		return x / y
	case Times:
		if math.Abs(x*y) < rounding.Flushed {
			return 0
		}
		return x * y
	default:
		return 0
	}
}

// Support is 1 wherever d is not 0.
func (t *Table) Support(d Diagram) Diagram {
	id := t.operation(signature{kind: supporting}, func(*operation) {}).id
	var support func(n Node) Node
	support = func(n Node) Node {
		at := t.nodes[n]
		if at.variable == terminal {
			return min(n, one)
		}
		if known, ok := t.lookup(id, n, zero); ok {
			return known
		}
		return t.remember(id, n, zero, t.branch(at.variable, support(at.low), support(at.high)))
	}
	return Diagram{support(d.Node), d.Set}
}
