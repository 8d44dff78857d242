package bisim

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

const (
	// maxStates caps the local states of a component, and maxUnbounded those of one with no known bound, which may
	// never end. They are round figures: higher ones let one component use up the work of all the others.
	maxStates, maxUnbounded = 4096, 128
	// maxTokens keeps counts exact, and maxWeight keeps sums of weights far from overflow and underflow. Both are
	// round figures.
	maxTokens, maxWeight = 1 << 40, 1e100
)

// silent labels the timed moves that concern no other place.
const silent = 0

// The targets of moves that lead to no state.
const (
	// outOfBounds passes a place's bound, so the rest of the net never allows it. The move
	// still counts: a state that has it cannot stand for one that lacks it.
	outOfBounds = -1 - iota
	// zeroRate is enabled at rate 0, where the rest of its transition can still be at fault.
	zeroRate
	// rewardTarget, less an observer's number for an impulse, is the target of a move that is a rate of firings.
	rewardTarget
)

// move is an edge of a component's graph. Its weight is the factor of the rate, or of the immediate weight, that
// the component decides.
type move struct {
	to, label int
	weight    float64
}

// component is the labelled graph of the local states of some places. State 0 is the initial one.
type component struct {
	*reducer
	places []int
	// projections are in order of falling priority, and own holds their transitions.
	projections []projection
	own         model.Net
	// shapes numbers the texts of the residuals, and labels the labels of the moves. key is a buffer.
	shapes, labels numbering[string]
	key            []byte

	// limit is the most states, and index numbers them by their keys.
	limit  int
	index  numbering[string]
	states [][]int64
	moves  [][]move
	// vanishing marks the states in which a private immediate transition is enabled.
	vanishing []bool
	// starts are the states in which the component can begin.
	starts []int
}

// newComponent projects the transitions that read some places. It explores nothing yet.
func (r *reducer) newComponent(places []int) *component {
	c := &component{
		reducer: r, places: places, own: model.Net{Places: r.net.Places}, limit: maxStates, starts: []int{0},
		shapes: numbering[string]{}, labels: numbering[string]{"": silent}, index: numbering[string]{},
	}
	for _, t := range gather(r.users, places) {
		if c.work > 0 {
			c.projections = append(c.projections, c.project(t))
		}
	}
	slices.SortStableFunc(c.projections, func(a, b projection) int { return cmp.Compare(b.own.Priority, a.own.Priority) })
	for i := range c.projections {
		c.own.Transitions = append(c.own.Transitions, c.projections[i].own)
	}
	if slices.ContainsFunc(places, func(p int) bool { return r.bounds[p] == model.Unlimited }) {
		c.limit = maxUnbounded
	}
	return c
}

// load returns a marking whose component is in a state. It is valid until the next load.
func (c *component) load(state int) model.Marking {
	for i, p := range c.places {
		c.scratch[p] = c.states[state][i]
	}
	return c.scratch
}

// stateOf returns the state that the component has in m, which it adds if need be, or outOfBounds.
func (c *component) stateOf(m model.Marking) int {
	for _, p := range c.places {
		if m[p] > c.bounds[p] {
			return outOfBounds
		}
	}
	c.key = model.AppendKeyOf(c.key[:0], m, c.places)
	if known, ok := c.index[string(c.key)]; ok {
		return known
	}
	tokens := make([]int64, len(c.places))
	for i, p := range c.places {
		tokens[i] = m[p]
	}
	c.states = append(c.states, tokens)
	return c.index.of(string(c.key))
}

// explore finds all states and moves, or reports false at a fault or a cap.
func (c *component) explore() bool {
	c.stateOf(c.net.Initial)
	for state := 0; state < len(c.states); state++ {
		c.work -= len(c.projections)
		if c.work <= 0 || len(c.states) > c.limit || slices.Max(c.states[state]) > maxTokens || !c.expand(state) {
			return false
		}
	}
	return len(c.states) > 1
}

// expand finds the moves out of the next state. It reports false at a fault, or at a weight that is out of range.
func (c *component) expand(state int) bool {
	var moves []move
	floor := 0 // A private immediate transition rules out all of a lower priority.
	m := c.load(state)
	for i := 0; i < len(c.projections) && c.projections[i].own.Priority >= floor; i++ {
		p := &c.projections[i]
		degree, err := c.own.Rate(i, m)
		if err != nil {
			return false
		}
		if degree == 0 {
			continue
		}
		weight, label := p.weight.Eval(m), c.label(p, m, degree)
		if !p.sharesDegree {
			weight *= degree
		}
		if weight == 0 {
			if !p.private {
				moves = append(moves, move{zeroRate, label, 1})
			}
			continue
		}
		if plain := weight > 1/maxWeight && weight < maxWeight; !plain || c.own.Fire(i, m, m) != nil {
			return false
		}
		moves = c.addReward(append(moves, move{c.stateOf(m), label, weight}), p.transition, label, weight)
		c.load(state)
		if p.private {
			floor = p.own.Priority
		}
	}
	c.moves, c.vanishing = append(c.moves, moves), append(c.vanishing, floor > 0)
	return true
}

// addReward notes that a transition fires at some rate under a label, if a reward counts its firings.
func (c *component) addReward(moves []move, transition, label int, rate float64) []move {
	if kind := c.seen.rewardKind[transition]; kind > 0 {
		return append(moves, move{rewardTarget - kind, label, rate})
	}
	return moves
}

// equivalence returns for each state the first that is equivalent to it, or nil if that is not known.
func (c *component) equivalence() []int {
	var observed residual
	for _, f := range gather(c.seen.readers, c.places) {
		c.appendExpr(&observed, c.seen.functions[f].Expr)
	}
	c.work -= len(c.states) * len(observed.gaps)
	if c.work <= 0 {
		return nil
	}
	observations, colours := numbering[string]{}, make([]int, len(c.states))
	for state := range c.states {
		c.key = observed.fill(c.key[:0], c.load(state))
		if c.vanishing[state] {
			c.key = append(c.key, 0)
		}
		colours[state] = observations.of(string(c.key))
	}
	return coarsest(colours, c.moves, !c.seen.steps)
}

// entered marks the states that the quotient starts in or moves to.
func (c *component) entered(first []int) []bool {
	entered := make([]bool, len(c.states))
	for _, state := range c.starts {
		entered[state] = true
	}
	for state, moves := range c.moves {
		for _, m := range moves {
			if first[state] == state && m.to >= 0 {
				entered[m.to] = true
			}
		}
	}
	return entered
}
