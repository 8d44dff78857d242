package lump

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
)

// Legend explains the names of a lumped net, in a message about one.
const Legend = "in the lumped net, where one replica stands for its class and a place counts the replicas in a local state"

// Pass is lumping as a reduce.Pass.
type Pass struct {
	// Base is the net's Reduction for no formula, which singles out no replica. It is nil if there are no replicas.
	Base *Reduction
}

// Handles implements reduce.Pass.
func (Pass) Handles() feature.Set {
	return feature.GSPN().With(feature.CSL()...).With(feature.Measures()...).With(feature.NestedQuantiles)
}

// Reduce lumps the net once for each set of replicas that the formulas single out.
// The net of Base comes last, so that its chain is still at hand for distributions.
func (p Pass) Reduce(j *job.Job, net *model.Net, formulas []*query.Formula) ([]*reduce.Reduction, error) {
	if p.Base == nil {
		return nil, nil
	}
	var steps []*reduce.Reduction
	byKey, lumpings := map[string]*reduce.Reduction{}, make([]*Reduction, len(formulas))
	for _, indices := range groupByPins(formulas) {
		group := make([]*query.Formula, len(indices))
		for k, index := range indices {
			group[k] = formulas[index]
		}
		r, err := Reduce(j, net, group)
		if err != nil {
			return nil, err
		}
		fresh := r.Step(net)
		step := byKey[fresh.Key]
		if step == nil {
			step = fresh
			byKey[step.Key], steps = step, append(steps, step)
		}
		if r != nil {
			group = r.Formulas
			step.Lift = func(k int, witness []int) ([]int, error) { return lumpings[step.Indices[k]].Lift(witness) }
		}
		step.Formulas, step.Indices = append(step.Formulas, group...), append(step.Indices, indices...)
		for _, index := range indices {
			lumpings[index] = r
		}
	}
	if i := slices.Index(steps, byKey[p.Base.Step(net).Key]); i >= 0 {
		last := steps[i]
		steps = append(slices.Delete(steps, i, i+1), last)
	}
	return steps, nil
}

// Step is r, without its formulas, in the terms of package reduce. For a nil r that is the net as written.
func (r *Reduction) Step(written *model.Net) *reduce.Reduction {
	if r == nil {
		return &reduce.Reduction{Net: written}
	}
	report := reduce.Report{Places: len(r.Net.Places), Transitions: len(r.Net.Transitions), Classes: r.Classes}
	return &reduce.Reduction{Net: r.Net, Key: "lumped " + r.Key() + ";", Legend: Legend, Report: report}
}

// groupByPins returns the indices of the formulas, with those together that single out the same replicas.
func groupByPins(formulas []*query.Formula) (groups [][]int) {
	position := map[string]int{}
	for index, f := range formulas {
		pins := Pins(f)
		if _, seen := position[pins]; !seen {
			position[pins], groups = len(groups), append(groups, nil)
		}
		groups[position[pins]] = append(groups[position[pins]], index)
	}
	return groups
}
