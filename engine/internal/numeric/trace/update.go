package trace

import "math"

// MaxDistance is the relative distance from an earlier iterate beyond which an entry is not extrapolated. It is also
// the largest share that an update takes off an entry, which so keeps its sign. It is a round figure below 1.
const MaxDistance = 0.5

// Term is Weight times the way from the present iterate back to an earlier one. The assembly relies on its layout.
type Term struct {
	Trace
	Weight float64
}

// Update is one extrapolation, x += Σ Weight (earlier iterate − x) over terms that are all of one width. It stores the
// old x in Keep.
type Update struct {
	Terms []Term
	// Keep may share its room with one of the terms.
	Keep Trace
	// Floor is added to the size of every entry. It must be positive, and the same in every update.
	Floor float64
}

// Apply makes the update in x[from:to].
func (l *Update) Apply(x []float64, from, to int) {
	if l.Keep.narrow != nil {
		updateGo(l, x, from, to, func(t Trace) []int16 { return t.narrow })
	} else {
		updateGo(l, x, updateInLanes(l, x, from, to), to, func(t Trace) []int32 { return t.full })
	}
}

// updateGo is Apply in portable Go, on the bits that digits selects from a trace.
func updateGo[T int16 | int32](l *Update, x []float64, from, to int, digits func(Trace) []T) {
	const stride = 256
	var room [stride]float64
	for first := from; first < to; first += stride {
		part := x[first:min(to, first+stride)]
		updates := room[:len(part)]
		clear(updates)
		for _, term := range l.Terms {
			addTerm(updates, part, digits(term.Trace)[first:], term, l.Floor)
		}
		kept, shift, floor := digits(l.Keep)[first:][:len(part)], l.Keep.shift&63, l.Floor
		for i, value := range part {
			kept[i] = T(math.Float64bits(value+floor) >> shift)
			switch limit := -MaxDistance * (math.Abs(value) + floor); {
			case updates[i] > limit:
				part[i] += updates[i]
			case updates[i] <= limit:
				part[i] -= MaxDistance * math.Abs(value)
			}
		}
	}
}

// addTerm makes the update of an entry beyond MaxDistance NaN. An entry that has not moved gets exactly 0.
func addTerm[T int16 | int32](updates, x []float64, kept []T, term Term, floor float64) {
	updates, kept = updates[:len(x)], kept[:len(x)]
	shift := term.shift & 63
	for i, value := range x {
		now := math.Float64bits(value+floor) >> shift
		then := now + uint64(kept[i]-T(now))
		distance := math.Float64frombits(then<<shift) - math.Float64frombits(now<<shift)
		if !(math.Abs(distance) <= MaxDistance*(math.Abs(value)+floor)) {
			distance = math.NaN()
		}
		updates[i] += term.Weight * distance
	}
}
