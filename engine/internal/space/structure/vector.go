package structure

import "math/bits"

// maxCoefficient keeps a sum of two products of coefficients within an int64.
const maxCoefficient = 1<<31 - 1

// term is one entry of a sparse vector.
type term struct {
	index int
	value int64
}

// vector is sparse: its terms are not zero and ascend by index.
type vector []term

// search returns the position of the first term whose index is at least index.
func (v vector) search(index int) int {
	low, high := 0, len(v)
	for low < high {
		if middle := (low + high) / 2; v[middle].index < index {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// at returns the value at index, which is 0 if v has no such term.
func (v vector) at(index int) int64 {
	if i := v.search(index); i < len(v) && v[i].index == index {
		return v[i].value
	}
	return 0
}

func (v vector) indices() []int {
	indices := make([]int, len(v))
	for i, t := range v {
		indices[i] = t.index
	}
	return indices
}

// appendSum appends a·x + b·y to sum. No factor or value may exceed maxCoefficient in size.
func appendSum(sum vector, a int64, x vector, b int64, y vector) vector {
	for len(x) > 0 || len(y) > 0 {
		switch {
		case len(y) == 0 || len(x) > 0 && x[0].index < y[0].index:
			sum, x = append(sum, term{x[0].index, a * x[0].value}), x[1:]
		case len(x) == 0 || y[0].index < x[0].index:
			sum, y = append(sum, term{y[0].index, b * y[0].value}), y[1:]
		default:
			if value := a*x[0].value + b*y[0].value; value != 0 {
				sum = append(sum, term{x[0].index, value})
			}
			x, y = x[1:], y[1:]
		}
	}
	return sum
}

// cancel returns the least positive multiple of x plus a multiple of y that is
// zero at index. The multiple of y is positive if their signs there differ.
// It returns nil if a coefficient would be too large.
func cancel(x, y vector, index int) vector {
	a, b := y.at(index), -x.at(index)
	if a < 0 {
		a, b = -a, -b
	}
	sum := appendSum(make(vector, 0, len(x)+len(y)-2), a, x, b, y)
	if !sum.normalize() {
		return nil
	}
	return sum
}

// normalize divides v by its common factor and reports whether it then keeps to maxCoefficient.
func (v vector) normalize() bool {
	var divisor, largest int64
	for _, t := range v {
		size := max(t.value, -t.value)
		largest = max(largest, size)
		if divisor != 1 {
			divisor = gcd(divisor, size)
		}
	}
	if divisor > 1 {
		for i := range v {
			v[i].value /= divisor
		}
		largest /= divisor
	}
	return largest <= maxCoefficient
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// addProduct returns sum + a·b for operands that are not negative, or the largest int64 if it is beyond that.
func addProduct(sum, a, b int64) int64 {
	const largest = 1<<63 - 1
	if high, low := bits.Mul64(uint64(a), uint64(b)); high != 0 || low > largest || a*b > largest-sum {
		return largest
	}
	return sum + a*b
}
