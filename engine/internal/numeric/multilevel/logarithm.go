package multilevel

import "math"

// nearZero is the size of a logarithm up to which the short series below are exact to rounding.
const nearZero = 1.0 / 256

// logRatio is log(a/b) for positive numbers. It is quick where they are close, as in all but the first cycles.
func logRatio(a, b float64) float64 {
	z := (a - b) / (a + b)
	if !(math.Abs(z) <= nearZero/2) {
		return math.Log(a / b)
	}
	return 2 * z * (1 + z*z*(1.0/3+z*z*(1.0/5)))
}

// exp is math.Exp, but quick near 0.
func exp(u float64) float64 {
	if !(math.Abs(u) <= nearZero) {
		return math.Exp(u)
	}
	return 1 + u*(1+u*(1.0/2+u*(1.0/6+u*(1.0/24+u*(1.0/120)))))
}

// maxNorm is the largest magnitude among the values, or NaN if one of them is.
func maxNorm(values []float64) float64 {
	// Without their signs, doubles are ordered as their bits are, with NaN last.
	var largest uint64
	for _, v := range values {
		largest = max(largest, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(largest >> 1)
}
