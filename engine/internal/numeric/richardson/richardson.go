// Package richardson finds a derivative from central differences, by Richardson extrapolation, with an estimate of its error.
package richardson

import "math"

// Sample says how a function f changes over one step to either side of x.
type Sample struct {
	// Below is f(x − step) − f(x), and Above is f(x + step) − f(x).
	Below, Above float64
	// Noise bounds the error of each.
	Noise float64
}

// Estimate is a derivative with the two parts of its error. Shorter steps lower Truncation and raise Noise.
type Estimate struct {
	Value, Truncation, Noise float64
}

// Unknown is the Estimate that any other improves on.
func Unknown() Estimate { return Estimate{Truncation: math.Inf(1)} }

// Error is the whole error.
func (e Estimate) Error() float64 { return e.Truncation + e.Noise }

// Within reports whether the error is at most epsilon times the least magnitude that the derivative can have.
func (e Estimate) Within(epsilon float64) bool {
	return e.Error() <= epsilon*(math.Abs(e.Value)-e.Error())
}

// Noisy reports whether shorter steps would gain nothing. Noise alone can make Truncation about as large as Noise.
func (e Estimate) Noisy() bool { return e.Truncation <= 2*e.Noise }

// Plus returns e + factor × other.
func (e Estimate) Plus(factor float64, other Estimate) Estimate {
	size := math.Abs(factor)
	return Estimate{e.Value + factor*other.Value, e.Truncation + size*other.Truncation, e.Noise + size*other.Noise}
}

// entry is a number of the tableau.
type entry struct{ value, noise float64 }

// eliminate removes from two entries the term that is ratio times as large in the coarse one.
func eliminate(coarse, fine entry, ratio float64) entry {
	return entry{fine.value + (fine.value-coarse.value)/(ratio-1), (ratio*fine.noise + coarse.noise) / (ratio - 1)}
}

// Derivative takes samples at the steps h = step, step/2, step/4 and so on, and needs two at least.
// It returns the entry of the tableau with the least error.
//
// The odd part (Above − Below)/2h is f′ + a h² + b h⁴ + …, and each column removes one of these terms. The truncation
// error is taken as the last correction. The even part (Above + Below)/2h is J + c h + d h³ + …, where J is half the
// difference of the two one-sided derivatives. It counts as error too, so that a corner does not pass for a slope.
func Derivative(step float64, samples []Sample) Estimate {
	best := Unknown()
	var lastOdd, lastEven []entry
	for _, s := range samples {
		odd := []entry{{(s.Above - s.Below) / (2 * step), s.Noise / step}}
		even := []entry{{(s.Above + s.Below) / (2 * step), s.Noise / step}}
		for k := range lastOdd {
			ratio := math.Ldexp(4, 2*k)
			slope, corner := eliminate(lastOdd[k], odd[k], ratio), eliminate(lastEven[k], even[k], ratio/2)
			e := Estimate{slope.value, math.Abs(slope.value-odd[k].value) + max(0, math.Abs(corner.value)-corner.noise), slope.noise}
			// Long steps may pass over a detail of f, so an entry that shorter steps contradict is dropped.
			if e.Error() < best.Error() || math.Abs(e.Value-best.Value) > 2*(e.Error()+best.Error()) {
				best = e
			}
			odd, even = append(odd, slope), append(even, corner)
		}
		lastOdd, lastEven, step = odd, even, step/2
	}
	return best
}
