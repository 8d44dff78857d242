package tensor

import (
	"errors"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/numeric/tucker"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Check refuses a formula of a kind that the engine does not answer.
func Check(f *query.Formula) error {
	if _, _, ok := asReward(f); ok {
		return nil
	}
	return diag.Errorf(diag.Unsupported, "the tensor engine cannot answer %s: it follows the distribution over a finite time, which gives only "+
		"R=? with I=t, C<=t or C[a,b], V=? with I=t, and P=? [ F[t,t] φ ] for a condition φ on the marking; without queries, give a time", f.Text)
}

// asReward returns the reward and the horizon whose mean, or variance, f is.
func asReward(f *query.Formula) (*query.Reward, query.Horizon, bool) {
	switch {
	case f.Threshold != nil:
	case f.Kind == query.Expectation || f.Kind == query.Variance:
		transient := f.Horizon.Kind == query.Instant || f.Horizon.Kind == query.Accumulated && f.Kind == query.Expectation
		return f.Reward, f.Horizon, transient && !math.IsInf(f.Horizon.To, 0)
	case f.Kind == query.Probability && f.Path.Kind == query.Until && f.Path.From == f.Path.To:
		hold, goal := f.Path.Hold, f.Path.Goal
		always := hold.Kind == query.Atom && hold.Func.Expr.Op == expr.Bool && hold.Func.Expr.Value == 1
		return &query.Reward{Rate: goal.Func}, query.Horizon{Kind: query.Instant, To: f.Path.To}, always && goal.Kind == query.Atom
	}
	return nil, query.Horizon{}, false
}

// boundedField is a field with a bound, most, on its absolute value.
type boundedField struct {
	field
	most float64
}

func (m *Model) newBoundedField(s sum) boundedField {
	f := m.rowSums(s)
	return boundedField{f, f.upperBound()}
}

// expectation returns the mean under a vector that is within distance of the truth in the 1-norm. Its error is at most
// distance × most.
func (g boundedField) expectation(v *tucker.Vector, distance float64) (e solve.Estimate) {
	for _, w := range g.field {
		e.Value += w.scale * v.Contract(w.vectors)
	}
	e.Error = distance * g.most
	return e
}

// measure is a formula with its answer so far.
type measure struct {
	formula *query.Formula
	when    query.Horizon
	// square is set for a variance.
	mean, square boundedField
	// before is what was earned up to the start of an interval.
	before, answer solve.Estimate
}

// newMeasure writes the reward of a formula, and for a variance its square, as sums of products over the leaves.
func (m *Model) newMeasure(f *query.Formula) (*measure, error) {
	if err := Check(f); err != nil {
		return nil, err
	}
	reward, when, _ := asReward(f)
	var square sum
	earned, err := m.rewardRate(reward)
	if err == nil && f.Kind == query.Variance {
		square, err = earned.times(earned, maxRewardTerms)
	}
	if errors.Is(err, errNotSeparable) {
		return nil, diag.Errorf(diag.Unsupported, "the tensor engine cannot answer %s: it is no short sum of products of terms that each read one component", f.Text)
	} else if err != nil {
		return nil, err
	}
	if when.Kind == query.Accumulated && when.From == when.To {
		earned = nil
	}
	return &measure{formula: f, when: when, mean: m.newBoundedField(earned), square: m.newBoundedField(square)}, nil
}

func (q *measure) accumulated() bool { return q.when.Kind == query.Accumulated }

// observe takes in the distribution at a time, and its integral so far. Times ascend.
func (q *measure) observe(time float64, at, integral *tucker.Vector, distance float64) {
	switch accumulated := q.accumulated(); {
	case accumulated && time == q.when.To && time > 0:
		q.answer = q.mean.expectation(integral, distance*time)
		q.answer.Value, q.answer.Error = q.answer.Value-q.before.Value, q.answer.Error+q.before.Error
	case accumulated && time == q.when.From && time > 0:
		q.before = q.mean.expectation(integral, distance*time)
	case accumulated || time != q.when.To:
	case q.formula.Kind == query.Variance:
		mean, square := q.mean.expectation(at, distance), q.square.expectation(at, distance)
		q.answer = solve.Estimate{Value: square.Value - mean.Value*mean.Value, Error: square.Error + mean.Error*(2*math.Abs(mean.Value)+mean.Error)}
		if q.mean.isConstant() {
			q.answer = solve.Estimate{}
		}
	default:
		q.answer = q.mean.expectation(at, distance)
	}
}

// isConstant reports that f is the same in every marking.
func (f field) isConstant() bool {
	for _, w := range f {
		for _, vector := range w.vectors {
			for _, x := range vector {
				if x != vector[0] {
					return false
				}
			}
		}
	}
	return true
}
