package lump

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// A transition is a tree too, so that one matcher serves transitions and expressions.
const (
	// opTransition has the priority, the servers, the rate, the guard and the arcs.
	opTransition expr.Op = 200 + iota
	// opArcs has one opArc per place, in any order.
	opArcs
	// opArc has the place, and the input, output and inhibitor multiplicity.
	opArc
)

// The positions of the operands of opTransition.
const (
	rateOperand  = 2
	guardOperand = 3
	arcsOperand  = 4
)

// maxVariables is how many replicas one template may single out. k of them cost k! orders to match and L^k
// transitions for L local states. Three is a round figure; a class with a transition that needs more is not
// lumped.
const maxVariables = 3

// unordered reports whether op is associative and commutative.
func unordered(op expr.Op) bool {
	return op == expr.Add || op == expr.Mul || op == expr.And || op == expr.Or || op == expr.Min || op == expr.Max || op == opArcs
}

// operands lists e's operands, with those of a nested use of an unordered operator drawn in.
func operands(e *expr.Expr) []*expr.Expr {
	if !unordered(e.Op) || !slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return arg.Op == e.Op }) {
		return e.Args
	}
	var all []*expr.Expr
	for _, arg := range e.Args {
		if arg.Op == e.Op {
			all = append(all, operands(arg)...)
		} else {
			all = append(all, arg)
		}
	}
	return all
}

// template is a tree in which replicas are variables, numbered in the order in which they were singled out.
type template struct {
	// id is equal for templates that are equal up to the order of operands.
	id   int
	tree *expr.Expr
	// variable is -1 unless the tree is a place of a replica. column then says which of its places.
	variable, column int
	// args are the operands that mention no replica but those of the variables.
	args []*template
	// orbits are the other operands, which range over the replicas that no variable stands for yet.
	orbits []*orbit
}

// orbit is a set of trees that permutations of the replicas map to one another: a template, and the trees that
// arise when replicas are put for its new variables.
type orbit struct {
	*template
	// variables is the number of new variables.
	variables int
	// members has the indices of the trees.
	members []int
	// share is the number of members per ordered choice of replicas.
	share float64
	// bindings counts the members that fit each choice.
	bindings map[[maxVariables]int]int
}

// location says which place of which replica a place is.
type location struct{ replica, column int }

// matcher turns trees into templates, for one class.
type matcher struct {
	// replicas is the size of the class, and locations has its places.
	replicas  int
	locations map[int]location
	// ids numbers the distinct templates.
	ids          map[string]int
	fingerprints map[*expr.Expr]*fingerprint
}

func newMatcher(replicas [][]int) *matcher {
	m := &matcher{len(replicas), map[int]location{}, map[string]int{}, map[*expr.Expr]*fingerprint{}}
	for r, places := range replicas {
		for column, place := range places {
			m.locations[place] = location{r, column}
		}
	}
	return m
}

// intern returns a number that is equal just for equal arguments (hash consing).
func (m *matcher) intern(op expr.Op, text string, numbers ...int) int {
	key := append(binary.AppendUvarint([]byte{byte(op)}, uint64(len(text))), text...)
	for _, number := range numbers {
		key = binary.AppendVarint(key, int64(number))
	}
	id, ok := m.ids[string(key)]
	if !ok {
		id = len(m.ids)
		m.ids[string(key)] = id
	}
	return id
}

// digits returns the text of a literal from 2^53 on, where a float64 does not tell whole numbers apart.
func digits(e *expr.Expr) string {
	if math.Abs(e.Value) < 1<<53 {
		return ""
	}
	return e.Text
}

