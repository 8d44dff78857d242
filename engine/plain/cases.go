package plain

import (
	"cmp"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// stepWork is the cost of looking at a marking or a box, besides its token counts. It is a round figure, which
// keeps a net with few places from taking very many steps within maxWork.
const stepWork = 200

// cases finds the cuts after which immediate transitions act alike throughout a box.
type cases struct {
	*compiler
	// enabling has each transition's conditions, and dependents the immediate transitions that depend on each place.
	enabling   [][]*model.Func
	dependents [][]int
	// empty is the marking without tokens.
	empty model.Marking
	// work is the work done so far, in the units of maxWork.
	work int
}

func newCases(c *compiler) *cases {
	places := len(c.net.Places)
	k := &cases{compiler: c, enabling: make([][]*model.Func, len(c.net.Transitions)), dependents: make([][]int, places), empty: make(model.Marking, places)}
	for t := range c.net.Transitions {
		for _, condition := range c.conditions(&c.net.Transitions[t]) {
			k.enabling[t] = append(k.enabling[t], model.Compile(condition))
		}
	}
	for _, t := range c.immediates {
		for _, f := range slices.Concat(k.enabling[t], multiplicities(c.net.Transitions[t].Arcs...)) {
			for _, p := range f.Places {
				k.dependents[p] = append(k.dependents[p], t)
			}
		}
	}
	return k
}

// multiplicities returns those of the input and output arcs that depend on the marking.
func multiplicities(arcs ...model.Arc) []*model.Func {
	var funcs []*model.Func
	for _, a := range arcs {
		funcs = append(funcs, a.In.Varying, a.Out.Varying)
	}
	return slices.DeleteFunc(funcs, func(f *model.Func) bool { return f == nil })
}

func (k *cases) hasDependents(place int) bool { return len(k.dependents[place]) > 0 }

// staysSymbolic reports whether an arc's varying multiplicity can stay an expression, as no immediate transition
// depends on its place.
func (k *cases) staysSymbolic(a model.Arc) bool { return varies(a) && !k.hasDependents(a.Place) }

// first returns the box in which t has the tokens that it takes, unless that is empty.
func (k *cases) first(t *model.Transition) []box {
	b := box{k.Variables, map[int]span{}}
	for _, a := range t.Arcs {
		if a.In.Varying == nil && a.In.Fixed > 0 {
			if a.In.Fixed > k.Variables[a.Place].Bound {
				return nil
			}
			b.narrowed[a.Place] = span{a.In.Fixed, k.Variables[a.Place].Bound}
		}
	}
	return []box{b}
}

// settle returns where timed transition t takes the corner of b, if that stands for all of b's
// tangible markings; else a cut to make; or neither if t fires in none of them.
func (k *cases) settle(t int, b box) (model.Marking, *cut) {
	source := moved{b, b.corner()}
	k.work += stepWork + len(source.corner) + len(k.immediates)
	if enabled, needed := source.holds(k.enabling[t]); !enabled && needed == nil {
		return nil, nil
	}
	for _, u := range k.immediates { // The corner must be tangible to stand for the others.
		if rate, err := k.net.Rate(u, source.corner); rate > 0 || err != nil {
			if enabled, needed := source.holds(k.enabling[u]); enabled || needed != nil {
				return nil, needed
			}
		}
	}
	after, needed := k.fire(&k.net.Transitions[t], source)
	if after != nil {
		needed = k.follow(b, source.corner, after)
	}
	if needed != nil && needed.at > math.MaxInt32 { // Cutting an unbounded place would never end.
		k.work = maxWork + 1
	}
	return after, needed
}

// fire is like settle for the arcs of a timed transition.
func (k *cases) fire(t *model.Transition, source moved) (model.Marking, *cut) {
	after := slices.Clone(source.corner)
	for _, a := range t.Arcs {
		if k.staysSymbolic(a) {
			continue
		}
		if !varies(a) {
			after[a.Place] += a.Out.Fixed - a.In.Fixed
			continue
		}
		in, inOpen := source.value(model.Compile(k.multiplicity(a.In)))
		out, outOpen := source.value(model.Compile(k.multiplicity(a.Out)))
		if needed := cmp.Or(inOpen, outOpen); needed != nil {
			return nil, needed
		}
		if sound := in >= 0 && out >= 0; !sound || in > source.interval(a.Place).Hi {
			return nil, nil
		}
		if in > float64(after[a.Place]) {
			return nil, &cut{a.Place, int64(in)}
		}
		after[a.Place] += int64(out - in)
	}
	return after, nil
}

// follow visits the markings that immediate transitions lead to from first, and returns a cut if one is needed.
func (k *cases) follow(b box, source, first model.Marking) *cut {
	seen := map[string]bool{model.Key(first): true}
	for waiting := []model.Marking{first}; len(waiting) > 0 && k.work <= maxWork; waiting = waiting[1:] {
		enabled, needed := k.choice(moved{b, waiting[0]}, source)
		if needed != nil {
			return needed
		}
		for _, t := range enabled {
			k.work += stepWork + 4*len(first)
			next := slices.Clone(waiting[0])
			if err := k.net.Fire(t, waiting[0], next); err == nil && !seen[model.Key(next)] { // The resolver reports the error.
				seen[model.Key(next)] = true
				waiting = append(waiting, next)
			}
		}
	}
	return nil
}

// choice returns the immediate transitions that may fire, if they, their effects and their odds are the same throughout.
func (k *cases) choice(m moved, source model.Marking) (enabled []int, needed *cut) {
	for _, t := range k.affected(m.corner, source) {
		if len(enabled) > 0 && k.net.Transitions[t].Priority < k.net.Transitions[enabled[0]].Priority {
			break
		}
		holds, open := m.holds(k.enabling[t])
		if open != nil {
			return nil, open
		}
		if holds {
			enabled = append(enabled, t)
		}
	}
	for _, t := range enabled {
		uniform := multiplicities(k.net.Transitions[t].Arcs...)
		if len(enabled) > 1 {
			uniform = append(uniform, k.net.Transitions[t].Rate)
		}
		for _, f := range uniform {
			if _, open := m.value(f); open != nil {
				return nil, open
			}
		}
	}
	return enabled, nil
}

// affected lists the immediate transitions that depend on a place which has changed since the tangible source,
// highest priority first. The others are still disabled.
func (k *cases) affected(m, source model.Marking) []int {
	var affected []int
	for p := range m {
		if m[p] != source[p] {
			affected = append(affected, k.dependents[p]...)
		}
	}
	k.work += 10 * len(affected)
	slices.SortFunc(affected, func(a, b int) int {
		return cmp.Or(cmp.Compare(k.net.Transitions[b].Priority, k.net.Transitions[a].Priority), cmp.Compare(a, b))
	})
	return slices.Compact(affected)
}
