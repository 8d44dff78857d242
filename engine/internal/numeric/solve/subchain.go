package solve

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/multilevel"
)

// aggregateClass improves the distribution x of a closed class by aggregation on the chain's own operators.
func (s *Solver) aggregateClass(class []int, x []float64, tolerance float64) (stats multilevel.Stats, err error) {
	var c multilevel.Operators
	incoming, err := s.chain.Incoming()
	if err != nil {
		return stats, err
	}
	saving, err := s.resumeAggregation(incoming, class, x)
	if err != nil {
		return stats, err
	}
	defer saving.end()
	c.Incoming = savingOperator{incoming, saving}
	c.Outgoing, err = s.chain.Outgoing()
	if err != nil {
		return stats, err
	}
	_, c.Backwards, err = s.typical(class)
	if err != nil {
		return stats, err
	}
	if class == nil {
		return multilevel.StationaryImplicit(s.job, c, x, tolerance)
	}
	bytes := 4*int64(len(x)) + 8*int64(len(class))
	if err := s.job.Reserve(bytes, aggregation); err != nil {
		return stats, err
	}
	defer s.job.Release(bytes)
	view, part := s.newClassView(class, x), make([]float64, len(class))
	c.Incoming, c.Outgoing = classOperator{c.Incoming, view}, classOperator{c.Outgoing, view}
	view.gather(part)
	stats, err = multilevel.StationaryImplicit(s.job, c, part, tolerance)
	view.scatter(part)
	return stats, err
}

// classView numbers the states of a closed class from 0.
type classView struct {
	states []int
	// number is -1 for the others.
	number []int32
	others chain.Set
	// whole is a vector over all states, which is 0 in the transient ones.
	whole []float64
}

func (s *Solver) newClassView(class []int, whole []float64) *classView {
	v := &classView{states: class, number: slices.Repeat([]int32{-1}, len(whole)), others: s.allBut(class), whole: whole}
	for i, state := range class {
		v.number[state] = int32(i)
	}
	return v
}

func (v *classView) gather(part []float64) {
	for i, state := range v.states {
		part[i] = v.whole[state]
	}
}

func (v *classView) scatter(part []float64) {
	for i, state := range v.states {
		v.whole[state] = part[i]
	}
}

// classOperator is a multilevel.Operator on one class alone.
type classOperator struct {
	op multilevel.Operator
	*classView
}

func (o classOperator) Size() int { return len(o.states) }

func (o classOperator) Entries() int64 {
	return int64(float64(o.op.Entries()) * float64(len(o.states)) / float64(len(o.whole)))
}

func (o classOperator) Relax(x []float64, s chain.Sweep) float64 {
	o.scatter(x)
	defer o.gather(x)
	frozen := o.others
	if s.Frozen != nil {
		frozen = slices.Clone(frozen)
		for i := range s.Frozen.All() {
			frozen.Add(o.states[i])
		}
	}
	s.Frozen = frozen
	return o.op.Relax(o.whole, s)
}

func (o classOperator) Row(i int, buffer []chain.Entry) []chain.Entry {
	row := o.op.Row(o.states[i], buffer)
	kept := row[:len(buffer)]
	for _, e := range row[len(buffer):] {
		if number := o.number[e.State]; number >= 0 {
			kept = append(kept, chain.Entry{State: int(number), Value: e.Value})
		}
	}
	return kept
}

func (o classOperator) Exits() chain.Field {
	return func(visit func(first int, values []float64)) error {
		var kept []float64
		done := 0
		return o.op.Exits()(func(first int, exits []float64) {
			kept = kept[:0]
			for i, exit := range exits {
				if o.number[first+i] >= 0 {
					kept = append(kept, exit)
				}
			}
			visit(done, kept)
			done += len(kept)
		})
	}
}
