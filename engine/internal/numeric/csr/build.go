package csr

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// AppendRow adds a last row, summing the entries of one column and leaving out zeros. It sorts row.
func (m *Matrix) AppendRow(row []chain.Entry) {
	slices.SortFunc(row, func(a, b chain.Entry) int { return cmp.Compare(a.State, b.State) })
	last := -1
	for _, e := range row {
		switch {
		case e.State == last:
			m.Rate[len(m.Rate)-1] += e.Value
		case e.Value != 0:
			m.Column, m.Rate, last = append(m.Column, int32(e.State)), append(m.Rate, e.Value), e.State
		}
	}
	m.Start = append(m.Start, len(m.Column))
}
