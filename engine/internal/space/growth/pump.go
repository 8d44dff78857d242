package growth

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// exactTokens is the count from which intervals round.
const exactTokens = 1 << 53

// pump is a firing sequence that adds tokens to some places and takes from none: a self-covering sequence.
type pump struct {
	sequence []int
	growing  []int // ascending
}

// repeats reports whether the sequence, which leads from start to end, provably can fire for ever.
// The competitors are the transitions that could pre-empt it, by descending priority.
func (p *pump) repeats(net *model.Net, competitors []int, start, end model.Marking) bool {
	if slices.ContainsFunc(p.growing, func(place int) bool { return net.Places[place].Capacity != model.Unlimited }) {
		return false
	}
	if p.firesThroughout(net, competitors, start, func(place int) int64 { return end[place] - start[place] }) {
		return true
	}
	varies := func(t int) bool {
		return slices.ContainsFunc(net.Transitions[t].Arcs, func(arc model.Arc) bool { return arc.Out.Varying != nil })
	}
	return slices.ContainsFunc(p.sequence, varies) && p.firesThroughout(net, competitors, start, nil)
}

// firesThroughout reports whether the sequence fires from every marking of the box at start, and leads into it again.
func (p *pump) firesThroughout(net *model.Net, competitors []int, start model.Marking, gain func(place int) int64) bool {
	m := slices.Clone(start)
	for _, t := range p.sequence {
		b, fired := box{m, p.growing, gain}, &net.Transitions[t]
		if slices.Max(m) >= exactTokens || !b.keepsFiring(fired) {
			return false
		}
		for _, u := range competitors {
			competitor := &net.Transitions[u]
			if competitor.Priority <= fired.Priority {
				break
			}
			if slices.ContainsFunc(competitor.Reads(), b.grows) && !b.neverEnables(net, competitor) {
				return false
			}
		}
		if net.Fire(t, m, m) != nil {
			return false
		}
	}
	return true
}

// box is the markings that equal its corner, but for any further tokens in the growing places.
type box struct {
	corner  model.Marking
	growing []int
	// gain, if set, narrows them to the ray of the corner plus whole multiples of it.
	gain func(place int) int64
}

func (b box) grows(place int) bool {
	_, found := slices.BinarySearch(b.growing, place)
	return found
}

// tokens is the range of a place's count over the box.
func (b box) tokens(place int) model.Interval {
	least := float64(b.corner[place])
	if b.grows(place) {
		return model.Interval{Lo: least, Hi: math.Inf(1)}
	}
	return model.Interval{Lo: least, Hi: least}
}

// values bounds a function; exactly, if it reads no growing place.
func (b box) values(f *model.Func) model.Interval {
	if slices.ContainsFunc(f.Places, b.grows) {
		return model.Range(b.fold(f.Expr), b.tokens)
	}
	value := f.Eval(b.corner)
	return model.Interval{Lo: value, Hi: value}
}

// multiplicity bounds an arc's multiplicity over the box.
func (b box) multiplicity(m model.Multiplicity) model.Interval {
	if m.Varying != nil {
		return b.values(m.Varying)
	}
	return model.Interval{Lo: float64(m.Fixed), Hi: float64(m.Fixed)}
}

// positive reports whether a guard or a rate, which may be absent, never disables its transition.
func (b box) positive(f *model.Func) bool { return f == nil || b.values(f).Lo > 0 }

// zero reports whether it always does.
func (b box) zero(f *model.Func) bool { return f != nil && b.values(f) == model.Interval{} }

// keepsFiring reports whether t, enabled in the corner, is so in the whole box, and leads into the next box.
func (b box) keepsFiring(t *model.Transition) bool {
	if !b.positive(t.Guard) || !b.positive(t.Rate) {
		return false
	}
	for _, arc := range t.Arcs {
		in, out := b.multiplicity(arc.In), b.multiplicity(arc.Out)
		if in.Lo != in.Hi || out.Lo != out.Hi && !b.addsNoLess(arc) {
			return false
		}
		inhibit := b.multiplicity(arc.Inhibit)
		if free := !inhibits(arc) || inhibit.Hi == 0 || b.tokens(arc.Place).Hi < inhibit.Lo; !free {
			return false
		}
	}
	return true
}

// addsNoLess reports whether a varying output only moves a marking further into the box than it moves the corner.
func (b box) addsNoLess(arc model.Arc) bool {
	out := arc.Out.Varying
	return b.gain == nil && b.grows(arc.Place) && model.IsWhole(out.Expr) && b.values(out).Lo >= out.Eval(b.corner)
}

// neverEnables reports whether one cause disables t in the whole box.
func (b box) neverEnables(net *model.Net, t *model.Transition) bool {
	if b.zero(t.Guard) || b.zero(t.Rate) {
		return true
	}
	return slices.ContainsFunc(t.Arcs, func(arc model.Arc) bool {
		tokens, in, inhibit := b.tokens(arc.Place), b.multiplicity(arc.In), b.multiplicity(arc.Inhibit)
		capacity := net.Places[arc.Place].Capacity
		return tokens.Hi < in.Lo ||
			inhibits(arc) && inhibit.Lo > 0 && tokens.Lo >= inhibit.Hi ||
			capacity != model.Unlimited && tokens.Lo-in.Hi+b.multiplicity(arc.Out).Lo > float64(capacity)
	})
}

// inhibits reports whether the arc has an inhibitor.
func inhibits(arc model.Arc) bool {
	return arc.Inhibit.Varying != nil || arc.Inhibit.Fixed != model.Unlimited
}
