package zdd

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// keptValues bounds the values of whole blocks that a field remembers. It is a round figure, 8 MB, which
// trades memory against filling a block again.
const keptValues = 1 << 20

// reward is a function of the rows of some ascending ranks.
type reward struct {
	zdd.Diagram
	ranks []int
}

// Values implements chain.Chain. Each term of a sum is evaluated on the distinct values of its own places.
func (c *Chain) Values(f *model.Func) chain.Field {
	terms := []*model.Func{f}
	if f.Expr != nil && f.Expr.Op == expr.Add {
		terms = nil
		for _, operand := range f.Expr.Args {
			terms = append(terms, model.Compile(operand))
		}
	}
	var rewards []reward
	for _, term := range terms {
		rewards = append(rewards, c.evaluate(term.Places, term.Eval))
	}
	return c.field(rewards...)
}

// evaluate tabulates a function on the distinct values that its places have in the tangible markings.
func (s *Space) evaluate(places []int, f func(model.Marking) float64) reward {
	ranks := s.ranksOf(places)
	words := zdd.Words(zdd.Row, ranks...)
	values := s.Abstract(zdd.Or, s.tangible(), s.Set(words...))
	return reward{s.tabulate(values, ranks, words, func(counts []int64) (zdd.Entry, error) {
		return zdd.Entry{Counts: counts, Value: f(s.scratch)}, nil
	}), ranks}
}

// Firings implements chain.Chain.
func (c *Chain) Firings(transition int) chain.Field {
	a := c.activities[transition]
	r := reward{c.firingRates(a), c.ranks}
	if r.Set != c.rows {
		r.ranks = a.reads
	}
	return c.field(r)
}

// SelfLoops implements chain.Chain.
func (c *Chain) SelfLoops() chain.Field {
	return c.field(reward{c.Product(zdd.Plus, c.rates, c.Identity(c.ranks, c.most), c.rows), c.ranks})
}

// subReward is what is left of a reward once the ranks above a vertex are fixed.
type subReward struct {
	*reward
	node zdd.Node
}

// along returns r below an edge of v.
func (c *Chain) along(r subReward, v *vertex, e edge) subReward {
	if _, reads := slices.BinarySearch(r.ranks, v.rank); reads {
		branches := c.row(decoding{position: position{r.node, v.rank}}, e.tokens)
		r.node = 0
		if len(branches) > 0 {
			r.node = branches[0].Rest
		}
	}
	return r
}

// fill adds the reward in each marking of v to values.
func (c *Chain) fill(values []float64, v *vertex, r subReward) {
	if r.node == 0 || len(r.ranks) == 0 || v.rank > r.ranks[len(r.ranks)-1] {
		floats.AddConst(c.Value(r.node), values)
		return
	}
	for _, e := range v.edges {
		c.fill(values[e.offset:][:e.to.size], e.to, c.along(r, v, e))
	}
}

// field is the sum of rewards, in one traversal.
func (c *Chain) field(rewards ...reward) chain.Field {
	type key struct {
		subReward
		*vertex
	}
	return func(visit func(first int, values []float64)) error {
		tables, kept := map[key][]float64{}, 0
		var sum []float64
		var descend func(v *vertex, first int, subRewards []subReward)
		descend = func(v *vertex, first int, subRewards []subReward) {
			if !v.isBlock {
				below := make([]subReward, len(subRewards))
				for _, e := range v.edges {
					for i, r := range subRewards {
						below[i] = c.along(r, v, e)
					}
					if c.Spend(1) {
						descend(e.to, first+e.offset, below)
					}
				}
				return
			}
			sum = append(sum[:0], make([]float64, v.size)...)
			for _, r := range subRewards {
				table := tables[key{r, v}]
				if table == nil {
					kept += v.size
					if kept > keptValues {
						clear(tables)
						kept = 0
					}
					table = make([]float64, v.size)
					c.fill(table, v, r)
					tables[key{r, v}] = table
				}
				floats.Add(sum, table)
			}
			visit(first, sum)
		}
		subRewards := make([]subReward, len(rewards))
		for i := range rewards {
			subRewards[i] = subReward{&rewards[i], rewards[i].Node}
		}
		descend(c.root, 0, subRewards)
		return c.Err()
	}
}
