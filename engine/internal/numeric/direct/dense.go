package direct

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

const (
	// panelSize is how many pivots share one update of the rest of a front.
	// It and stripColumns are round figures: wider panels reuse more of the cache, but leave more work outside the kernel.
	panelSize = 24
	// tileRows × tileColumns entries are updated by one call of the kernel.
	tileRows, tileColumns = 4, 8
	// stripColumns keeps the part of a panel that is in use in the nearest cache.
	stripColumns = 128
	// smallestSafe is a size above which products and quotients keep full precision.
	smallestSafe = 0x1p-1000
)

// dense is a front in row-major order, padded with zeros so that tiles may
// overhang. Diagonal entries collect self-loops, which are never read, until
// they become pivots.
type dense struct {
	numbers
	size, stride int
	underflowed  bool
}

func paddedSize(size int) int { return (size + tileRows) * (size + tileColumns) }

// reset makes d a front of zeros for so many states.
func (d *dense) reset(size int) {
	d.size, d.stride = size, size+tileColumns
	clear(d.mantissa[:paddedSize(size)])
	if d.exponent != nil {
		clear(d.exponent[:paddedSize(size)])
	}
}

func (d *dense) row(i int) []float64 { return d.mantissa[i*d.stride : i*d.stride+d.size] }

// eliminate removes the first states. For each it leaves the exit rate on the
// diagonal, jump probabilities right of it and incoming rates below it.
func (d *dense) eliminate(j *job.Job, pivots int) error {
	step, eliminate := panelSize, d.eliminatePanel
	if d.exponent != nil {
		step, eliminate = 1, func(k, _ int) error { return d.eliminateWide(k) }
	}
	for from := 0; from < pivots; from += step {
		if err := j.Err(); err != nil {
			return err
		}
		if err := eliminate(from, min(from+step, pivots)); err != nil {
			return err
		}
	}
	return nil
}

// eliminatePanel eliminates the states from from to to, in doubles. Removing state k is the GTH step
//
//	q(i, j) += q(i, k) q(k, j) / Σ q(k, l), over the later states l.
//
// The states beyond the panel get these updates together, as one matrix product.
func (d *dense) eliminatePanel(from, to int) error {
	leastProbability := 1.0
	for k := from; k < to; k++ {
		row := d.row(k)
		for earlier := from; earlier < k; earlier++ {
			if rate := row[earlier]; rate != 0 {
				floats.AddScaled(row[earlier+1:], rate, d.row(earlier)[earlier+1:])
			}
		}
		exits := row[k+1:]
		row[k] = compensatedSum(exits)
		if row[k] < smallestSafe {
			return errRange
		}
		leastProbability = min(leastProbability, leastPositive(exits, row[k])/row[k])
		for i := range exits {
			exits[i] /= row[k]
		}
	}
	leastRate := 1.0
	for i := from + 1; i < d.size-1; i++ {
		incoming := d.row(i)[from:min(i, to)]
		if i >= to {
			d.updateIncoming(incoming, from)
		}
		leastRate = leastPositive(incoming, leastRate)
	}
	d.underflowed = d.underflowed || leastRate*leastProbability < smallestSafe
	d.updateRest(from, to)
	return nil
}

// updateIncoming adds to a state's rates into the panel those that lead through earlier pivots of it.
func (d *dense) updateIncoming(incoming []float64, from int) {
	for k, rate := range incoming {
		if rate == 0 {
			continue
		}
		later := incoming[k+1:]
		for i, probability := range d.row(from + k)[from+k+1:][:len(later)] {
			later[i] += rate * probability
		}
	}
}

// updateRest adds to the rates among the remaining states those that lead through the panel.
func (d *dense) updateRest(from, to int) {
	a, stride := d.mantissa, d.stride
	for column := to; column < d.size; column += stripColumns {
		tiles := (min(stripColumns, d.size-column) + tileColumns - 1) / tileColumns
		for i := to; i < d.size-1; i += tileRows {
			multiplyAdd(a[i*stride+column:], a[i*stride+from:], a[from*stride+column:], stride, to-from, tiles)
		}
	}
}

// eliminateWide is the GTH step for state k, in wide numbers.
func (d *dense) eliminateWide(k int) error {
	row := k * d.stride
	var pivot, lost wide
	for c := k + 1; c < d.size; c++ {
		term := d.at(row + c).plus(lost)
		sum := pivot.plus(term)
		pivot, lost = sum, term.plus(pivot.plus(wide{-sum.mantissa, sum.exponent}))
	}
	if pivot.mantissa == 0 {
		return errTrapped()
	}
	d.set(row+k, pivot)
	for c := k + 1; c < d.size; c++ {
		d.set(row+c, d.at(row+c).over(pivot))
	}
	mantissas, exponents := d.mantissa[row+k+1:row+d.size], d.exponent[row+k+1:row+d.size]
	for i := k + 1; i < d.size-1; i++ {
		at := i*d.stride + k
		rate := d.at(at)
		if rate.mantissa == 0 {
			continue
		}
		target := numbers{d.mantissa[at+1:], d.exponent[at+1:]}
		for c, mantissa := range mantissas {
			old := wide{target.mantissa[c], target.exponent[c]}
			target.set(c, old.plusProduct(rate, wide{mantissa, exponents[c]}))
		}
	}
	return nil
}

// compensatedSum adds non-negative terms with the error of two roundings (Kahan).
func compensatedSum(terms []float64) float64 {
	var sum, lost float64
	for _, term := range terms {
		term += lost
		next := sum + term
		sum, lost = next, term+(sum-next)
	}
	return sum
}

// leastPositive returns the least of the positive values and least.
func leastPositive(values []float64, least float64) float64 {
	for _, v := range values {
		if v < least && v > 0 {
			least = v
		}
	}
	return least
}

// multiplyAddPortable adds a×b to c, where a is tileRows × depth and b is depth × tiles·tileColumns.
func multiplyAddPortable(c, a, b []float64, stride, depth, tiles int) {
	for column := 0; column < tiles*tileColumns; column += 2 {
		var s00, s01, s10, s11, s20, s21, s30, s31 float64
		a0, a1, a2, a3 := a[:depth], a[stride:][:depth], a[2*stride:][:depth], a[3*stride:][:depth]
		for k := range a0 {
			b0, b1 := b[k*stride+column], b[k*stride+column+1]
			s00, s01 = s00+a0[k]*b0, s01+a0[k]*b1
			s10, s11 = s10+a1[k]*b0, s11+a1[k]*b1
			s20, s21 = s20+a2[k]*b0, s21+a2[k]*b1
			s30, s31 = s30+a3[k]*b0, s31+a3[k]*b1
		}
		for i, sums := range [tileRows][2]float64{{s00, s01}, {s10, s11}, {s20, s21}, {s30, s31}} {
			c[i*stride+column] += sums[0]
			c[i*stride+column+1] += sums[1]
		}
	}
}
