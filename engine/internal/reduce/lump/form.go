package lump

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// A transition is a tree too, so that one matcher serves transitions and expressions.
const (
	// opRule has the priority, the servers, the rate, the guard and the arcs.
	opRule expr.Op = 200 + iota
	// opArcs has one opArc per place, in any order.
	opArcs
	// opArc has the place, and the input, output and inhibitor multiplicity.
	opArc
)

// mostRoles is how many replicas one template may single out.
const mostRoles = 3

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

// form is a tree in which replicas are roles, numbered in the order in which they were singled out.
type form struct {
	// id is equal for forms that are equal up to the order of operands.
	id   int
	tree *expr.Expr
	// role is -1 unless the tree is the column-th place of a replica.
	role, column int
	args         []*form
	// orbits are further operands, which range over the replicas that have no role yet.
	orbits []*orbit
}

// orbit is a template, and the trees that arise from it when its new roles are filled.
type orbit struct {
	*form
	roles   int
	members []int
	// share is the number of members per ordered choice of replicas.
	share float64
	// fillings counts the members that fit each choice.
	fillings map[[mostRoles]int]int
}

// cell says which place of which replica a place is.
type cell struct{ replica, column int }

// matcher turns trees into forms, for one class.
type matcher struct {
	replicas int
	cells    map[int]cell
	ids      map[string]int
	profiles map[*expr.Expr]*profile
}

func newMatcher(replicas [][]int) *matcher {
	m := &matcher{len(replicas), map[int]cell{}, map[string]int{}, map[*expr.Expr]*profile{}}
	for r, places := range replicas {
		for column, place := range places {
			m.cells[place] = cell{r, column}
		}
	}
	return m
}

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

// digits tells apart the numbers that a double does not.
func digits(e *expr.Expr) string {
	if math.Abs(e.Value) < 1<<53 {
		return ""
	}
	return e.Text
}

// abstract returns the form of e, or nil unless e treats all replicas outside cast alike.
func (m *matcher) abstract(e *expr.Expr, cast []int) *form {
	f := &form{tree: e, role: -1}
	if e.Op == expr.Place {
		at, inClass := m.cells[e.Index]
		if !inClass {
			f.id = m.intern(e.Op, "", e.Index)
			return f
		}
		if f.role, f.column = slices.Index(cast, at.replica), at.column; f.role < 0 {
			return nil
		}
		f.id = m.intern(e.Op, "role", f.role, f.column)
		return f
	}
	var ranging []*expr.Expr
	for _, operand := range operands(e) {
		if arg := m.abstract(operand, cast); arg != nil {
			f.args = append(f.args, arg)
		} else if ranging = append(ranging, operand); !unordered(e.Op) {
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
		if f.orbits = m.completeOrbits(ranging, cast); f.orbits == nil {
			return nil
		}
	}
	for _, o := range f.orbits {
		if o.roles > 2 || (o.roles > 1 && (e.Op == expr.Mul || e.Op == opArcs)) {
			return nil
		}
		numbers = append(numbers, -1-o.id, o.roles, len(o.members))
	}
	f.id = m.intern(e.Op, digits(e), numbers...)
	return f
}

// orbits groups trees by their templates, or returns nil if one has none.
func (m *matcher) orbits(trees []*expr.Expr, cast []int) []*orbit {
	known := map[[2]int]*orbit{}
	var orbits []*orbit
	for i, tree := range trees {
		template, fillings := m.template(tree, cast)
		if template == nil {
			return nil
		}
		key := [2]int{template.id, len(fillings[0])}
		if known[key] == nil {
			known[key] = &orbit{form: template, roles: key[1], fillings: map[[mostRoles]int]int{}}
			orbits = append(orbits, known[key])
		}
		o := known[key]
		o.members = append(o.members, i)
		o.share = float64(len(o.members)) / choices(m.replicas-len(cast), o.roles)
		for _, filling := range fillings {
			var choice [mostRoles]int
			copy(choice[:], filling)
			o.fillings[choice]++
		}
	}
	slices.SortStableFunc(orbits, func(a, b *orbit) int { return a.id - b.id })
	return orbits
}

// completeOrbits is orbits, but nil unless every template occurs equally often for every choice of replicas.
func (m *matcher) completeOrbits(trees []*expr.Expr, cast []int) []*orbit {
	// Far too few trees to cover the class; finding that out from their templates can take exponential time.
	if len(trees) < m.replicas-len(cast) && len(cast) > 0 {
		return nil
	}
	orbits := m.orbits(trees, cast)
	for _, o := range orbits {
		if float64(len(o.fillings)) != choices(m.replicas-len(cast), o.roles) {
			return nil
		}
		usual := 0
		for _, count := range o.fillings {
			if usual != 0 && count != usual {
				return nil
			}
			usual = count
		}
	}
	return orbits
}

// choices is the number of ways to pick k of n things in order.
func choices(n, k int) float64 {
	ways := 1.0
	for i := range k {
		ways *= float64(n - i)
	}
	return ways
}

// template gives roles to the replicas that e singles out. Of their orders it takes
// the one with the least form, and lists all that give this form.
func (m *matcher) template(e *expr.Expr, cast []int) (least *form, fillings [][]int) {
	for _, singled := range m.singledOut(e, cast) {
		for _, order := range permutations(singled) {
			switch f := m.abstract(e, slices.Concat(cast, order)); {
			case f == nil:
			case least == nil || f.id < least.id:
				least, fillings = f, [][]int{order}
			case f.id == least.id:
				fillings = append(fillings, order)
			}
		}
		if least != nil {
			break
		}
	}
	return least, fillings
}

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
