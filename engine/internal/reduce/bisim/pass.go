package bisim

import (
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
)

// Pass is the bisimulation quotient as a reduce.Pass. The Key of its Reduction does not tell apart different formulas.
type Pass struct{}

// Handles implements reduce.Pass.
func (Pass) Handles() feature.Set { return feature.GSPN().With(feature.CSL()...) }

// Reduce returns one quotient for all the formulas that Applies accepts, or none.
func (Pass) Reduce(j *job.Job, net *model.Net, formulas []*query.Formula) ([]*reduce.Reduction, error) {
	step := &reduce.Reduction{Key: "quotient;", ChangesCount: true}
	for index, f := range formulas {
		if Applies(f) {
			step.Formulas, step.Indices = append(step.Formulas, f), append(step.Indices, index)
		}
	}
	if step.Formulas == nil {
		return nil, nil
	}
	quotient, err := Reduce(j, net, step.Formulas)
	if quotient == nil {
		return nil, err
	}
	step.Net, step.Formulas, step.Components = quotient.Net, quotient.Formulas, quotient.Components
	return []*reduce.Reduction{step}, nil
}
