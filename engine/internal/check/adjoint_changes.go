package check

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/richardson"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
	"github.com/kronet-pn/kronet/engine/internal/space/vanishing"
)

// rateRoundoff is the relative rounding error allowed for in the difference of two rates or probabilities.
// An expression that loses more shows as a truncation error, since its differences then disagree.
const rateRoundoff = 4 * rounding.Unit

// changes adds up w·(Δr + ΔQ h) + Δα·h for every net of every direction, by firing each transition in each marking.
// The gain of a firing is what it earns, plus the mean rise of h over the markings that it leads to.
type changes struct {
	*Checker
	shifts []*shift
	// scaled has, by transition, the shifts in which its rate is another constant, and varied those in which it is
	// another function. reweighted has the shifts in which a weight differs.
	scaled, varied [][]*shift
	reweighted     []*shift

	number   func(model.Marking) (int, error)
	memory   *store.Reservation
	resolver *vanishing.Resolver
	// amounts has the impulse of each transition, in the part being added.
	amounts []float64
	// residual is the sum of the parts' Residual.
	residual float64
	// targets, rises and probabilities describe the last firing. The markings in targets follow one another.
	targets              []int64
	rises, probabilities []float64
}

// shift is a Direction with its sums.
type shift struct {
	Direction
	sums []change
	// weights marks the immediate transitions whose weights differ, and anyMarking says that one of these is a function.
	weights    []bool
	anyMarking bool
	resolvers  []*vanishing.Resolver
	// reshaped says that a net has a firing that the chain lacks, or the reverse.
	reshaped bool
}

// change is the change of the value in one net.
type change struct {
	solve.Sum
	noise float64
	// most is the largest relative change of a rate, and mostLikely that of a probability.
	most, mostLikely float64
}

// gain is a gain, or a sum of such, with a bound on its error.
type gain struct{ value, noise float64 }

func (c *Checker) newChanges(directions []Direction) (*changes, error) {
	n := len(c.Net.Transitions)
	x := &changes{
		Checker: c, scaled: make([][]*shift, n), varied: make([][]*shift, n),
		memory: store.NewReservation(c.job, "the numbers of the markings"), resolver: vanishing.NewResolver(c.job, c.Net),
	}
	for _, d := range directions {
		x.addShift(d)
	}
	if err := x.numberMarkings(); err != nil {
		x.release()
		return nil, err
	}
	return x, nil
}

// addShift enters a direction under the transitions that it concerns.
func (x *changes) addShift(d Direction) {
	s := &shift{Direction: d, sums: make([]change, len(d.Nets)), weights: make([]bool, len(x.Net.Transitions)), reshaped: d.Nets == nil}
	x.shifts = append(x.shifts, s)
	for t := range x.Net.Transitions {
		own := &x.Net.Transitions[t]
		differs, constant := false, model.IsLiteral(own.Rate.Expr)
		for _, net := range d.Nets {
			rate := net.Transitions[t].Rate
			differs, constant = differs || !model.SameFunc(own.Rate, rate), constant && model.IsLiteral(rate.Expr)
		}
		switch {
		case !differs:
		case own.Immediate():
			s.weights[t], s.anyMarking = true, s.anyMarking || !constant
		case constant:
			x.scaled[t] = append(x.scaled[t], s)
		default:
			x.varied[t] = append(x.varied[t], s)
		}
	}
	if slices.Contains(s.weights, true) {
		x.reweighted = append(x.reweighted, s)
		for _, net := range d.Nets {
			s.resolvers = append(s.resolvers, vanishing.NewResolver(x.job, net))
		}
	}
}

// numberMarkings sets number. It stores the markings unless the chain can find the number of one.
func (x *changes) numberMarkings() error {
	if indexed, ok := x.chain.(interface{ Number(model.Marking) int }); ok {
		x.number = func(m model.Marking) (int, error) { return indexed.Number(m), nil }
		return nil
	}
	markings, m := store.NewMarkings(x.memory, len(x.Net.Places)), slices.Clone(x.Net.Initial)
	x.number = func(m model.Marking) (int, error) {
		state, _, err := markings.Add(m)
		return state, err
	}
	for state := range x.chain.Size() {
		x.chain.Marking(state, m)
		if _, err := x.number(m); err != nil {
			return err
		}
	}
	return nil
}

func (x *changes) release() {
	x.memory.Release()
	x.resolver.Release()
	for _, s := range x.reweighted {
		for _, r := range s.resolvers {
			r.Release()
		}
	}
}

// add takes in one part.
func (x *changes) add(part adjointPart) error {
	x.amounts, x.residual = make([]float64, len(x.Net.Transitions)), x.residual+part.Residual
	if part.initial {
		if _, err := x.follow(part, x.chain.Initial()[0].State, vanishing.Anywhere, x.Net.Initial, 1); err != nil {
			return err
		}
	}
	for _, impulse := range part.impulses {
		x.amounts[impulse.Transition] += impulse.Amount
	}
	var concerned []int
	for t := range x.Net.Transitions {
		if !x.Net.Transitions[t].Immediate() && len(x.scaled[t])+len(x.varied[t])+len(x.reweighted) > 0 {
			concerned = append(concerned, t)
		}
	}
	// totals has the gain per unit of time of each transition.
	totals := make([]change, len(x.Net.Transitions))
	m, next := slices.Clone(x.Net.Initial), slices.Clone(x.Net.Initial)
	for state, weight := range part.Weights.X {
		if state%(1<<12) == 0 {
			x.job.Progress("adding up the derivatives", float64(state)/float64(x.chain.Size()), "")
			if err := x.job.Err(); err != nil {
				return err
			}
		}
		if weight == 0 {
			continue
		}
		x.chain.Marking(state, m)
		for _, t := range concerned {
			if err := x.fire(part, state, t, m, next, &totals[t]); err != nil {
				return err
			}
		}
	}
	for t, total := range totals {
		for _, s := range x.scaled[t] {
			for k, net := range s.Nets {
				s.sums[k].addScaled(x.Net.Transitions[t].Rate.Expr.Value, net.Transitions[t].Rate.Expr.Value, gain{total.Value(), total.noise})
			}
		}
	}
	return nil
}

