package tucker

import "slices"

// matrix is dense, by rows without gaps. Unlike gonum's it may be empty.
type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }
func rowMatrix(row []float64) matrix  { return matrix{1, len(row), row} }

func (m matrix) row(i int) []float64 { return m.data[i*m.cols : (i+1)*m.cols] }
func (m matrix) clone() matrix       { return matrix{m.rows, m.cols, slices.Clone(m.data)} }

// band returns count rows, starting at from, without copying.
func (m matrix) band(from, count int) matrix {
	return matrix{count, m.cols, m.data[from*m.cols : (from+count)*m.cols]}
}

// shaped views the same numbers in rows of another length.
func (m matrix) shaped(cols int) matrix { return matrix{len(m.data) / cols, cols, m.data} }

func (m matrix) transposed() matrix { return m.swapped(m.rows).shaped(m.rows) }

// swapped transposes each band of the given height, and returns their rows one below the other.
func (m matrix) swapped(height int) matrix {
	out := newMatrix(m.rows/height*m.cols, height)
	for i := range m.rows {
		at := i/height*height*m.cols + i%height
		for j, x := range m.row(i) {
			out.data[at+j*height] = x
		}
	}
	return out
}

// addProduct adds a times b to m.
func (m matrix) addProduct(a, b matrix) {
	for i := range m.rows {
		combine(m.row(i), a.row(i), b.data)
	}
}

func (m matrix) times(b matrix) matrix {
	out := newMatrix(m.rows, b.cols)
	out.addProduct(m, b)
	return out
}

func column(x []float64) matrix { return matrix{len(x), 1, x} }

// apply returns m times a column.
func (m matrix) apply(x []float64) []float64 {
	out := make([]float64, m.rows)
	for i := range out {
		out[i] = dot(m.row(i), x)
	}
	return out
}
