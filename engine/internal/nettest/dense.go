package nettest

import (
	"math"
	"math/big"
)

// vector has a number for each state.
type vector []*big.Float

// number, plus, minus, times and over are arithmetic at the oracle's precision.
func number(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func plus(a, b *big.Float) *big.Float  { return number(0).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return number(0).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return number(0).Mul(a, b) }
func over(a, b *big.Float) *big.Float  { return number(0).Quo(a, b) }

// each returns the list of at(i) for i from 0 to n−1.
func each[E any](n int, at func(i int) E) []E {
	all := make([]E, n)
	for i := range all {
		all[i] = at(i)
	}
	return all
}

func dot(a, b vector) *big.Float {
	sum, product := number(0), number(0)
	for i, x := range a {
		if x.Sign() != 0 && b[i].Sign() != 0 {
			sum.Add(sum, product.Mul(x, b[i]))
		}
	}
	return sum
}

// matrix is square, and stored by rows.
type matrix []vector

func (m matrix) apply(x vector) vector {
	return each(len(m), func(i int) *big.Float { return dot(m[i], x) })
}

func (m matrix) product(other matrix) matrix {
	n := len(m)
	columns := matrix(each(n, func(j int) vector { return each(n, func(i int) *big.Float { return other[i][j] }) }))
	return each(n, func(i int) vector { return columns.apply(m[i]) })
}

// generator is that of the rates, with only the moving states left to move.
func generator(rates [][]float64, moving []bool) matrix {
	return each(len(rates), func(i int) vector {
		row := vector(each(len(rates), func(int) *big.Float { return number(0) }))
		for j, rate := range rates[i] {
			if j != i && moving[i] {
				row[j], row[i] = number(rate), minus(row[i], number(rate))
			}
		}
		return row
	})
}

// exp is the exponential of t times m, by a Taylor series over a tiny step and repeated squaring.
func (m matrix) exp(t float64) matrix {
	n, fastest := len(m), 1.0
	for i := range m {
		exit, _ := m[i][i].Float64()
		fastest = max(fastest, -exit*t)
	}
	squarings := 14 + math.Ilogb(fastest)
	sum := matrix(each(n, func(i int) vector { return each(n, func(j int) *big.Float { return truth(i == j) }) }))
	for k := n + 16; k > 0; k-- {
		step := over(number(math.Ldexp(t, -squarings)), number(float64(k)))
		sum = m.product(sum)
		for i, row := range sum {
			for _, x := range row {
				x.Mul(x, step)
			}
			row[i].Add(row[i], number(1))
		}
	}
	for range squarings {
		sum = sum.product(sum)
		for _, row := range sum {
			for _, x := range row {
				// Adding numbers far apart takes time in proportion to the distance.
				if x.MantExp(nil) < -4*precision {
					x.SetInt64(0)
				}
			}
		}
	}
	return sum
}

// earned is what each state earns at the rates x up to time t: the last column of a bordered exponential.
func (m matrix) earned(x vector, t float64) vector {
	n := len(m)
	bordered := matrix(each(n, func(i int) vector { return append(m[i][:n:n], x[i]) }))
	bordered = append(bordered, each(n+1, func(int) *big.Float { return number(0) })).exp(t)
	return each(n, func(i int) *big.Float { return bordered[i][n] })
}

// discount is a rate so slow that a test's chain has long settled before it has an effect.
const discount = 0x1p-300

// forever is what each state earns at the rates x, under the discount: the solution of (discount·I − m) y = x.
func (m matrix) forever(x vector) vector {
	n := len(m)
	system := each(n, func(i int) equation {
		row := make(equation, n+1)
		for j, rate := range m[i] {
			if rate.Sign() != 0 {
				row.add(j, minus(number(0), rate))
			}
		}
		row.add(i, number(discount))
		row.add(n, x[i])
		return row
	})
	gaussJordan(system)
	return each(n, func(i int) *big.Float { return over(system[i][n], system[i][i]) })
}

// at is the mean of x at time t from each state. In the limit it is the discounted mean, which needs no classes.
func (m matrix) at(x vector, t float64) vector {
	switch {
	case t == 0:
		return x
	case math.IsInf(t, 1):
		return m.forever(each(len(x), func(i int) *big.Float { return times(x[i], number(discount)) }))
	}
	return m.exp(t).apply(x)
}

func truth(holds bool) *big.Float {
	if holds {
		return number(1)
	}
	return number(0)
}