// fire takes in the firing of t in a state, whose marking is m. It adds its gain per unit of time to total.
func (x *changes) fire(part adjointPart, state, t int, m, next model.Marking, total *change) error {
	rate, err := x.Net.Rate(t, m)
	if err != nil {
		return err
	}
	var g gain
	if rate > 0 {
		copy(next, m)
		if err := x.Net.Fire(t, m, next); err != nil {
			return err
		}
		flow := part.Weights.X[state] * rate
		g, err = x.follow(part, state, t, next, flow)
		if err != nil {
			return err
		}
		g = gain{flow * g.value, flow * g.noise}
		total.Add(g.value)
		total.noise += g.noise
	}
	for _, s := range x.varied[t] {
		for k, net := range s.Nets {
			shifted, err := net.Rate(t, m)
			if err != nil || (shifted == 0) != (rate == 0) {
				s.reshaped = true
			} else if rate > 0 {
				s.sums[k].addScaled(rate, shifted, g)
			}
		}
	}
	return nil
}

// addScaled takes in a gain per unit of time, of firings whose rate is shifted.
func (c *change) addScaled(rate, shifted float64, g gain) {
	relative := (shifted - rate) / rate
	c.Add(relative * g.value)
	c.noise += math.Abs(relative)*g.noise + rateRoundoff*math.Abs(g.value)
	c.most = max(c.most, math.Abs(relative))
}

// follow returns the gain of the firing of t in a state, which has led to the marking next.
// It takes in how the weights of immediate transitions change that gain, at the given flow of such firings.
func (x *changes) follow(part adjointPart, state, t int, next model.Marking, flow float64) (gain, error) {
	x.targets, x.rises, x.probabilities = x.targets[:0], x.rises[:0], x.probabilities[:0]
	var mean, size, roundoff float64
	firings, err := x.resolver.Walk(t, next, func(target model.Marking, probability float64) error {
		to, err := x.number(target)
		if err != nil {
			return err
		}
		rise, lost := part.Difference(state, to)
		mean, size, roundoff = mean+probability*rise, size+probability*math.Abs(rise), roundoff+probability*lost
		if x.reweighted != nil {
			x.targets, x.rises, x.probabilities = append(x.targets, target...), append(x.rises, rise), append(x.probabilities, probability)
		}
		return nil
	})
	if err != nil {
		return gain{}, err
	}
	earned, earnedSize := x.earned(firings)
	relative := part.Weights.Relative + sumRoundoff
	for _, s := range x.reweighted {
		if !s.anyMarking && !slices.ContainsFunc(firings, func(f vanishing.Firing) bool { return s.weights[f.Transition] }) {
			continue
		}
		for k := range s.Nets {
			sum, at := &s.sums[k], 0
			shifted, err := s.resolvers[k].Walk(t, next, func(target model.Marking, probability float64) error {
				if at == len(x.rises) || !slices.Equal(target, x.targets[at*len(target):][:len(target)]) {
					s.reshaped = true
					return nil
				}
				// The probabilities add up to 1, so the mean may be taken off. The rounding of one near 1 then does no harm.
				own, rise := x.probabilities[at], x.rises[at]
				moved, term := probability-own, flow*(rise-mean)
				sum.Add(moved * term)
				sum.noise += math.Abs(moved)*(relative*math.Abs(term)+flow*(sumRoundoff*(math.Abs(rise)+size)+roundoff/own)) + rateRoundoff*own*math.Abs(term)
				sum.mostLikely = max(sum.mostLikely, math.Abs(moved)/own)
				at++
				return nil
			})
			s.reshaped = s.reshaped || err != nil || at != len(x.rises)
			other, _ := x.earned(shifted)
			sum.Add(flow * (other - earned))
			sum.noise += flow * (relative*math.Abs(other-earned) + rateRoundoff*earnedSize)
		}
	}
	if t != vanishing.Anywhere {
		earned, earnedSize = earned+x.amounts[t], earnedSize+math.Abs(x.amounts[t])
	}
	value := mean + earned
	return gain{value, relative*math.Abs(value) + sumRoundoff*(size+earnedSize) + roundoff}, nil
}

// earned returns the impulses of some immediate firings, and the sum of their magnitudes.
func (x *changes) earned(firings []vanishing.Firing) (sum, size float64) {
	for _, f := range firings {
		amount := x.amounts[f.Transition] * f.Mean
		sum, size = sum+amount, size+math.Abs(amount)
	}
	return sum, size
}

// derivatives extrapolates the sums of each direction.
func (x *changes) derivatives() []richardson.Estimate {
	estimates := make([]richardson.Estimate, len(x.shifts))
	for d, s := range x.shifts {
		var samples []richardson.Sample
		for pair := range slices.Chunk(s.sums, 2) {
			noise := 0.0
			for _, c := range pair {
				noise = max(noise, c.noise+(c.most+c.mostLikely)*x.residual)
			}
			samples = append(samples, richardson.Sample{Below: pair[0].Value(), Above: pair[1].Value(), Noise: noise})
		}
		estimates[d] = richardson.Unknown()
		if !s.reshaped {
			estimates[d] = richardson.Derivative(s.Step, samples)
		}
	}
	return estimates
}
