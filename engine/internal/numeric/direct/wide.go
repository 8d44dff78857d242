package direct

import "math"

const (
	wideBits = 512
	wideUnit = 0x1p512
	wideLow  = 0x1p-256
	wideHigh = 0x1p256
)

// wide is the number mantissa × wideUnit^exponent: a double that neither
// overflows nor underflows. The mantissa is 0 or in [wideLow, wideHigh] in size.
type wide struct {
	mantissa float64
	exponent int32
}

// widen returns mantissa × wideUnit^exponent with its mantissa in range.
func widen(mantissa float64, exponent int32) wide {
	if size := math.Abs(mantissa); size >= wideLow && size <= wideHigh {
		return wide{mantissa, exponent}
	}
	return rescale(mantissa, exponent)
}

func rescale(mantissa float64, exponent int32) wide {
	if mantissa == 0 || math.IsInf(mantissa, 0) {
		return wide{mantissa, 0}
	}
	for ; math.Abs(mantissa) < wideLow; exponent-- {
		mantissa *= wideUnit
	}
	for ; math.Abs(mantissa) > wideHigh; exponent++ {
		mantissa /= wideUnit
	}
	return wide{mantissa, exponent}
}

func (a wide) over(b wide) wide { return widen(a.mantissa/b.mantissa, a.exponent-b.exponent) }

// plusProduct returns a + b×c.
func (a wide) plusProduct(b, c wide) wide {
	product, exponent := b.mantissa*c.mantissa, b.exponent+c.exponent
	switch {
	case product == 0:
		return a
	case exponent == a.exponent:
		return widen(a.mantissa+product, exponent)
	}
	return a.plus(widen(product, exponent))
}

// plus returns a + b. A term whose exponent is smaller by two or more is below the other's rounding.
func (a wide) plus(b wide) wide {
	if a.mantissa == 0 || b.mantissa != 0 && b.exponent > a.exponent {
		a, b = b, a
	}
	switch a.exponent - b.exponent {
	case 0:
		return widen(a.mantissa+b.mantissa, a.exponent)
	case 1:
		return widen(a.mantissa+b.mantissa/wideUnit, a.exponent)
	}
	return a
}

func (a wide) float() float64 {
	return math.Ldexp(a.mantissa, wideBits*int(min(max(a.exponent, -4), 4)))
}

// numbers is an array of doubles, or of wide numbers if it has exponents.
type numbers struct {
	mantissa []float64
	exponent []int32
}

func makeNumbers(n int, isWide bool) numbers {
	if isWide {
		return numbers{make([]float64, n), make([]int32, n)}
	}
	return numbers{mantissa: make([]float64, n)}
}

func (v numbers) at(i int) wide {
	if v.exponent == nil {
		return widen(v.mantissa[i], 0)
	}
	return wide{v.mantissa[i], v.exponent[i]}
}

// set needs v to be wide.
func (v numbers) set(i int, a wide) { v.mantissa[i], v.exponent[i] = a.mantissa, a.exponent }

// put stores a double.
func (v numbers) put(i int, a float64) {
	if v.exponent == nil {
		v.mantissa[i] = a
		return
	}
	v.set(i, widen(a, 0))
}

// copyFrom copies count numbers of the same kind to v[to:] from source[from:].
func (v numbers) copyFrom(to int, source numbers, from, count int) {
	copy(v.mantissa[to:to+count], source.mantissa[from:])
	if v.exponent != nil {
		copy(v.exponent[to:to+count], source.exponent[from:])
	}
}

// addFrom adds source[from+k] to v[to+offsets[k]] for every k.
func (v numbers) addFrom(to int, offsets []int32, source numbers, from int) {
	if v.exponent == nil {
		target, terms := v.mantissa[to:], source.mantissa[from:from+len(offsets)]
		for k, offset := range offsets {
			target[offset] += terms[k]
		}
		return
	}
	for k, offset := range offsets {
		i := to + int(offset)
		v.set(i, v.at(i).plus(source.at(from+k)))
	}
}
