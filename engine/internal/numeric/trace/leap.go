package trace

import "math"

// Wild is the relative distance from an earlier iterate beyond which an entry does not leap.
// It is also the most that a leap takes off an entry, which so keeps its sign.
const Wild = 0.5

// Term is Weight times the way from the present iterate back to an earlier one. The assembly relies on its layout.
type Term struct {
	Trace
	Weight float64
}

// Leap moves a vector by a sum of terms, all of one width, and keeps a trace of where it was.
type Leap struct {
	Terms []Term
	// Keep may share its room with one of the terms.
	Keep Trace
	// Floor is added to the size of every entry. It must be positive, and the same in every leap.
	Floor float64
}

// Apply makes the leap in x[from:to].
func (l *Leap) Apply(x []float64, from, to int) {
	if l.Keep.narrow != nil {
		leapGo(l, x, from, to, func(t Trace) []int16 { return t.narrow })
	} else {
		leapGo(l, x, leapInLanes(l, x, from, to), to, func(t Trace) []int32 { return t.full })
	}
}

func leapGo[T int16 | int32](l *Leap, x []float64, from, to int, digits func(Trace) []T) {
	const stride = 256
	var room [stride]float64
	for first := from; first < to; first += stride {
		part := x[first:min(to, first+stride)]
		leaps := room[:len(part)]
		clear(leaps)
		for _, term := range l.Terms {
			addTerm(leaps, part, digits(term.Trace)[first:], term, l.Floor)
		}
		kept, shift, floor := digits(l.Keep)[first:][:len(part)], l.Keep.shift&63, l.Floor
		for i, value := range part {
			kept[i] = T(math.Float64bits(value+floor) >> shift)
			switch limit := -Wild * (math.Abs(value) + floor); {
			case leaps[i] > limit:
				part[i] += leaps[i]
			case leaps[i] <= limit:
				part[i] -= Wild * math.Abs(value)
			}
		}
	}
}

// addTerm makes the leap of a wild entry NaN. An entry that has not moved gets exactly 0.
func addTerm[T int16 | int32](leaps, x []float64, kept []T, term Term, floor float64) {
	leaps, kept = leaps[:len(x)], kept[:len(x)]
	shift := term.shift & 63
	for i, value := range x {
		now := math.Float64bits(value+floor) >> shift
		then := now + uint64(kept[i]-T(now))
		distance := math.Float64frombits(then<<shift) - math.Float64frombits(now<<shift)
		if !(math.Abs(distance) <= Wild*(math.Abs(value)+floor)) {
			distance = math.NaN()
		}
		leaps[i] += term.Weight * distance
	}
}
