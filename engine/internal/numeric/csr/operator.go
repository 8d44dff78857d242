package csr

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

// operator is the plain, single-threaded chain.Operator.
type operator struct {
	matrix *Matrix
	exits  []float64
}

// NewOperator returns the operator of a matrix and its states' exit rates. It keeps both.
func NewOperator(m *Matrix, exits []float64) chain.Operator { return &operator{m, exits} }

func (o *operator) Size() int { return o.matrix.Size() }

func (o *operator) Entries() int64 { return int64(len(o.matrix.Column)) }

func (o *operator) Exits() chain.Field {
	return func(visit func(first int, values []float64)) error {
		visit(0, o.exits)
		return nil
	}
}

func (o *operator) Row(i int, buffer []chain.Entry) []chain.Entry {
	columns, rates := o.matrix.Row(i)
	for k, j := range columns {
		buffer = append(buffer, chain.Entry{State: int(j), Value: rates[k]})
	}
	return buffer
}

func (o *operator) Relax(x []float64, s chain.Sweep) (change float64) {
	m, exits, kept := *o.matrix, o.exits, 1-s.Omega
	i, end, step := 0, len(exits), 1
	if s.Reverse {
		i, end, step = len(exits)-1, -1, -1
	}
	for ; i != end; i += step {
		exit := exits[i] + s.Shift
		if exit == 0 || s.Frozen.Has(i) {
			continue
		}
		sum := m.dot(i, x)
		if s.Source != nil {
			sum += s.Source[i]
		}
		value := flush(kept*x[i] + sum*(s.Omega/exit))
		if s.Measures() {
			change = s.Change(change, i, x[i], value)
		}
		x[i] = value
	}
	return change
}

func (o *operator) Step(y, x []float64, rate float64, frozen chain.Set) {
	m, scale := *o.matrix, 1/rate
	for i, exit := range o.exits {
		if frozen.Has(i) {
			y[i] = x[i]
		} else {
			y[i] = flush((1-exit/rate)*x[i] + scale*m.dot(i, x))
		}
	}
}

// dot is row i times x.
func (m *Matrix) dot(i int, x []float64) (sum float64) {
	from, to := m.Start[i], m.Start[i+1]
	rates := m.Rate[from:to]
	for k, j := range m.Column[from:to] {
		sum += rates[k] * x[j]
	}
	return sum
}

func flush(x float64) float64 {
	if math.Abs(x) < rounding.Flushed {
		return 0
	}
	return x
}