// abstract returns the template of e in which variable k stands for replica chosen[k]. It returns nil unless e
// treats all other replicas alike.
func (m *matcher) abstract(e *expr.Expr, chosen []int) *template {
	f := &template{tree: e, variable: -1}
	if e.Op == expr.Place {
		at, inClass := m.locations[e.Index]
		if !inClass {
			f.id = m.intern(e.Op, "", e.Index)
			return f
		}
		f.variable, f.column = slices.Index(chosen, at.replica), at.column
		if f.variable < 0 {
			return nil
		}
		f.id = m.intern(e.Op, "variable", f.variable, f.column)
		return f
	}
	var ranging []*expr.Expr
	for _, operand := range operands(e) {
		if arg := m.abstract(operand, chosen); arg != nil {
			f.args = append(f.args, arg)
		} else if unordered(e.Op) {
			ranging = append(ranging, operand)
		} else {
			return nil
		}
	}
	bits := math.Float64bits(e.Value)
	numbers := []int{int(bits >> 32), int(uint32(bits))}
	for _, arg := range f.args {
		numbers = append(numbers, arg.id)
	}
	if unordered(e.Op) {
		slices.Sort(numbers[2:])
	}
	if ranging != nil {
		f.orbits = m.completeOrbits(ranging, chosen)
		if f.orbits == nil {
			return nil
		}
	}
	for _, o := range f.orbits {
		if o.variables > 2 || (o.variables > 1 && (e.Op == expr.Mul || e.Op == opArcs)) {
			return nil
		}
		numbers = append(numbers, -1-o.id, o.variables, len(o.members))
	}
	f.id = m.intern(e.Op, digits(e), numbers...)
	return f
}

// orbits groups trees by their templates, or returns nil if one has none.
func (m *matcher) orbits(trees []*expr.Expr, chosen []int) []*orbit {
	known := map[[2]int]*orbit{}
	var orbits []*orbit
	for i, tree := range trees {
		template, bindings := m.canonicalTemplate(tree, chosen)
		if template == nil {
			return nil
		}
		key := [2]int{template.id, len(bindings[0])}
		if known[key] == nil {
			known[key] = &orbit{template: template, variables: key[1], bindings: map[[maxVariables]int]int{}}
			orbits = append(orbits, known[key])
		}
		o := known[key]
		o.members = append(o.members, i)
		o.share = float64(len(o.members)) / fallingFactorial(m.replicas-len(chosen), o.variables)
		for _, binding := range bindings {
			var choice [maxVariables]int
			copy(choice[:], binding)
			o.bindings[choice]++
		}
	}
	slices.SortStableFunc(orbits, func(a, b *orbit) int { return a.id - b.id })
	return orbits
}

// completeOrbits is orbits, but nil unless every template occurs equally often for every choice of replicas.
// That proves the set of trees to be invariant under every permutation of the replicas outside chosen.
func (m *matcher) completeOrbits(trees []*expr.Expr, chosen []int) []*orbit {
	// Far too few trees to cover the class; finding that out from their templates can take exponential time.
	if len(trees) < m.replicas-len(chosen) && len(chosen) > 0 {
		return nil
	}
	orbits := m.orbits(trees, chosen)
	for _, o := range orbits {
		if float64(len(o.bindings)) != fallingFactorial(m.replicas-len(chosen), o.variables) {
			return nil
		}
		usual := 0
		for _, count := range o.bindings {
			if usual != 0 && count != usual {
				return nil
			}
			usual = count
		}
	}
	return orbits
}

// fallingFactorial is n(n−1)…(n−k+1), the number of ways to pick k of n things in order.
func fallingFactorial(n, k int) float64 {
	ways := 1.0
	for i := range k {
		ways *= float64(n - i)
	}
	return ways
}

// canonicalTemplate makes variables of the replicas that e singles out. Of their orders it takes the one whose
// template has the least id, and lists all the orders that give this template.
func (m *matcher) canonicalTemplate(e *expr.Expr, chosen []int) (least *template, bindings [][]int) {
	for _, singled := range m.singledOut(e, chosen) {
		for _, order := range permutations(singled) {
			switch f := m.abstract(e, slices.Concat(chosen, order)); {
			case f == nil:
			case least == nil || f.id < least.id:
				least, bindings = f, [][]int{order}
			case f.id == least.id:
				bindings = append(bindings, order)
			}
		}
		if least != nil {
			break
		}
	}
	return least, bindings
}

// permutations lists all orders of the items, of which there are maxVariables at most.
func permutations(items []int) [][]int {
	if len(items) < 2 {
		return [][]int{items}
	}
	var all [][]int
	for i, first := range items {
		for _, rest := range permutations(slices.Concat(items[:i], items[i+1:])) {
			all = append(all, append([]int{first}, rest...))
		}
	}
	return all
}
