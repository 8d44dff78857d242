package structured

import (
	"iter"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// The search for a shortest route gives up after so many steps or new diagram nodes. These round
// figures trade the length of a route against the time to find it.
const (
	shortestSteps = 256
	shortestNodes = 30_000
)

// Route yields the markings of a path from an initial one to goal that stays in through until then.
// Two searches of bounded effort come first, of which one finds a shortest path. The last always succeeds.
func (s Sets) Route(goal, through mdd.Node) iter.Seq[model.Marking] {
	return func(yield func(model.Marking) bool) {
		r, within := s.space.newRouter(yield), s.Or(goal, through)
		if layers := r.breadthFirst(goal, within); layers != nil {
			r.yieldBackward(layers)
		} else if !r.bestFirst(goal, within) && r.begin(s.Reaching(goal, through)) {
			r.walk(goal, within)
		}
	}
}

func (s *Space) newRouter(yield func(model.Marking) bool) *router {
	r := &router{Space: s, yield: yield, byTop: map[int][]mdd.Relation{}}
	for _, move := range s.moves {
		top := s.forest.Top(move)
		r.byTop[top] = append(r.byTop[top], move)
	}
	return r
}

// router moves one marking towards a goal. Its methods that move return false once the route is to end.
type router struct {
	*Space
	// byTop lists the events' relations by top level, and at is the current marking.
	byTop map[int][]mdd.Relation
	at    model.Marking
	yield func(model.Marking) bool
}

// begin starts at an initial marking in from.
func (r *router) begin(from mdd.Node) bool {
	starts := r.forest.Intersect(r.initial, from)
	if starts == mdd.Empty {
		return false
	}
	r.at = r.anyOf(starts)
	return r.forest.Err() == nil && r.yield(r.at)
}

// breadthFirst returns the markings of the shortest routes, step by step from the goal back, or nil if that is costly.
// It searches forwards, where the layers begin small.
func (r *router) breadthFirst(goal, within mdd.Node) []mdd.Node {
	f := r.forest
	seen, limit := f.Intersect(r.initial, within), f.Nodes()+shortestNodes
	layers := []mdd.Node{seen}
	for f.Intersect(layers[0], goal) == mdd.Empty {
		if len(layers) > shortestSteps || f.Nodes() > limit {
			return nil
		}
		fresh := f.Minus(f.Intersect(r.successors().Image(layers[0]), within), seen)
		layers, seen = slices.Insert(layers, 0, fresh), f.Union(seen, fresh)
	}
	layers[0] = f.Pick(f.Intersect(layers[0], goal))
	for i := 1; i < len(layers); i++ {
		layers[i] = f.Pick(f.Intersect(layers[i], r.predecessors().Image(layers[i-1])))
	}
	return layers
}

// yieldBackward yields single markings, the last first.
func (r *router) yieldBackward(singles []mdd.Node) {
	for _, single := range slices.Backward(singles) {
		if m := r.anyOf(single); r.forest.Err() != nil || !r.yield(m) {
			return
		}
	}
}

// walk leads the marking into goal by the events that touch nothing above goal's level, which must be able to.
// Like saturation it counts only the firings of that level's own events, and leaves those between to the levels below.
func (r *router) walk(goal, within mdd.Node) bool {
	if r.forest.Err() != nil || goal == mdd.Empty {
		return false
	}
	if r.inside(goal, within) {
		return true
	}
	level := r.forest.Level(goal)
	layers := r.layers(goal, within)
	for i, layer := range slices.Backward(layers) {
		tokens := r.at[r.placeAt[level]]
		if !r.walk(r.branch(layer.core, tokens), r.branch(within, tokens)) {
			return false
		}
		if i > 0 && (!r.fireInto(layers[i-1].closed, level) || !r.yield(r.at)) {
			return false
		}
	}
	return layers != nil
}

// layer has markings that are equally many firings of one level's events from a goal.
type layer struct {
	// core needs no lower event before the next such firing.
	core mdd.Node
	// closed adds what lower events lead into core, and the earlier layers. It leaves out the
	// token counts under which it has nothing new, or a long queue would take quadratic time.
	closed mdd.Node
}

// layers searches backwards from goal, a layer at a time, until one has the current marking.
func (r *router) layers(goal, within mdd.Node) (layers []layer) {
	f, level, seen := r.forest, r.forest.Level(goal), map[int64]mdd.Node{}
	for core := goal; core != mdd.Empty; {
		var grown []mdd.Arc
		for _, arc := range f.Arcs(core) {
			old := seen[arc.Value]
			if all := f.Union(old, r.predecessors().Reach(arc.Child, r.branch(within, arc.Value))); all != old {
				seen[arc.Value], grown = all, append(grown, mdd.Arc{Value: arc.Value, Child: all})
			}
		}
		closed := f.Make(level, grown)
		layers = append(layers, layer{core, closed})
		if r.inside(closed, within) {
			return layers
		}
		core = mdd.Empty
		for _, move := range r.byTop[level] {
			core = f.Union(core, f.Intersect(f.Image(closed, f.Inverse(move)), within))
		}
	}
	return nil
}

// branch has the rest of the markings of n that have so many tokens at its level.
func (r *router) branch(n mdd.Node, tokens int64) mdd.Node {
	arcs := r.forest.Arcs(n)
	if at := mdd.Find(arcs, tokens); at >= 0 {
		return arcs[at].Child
	}
	return mdd.Empty
}

// inside reports whether n has the marking's lower levels. Known is Empty, or a set that does have them.
func (r *router) inside(n, known mdd.Node) bool {
	for n > mdd.Unit && n != known {
		tokens := r.at[r.placeAt[r.forest.Level(n)]]
		n, known = r.branch(n, tokens), r.branch(known, tokens)
	}
	return n != mdd.Empty
}

// fireInto fires one of a level's events so that the marking ends up in target.
func (r *router) fireInto(target mdd.Node, level int) bool {
	return slices.ContainsFunc(r.byTop[level], func(move mdd.Relation) bool { return r.apply(move, target) })
}

// apply changes the marking by a pair of the relation that ends in target, if there is one.
func (r *router) apply(relation mdd.Relation, target mdd.Node) bool {
	if relation == mdd.Identity || target == mdd.Empty {
		return r.inside(target, mdd.Empty)
	}
	var spare mdd.Spare
	level := r.forest.Level(target)
	for _, move := range r.forest.Moves(relation, level, r.at[r.placeAt[level]], &spare) {
		if r.apply(move.Next, r.branch(target, move.To)) {
			r.at[r.placeAt[level]] = move.To
			return true
		}
	}
	return false
}
