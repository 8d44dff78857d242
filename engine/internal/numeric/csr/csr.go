// Package csr holds rate matrices in compressed sparse rows.
package csr

// Matrix is a square matrix of positive rates with an empty diagonal. Row i
// has the entries Start[i] to Start[i+1]-1, with each column at most once.
type Matrix struct {
	Start  []int
	Column []int32
	Rate   []float64
}

// Size is the number of rows.
func (m *Matrix) Size() int { return len(m.Start) - 1 }

// Row returns the columns and rates of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	from, to := m.Start[i], m.Start[i+1]
	return m.Column[from:to], m.Rate[from:to]
}

// Bytes is the memory that a matrix of this many rows and entries takes.
func Bytes(rows int, entries int64) int64 { return 8*int64(rows+1) + 12*entries }

// Transpose returns the transpose of m, with each row's columns in ascending order.
func (m *Matrix) Transpose() *Matrix {
	n := m.Size()
	t := &Matrix{Start: make([]int, n+2), Column: make([]int32, len(m.Column)), Rate: make([]float64, len(m.Rate))}
	for _, j := range m.Column {
		t.Start[j+2]++
	}
	for j := range n {
		t.Start[j+2] += t.Start[j+1]
	}
	for i := range n {
		columns, rates := m.Row(i)
		for k, j := range columns {
			at := t.Start[j+1]
			t.Start[j+1]++
			t.Column[at], t.Rate[at] = int32(i), rates[k]
		}
	}
	t.Start = t.Start[:n+1]
	return t
}

// RowSums returns the sum of each row.
func (m *Matrix) RowSums() []float64 {
	sums := make([]float64, m.Size())
	for i := range sums {
		_, rates := m.Row(i)
		for _, rate := range rates {
			sums[i] += rate
		}
	}
	return sums
}
