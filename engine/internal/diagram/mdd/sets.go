package mdd

// Singleton returns the set of one marking, given by level; values[0] is unused.
func (f *Forest) Singleton(values []int64) Node {
	n := Unit
	for level := 1; level < len(values) && n != Empty; level++ {
		n = f.Make(level, []Arc{{values[level], n}})
	}
	return n
}

// Union returns the markings in a or b. Like Intersect and Minus, it visits each pair of nodes of one
// level at most once (Bryant, 1986).
func (f *Forest) Union(a, b Node) Node {
	if a > b {
		a, b = b, a
	}
	if a == Empty || a == b {
		return b
	}
	key := cacheKey{opUnion, int32(a), int32(b), 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	base := len(f.stack)
	left, right := f.Arcs(a), f.Arcs(b)
	for len(left) > 0 && len(right) > 0 {
		switch l, r := left[0], right[0]; {
		case l.Value < r.Value:
			f.stack, left = append(f.stack, l), left[1:]
		case l.Value > r.Value:
			f.stack, right = append(f.stack, r), right[1:]
		default:
			if l.Child != r.Child {
				l.Child = f.Union(l.Child, r.Child)
			}
			f.stack, left, right = append(f.stack, l), left[1:], right[1:]
		}
	}
	f.stack = append(append(f.stack, left...), right...)
	return remember(f, key, f.pop(f.Level(a), base))
}

// Intersect returns the markings in both a and b.
func (f *Forest) Intersect(a, b Node) Node {
	if a > b {
		a, b = b, a
	}
	if a == Empty || a == b {
		return a
	}
	return f.combine(opIntersect, a, b, f.Intersect)
}

// Minus returns the markings in a but not in b.
func (f *Forest) Minus(a, b Node) Node {
	if a == Empty || a == b {
		return Empty
	}
	if b == Empty {
		return a
	}
	return f.combine(opMinus, a, b, f.Minus)
}

// combine applies an operation whose result lies within a to each pair of children.
func (f *Forest) combine(o op, a, b Node, apply func(a, b Node) Node) Node {
	key := cacheKey{o, int32(a), int32(b), 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	base := len(f.stack)
	for _, arc := range f.Arcs(a) {
		f.push(arc.Value, apply(arc.Child, f.child(b, arc.Value)))
	}
	return remember(f, key, f.pop(f.Level(a), base))
}

// mapChildren returns n with each child replaced.
func (f *Forest) mapChildren(n Node, replace func(Node) Node) Node {
	base := len(f.stack)
	for _, arc := range f.Arcs(n) {
		f.push(arc.Value, replace(arc.Child))
	}
	return f.pop(f.Level(n), base)
}

// Projection keeps some levels of a set and drops the others.
type Projection struct {
	forest *Forest
	op     op
	levels []int
}

// NewProjection returns the projection onto levels, which must descend.
func (f *Forest) NewProjection(levels []int) *Projection {
	return &Projection{f, f.newOp(), levels}
}

// Of returns the distinct values that the markings of n have on the kept levels.
func (p *Projection) Of(n Node) Node { return p.project(n, p.levels) }

// project is Of for the kept levels from n down. A level that is dropped is quantified existentially.
func (p *Projection) project(n Node, levels []int) Node {
	f := p.forest
	for len(levels) > 0 && levels[0] > f.Level(n) {
		levels = levels[1:]
	}
	if len(levels) == 0 {
		return min(n, Unit)
	}
	key := cacheKey{p.op, int32(n), 0, 0}
	if known, ok := f.lookup(key); ok {
		return Node(known)
	}
	if levels[0] == f.Level(n) {
		return remember(f, key, f.mapChildren(n, func(child Node) Node { return p.project(child, levels) }))
	}
	return remember(f, key, p.unite(f.Arcs(n), levels))
}

// unite returns the union of the projections of the arcs' children. It halves a long list, since
// adding one child at a time would copy the growing result for each, which is quadratic.
func (p *Projection) unite(arcs []Arc, levels []int) Node {
	const short = 16
	if half := len(arcs) / 2; len(arcs) > short {
		return p.forest.Union(p.unite(arcs[:half], levels), p.unite(arcs[half:], levels))
	}
	all := Empty
	for _, arc := range arcs {
		all = p.forest.Union(all, p.project(arc.Child, levels))
	}
	return all
}

// visitWork is what a visit to one marking counts as, since it mostly runs a factor explicitly. It is a
// rough estimate, and affects only how often Poll is called.
const visitWork = 256

// Each calls visit for every marking of n, after writing its token counts to
// m[placeAt[level]], until visit returns false. It reports whether it got through.
func (f *Forest) Each(n Node, placeAt []int, m []int64, visit func() bool) bool {
	if n <= Unit {
		return n == Empty || (f.spend(visitWork) && visit())
	}
	place := placeAt[f.Level(n)]
	for _, arc := range f.Arcs(n) {
		m[place] = arc.Value
		if !f.Each(arc.Child, placeAt, m, visit) {
			return false
		}
	}
	return true
}

// Pick returns the set of one marking of n, or Empty.
func (f *Forest) Pick(n Node) Node {
	if n <= Unit {
		return n
	}
	arc := f.Arcs(n)[0]
	base := len(f.stack)
	f.push(arc.Value, f.Pick(arc.Child))
	return f.pop(f.Level(n), base)
}
