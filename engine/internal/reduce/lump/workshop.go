package lump

import (
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// place is a place of the net being reduced: one of the net as written, or a count.
type place struct {
	model.Place
	initial int64
	// class and state are set for a count.
	class *class
	state int
	// rules and slots mention the place, or once did.
	rules    []*rule
	slots    []*slot
	replaced bool
	weights  map[int64]*big.Int
}

// workshop is the net being reduced. Places and rules are only ever added or marked as replaced, so their numbers last.
type workshop struct {
	places  []*place
	rules   []*rule
	slots   []*slot
	classes []*class
	names   map[string]bool
}

func newWorkshop(net *model.Net) *workshop {
	w := &workshop{names: map[string]bool{}}
	for p := range net.Places {
		w.places = append(w.places, &place{Place: net.Places[p], initial: net.Initial[p]})
		w.names[net.Places[p].ID], w.names[net.Places[p].Name] = true, true
	}
	for t := range net.Transitions {
		w.addRule(ruleOf(&net.Transitions[t], t))
		w.names[net.Transitions[t].ID], w.names[net.Transitions[t].Name] = true, true
	}
	return w
}

func (w *workshop) eachPlace(tree *expr.Expr, visit func(*place)) {
	expr.Walk(tree, func(e *expr.Expr) bool {
		if e.Op == expr.Place {
			visit(w.places[e.Index])
		}
		return true
	})
}

func appendNew[T comparable](list []T, item T) []T {
	if len(list) > 0 && list[len(list)-1] == item {
		return list
	}
	return append(list, item)
}

func (w *workshop) addRule(r *rule) {
	w.rules = append(w.rules, r)
	w.eachPlace(r.tree(), func(p *place) { p.rules = appendNew(p.rules, r) })
}

func (w *workshop) addSlot(s *slot) {
	w.slots = append(w.slots, s)
	w.eachPlace(s.tree, func(p *place) { p.slots = appendNew(p.slots, s) })
	for _, impulse := range s.impulses {
		r := w.rules[impulse.Transition]
		if r.amounts == nil {
			r.amounts = map[*slot]float64{}
		}
		r.amounts[s] += impulse.Amount
	}
}

// mentioning lists the rules and the slots that mention some places.
func (w *workshop) mentioning(places []int) (rules []*rule, slots []*slot) {
	seen := map[any]bool{}
	for _, p := range places {
		for _, r := range w.places[p].rules {
			if !r.replaced && !seen[r] {
				seen[r], rules = true, append(rules, r)
			}
		}
		for _, s := range w.places[p].slots {
			if !seen[s] {
				seen[s], slots = true, append(slots, s)
			}
		}
	}
	return rules, slots
}

// alike checks what the matcher does not see, and returns the replicas' initial marking and capacities.
func (w *workshop) alike(members [][]int) (start, capacities []int64, ok bool) {
	for column, first := range members[0] {
		start, capacities = append(start, w.places[first].initial), append(capacities, w.places[first].Capacity)
		for _, replica := range members {
			if p := w.places[replica[column]]; p.replaced || p.initial != start[column] || p.Capacity != capacities[column] || p.initial >= modest {
				return nil, nil, false
			}
		}
	}
	return start, capacities, true
}

// lump replaces a class by counts, or leaves the net as it was. It then returns the slot
// that could not be averaged, if that was why. bound limits the tokens of a place,
// and alone says that the net has no other class of this shape.
func (w *workshop) lump(members [][]int, alone bool, bound func(place int) int64) (done bool, obstacle *slot) {
	start, capacities, ok := w.alike(members)
	if !ok {
		return false, nil
	}
	c := &class{matcher: newMatcher(members), members: members, most: capacities, firstPlace: len(w.places)}
	rules, slots := w.mentioning(slices.Concat(members...))
	trees := make([]*expr.Expr, len(rules))
	for i, r := range rules {
		trees[i] = r.tree()
	}
	orbits := c.completeOrbits(trees, nil)
	if orbits == nil && len(rules) > 0 {
		return false, nil
	}
	// Replicas that always move together save nothing, but may hide a symmetry between their like.
	if alone && !slices.ContainsFunc(orbits, func(o *orbit) bool { return o.roles > 0 }) {
		return false, nil
	}
	if !c.explore(start, orbits, rules) && !c.failed {
		// Left to itself a replica may grow for ever, as when it draws on a shared pool.
		for column := range c.most {
			for _, replica := range members {
				c.most[column] = min(c.most[column], bound(replica[column]))
			}
		}
		c.explore(start, orbits, rules)
	}
	var made []*rule
	for _, o := range orbits {
		if c.sound() {
			made = append(made, c.replacements(o, rules)...)
		}
	}
	if !c.sound() {
		return false, nil
	}
	rewritten := make([]slot, len(slots))
	for i, s := range slots {
		c.work = 0
		if rewritten[i].tree, rewritten[i].averaged = c.rewrite(s); rewritten[i].tree == nil || !c.sound() {
			return false, s
		}
	}
	w.commit(c, rules, made)
	for i, s := range slots {
		s.tree, s.averaged = rewritten[i].tree, s.averaged || rewritten[i].averaged
		w.eachPlace(s.tree, func(p *place) { p.slots = appendNew(p.slots, s) })
	}
	return true, nil
}

func (w *workshop) commit(c *class, replaced, made []*rule) {
	c.cells, c.ids, c.profiles = nil, nil, nil
	w.classes = append(w.classes, c)
	for state := range c.states {
		p := &place{Place: model.Place{Node: w.stateNode(c, state), Capacity: model.Unlimited}, class: c, state: state}
		w.places = append(w.places, p)
	}
	w.places[c.firstPlace].initial = int64(c.replicas)
	for _, p := range slices.Concat(c.members...) {
		w.places[p].replaced = true
	}
	for _, r := range replaced {
		r.replaced = true
	}
	for _, r := range made {
		r.Node = w.rename(r.Node, strings.TrimSuffix(r.Name, copies)+copies)
		w.addRule(r)
	}
}

// copies ends the name of a node that stands for several.
const copies = "_copies"

// stateNode names a count after the places of the first replica that its state marks.
func (w *workshop) stateNode(c *class, state int) petri.Node {
	const mostNames = 4
	node := w.places[c.members[0][0]].Node
	var names []string
	for column, tokens := range c.states[state] {
		if p := w.places[c.members[0][column]]; tokens > 0 && len(names) < mostNames {
			node, names = p.Node, append(names, strings.TrimSuffix(p.Name, copies))
			if tokens > 1 {
				names[len(names)-1] += "x" + strconv.FormatInt(tokens, 10)
			}
		}
	}
	if names == nil {
		names = []string{"no", strings.TrimSuffix(node.Name, copies)}
	}
	return w.rename(node, strings.Join(names, "_")+copies)
}

// rename gives a node a name and an id that no other has.
func (w *workshop) rename(node petri.Node, name string) petri.Node {
	if w.names[name] {
		name = fmt.Sprintf("%s_%d%s", strings.TrimSuffix(name, copies), len(w.names), copies)
		return w.rename(node, name)
	}
	w.names[name] = true
	return petri.Node{ID: name, Name: name, Line: node.Line}
}
