package zdd

// Abstract sums d, by Plus or Or, over all its words but those to keep.
func (t *Table) Abstract(sum Op, d Diagram, keep *Set) Diagram {
	return t.Product(sum, d, Diagram{one, t.Set()}, keep)
}

// Product is the relational product: a times b, summed by Plus or Or over all their
// words but those to keep, without making the product itself. keep must lie within their sets.
func (t *Table) Product(sum Op, a, b Diagram, keep *Set) Diagram {
	o := t.operation(signature{multiplying, sum, a.Set, b.Set, keep}, func(o *operation) {
		o.result, o.adding = keep, t.applying(sum, keep, keep)
		o.copyFrom = 1 + max(b.Set.lastRank, t.Without(a.Set, keep).lastRank)
	})
	return Diagram{o.product(a.Node, b.Node), keep}
}

// product recurses like apply, and sums the two branches of a variable that the result lacks.
func (o *operation) product(a, b Node) Node {
	v := min(o.nodes[a].variable, o.nodes[b].variable)
	switch {
	case a == zero || b == zero:
		return zero
	case b == one && v.rank() >= o.copyFrom:
		return a
	case v == terminal:
		return o.number(Times.of(o.Value(a), o.Value(b)))
	case o.sum == Or && v.rank() > o.result.lastRank && len(o.b.bits) == 0:
		// Nothing is kept from here on, and a is not 0 everywhere.
		return one
	}
	if known, ok := o.lookup(o.id, a, b); ok {
		return known
	}
	aLow, aHigh := o.split(a, o.a, v)
	bLow, bHigh := o.split(b, o.b, v)
	low, high := o.product(aLow, bLow), o.product(aHigh, bHigh)
	if o.result.has(v) {
		return o.remember(o.id, a, b, o.branch(v, low, high))
	}
	return o.remember(o.id, a, b, o.adding.apply(low, high))
}

// Relabel moves all of d's words from one side to another. For none of their ranks may d have a word on that side or between the two.
func (t *Table) Relabel(d Diagram, from, to Side) Diagram { return t.RelabelSome(d, d.Set, from, to) }

// RelabelSome is Relabel for those of d's words that are among some.
func (t *Table) RelabelSome(d Diagram, some *Set, from, to Side) Diagram {
	o := t.operation(signature{kind: relabelling, sum: Op(from*sides + to), a: d.Set, b: some}, func(o *operation) {
		before, after := t.moved(some, from, to)
		o.result, o.copyFrom = t.Join(t.Without(d.Set, before), after), before.lastRank+1
	})
	var relabel func(n Node) Node
	relabel = func(n Node) Node {
		at := t.nodes[n]
		if at.variable.rank() >= o.copyFrom {
			return n
		}
		if known, ok := t.lookup(o.id, n, zero); ok {
			return known
		}
		if at.variable.side() == from && some.has(at.variable) {
			at.variable += variable(to - from)
		}
		return t.remember(o.id, n, zero, t.branch(at.variable, relabel(at.low), relabel(at.high)))
	}
	return Diagram{relabel(d.Node), o.result}
}

// Restrict fixes some of d's words, given in the order of their ranks and sides, at these counts.
func (t *Table) Restrict(d Diagram, words []Word, counts []int64) Diagram {
	point := t.Build(words, []Entry{{counts, 1}})
	return t.Product(Plus, d, point, t.Without(d.Set, point.Set))
}
