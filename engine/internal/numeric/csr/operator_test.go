package csr

import (
	"reflect"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

func smallOperator() (*Matrix, chain.Operator) {
	m := &Matrix{Start: []int{0, 2, 3, 3}, Column: []int32{1, 2, 0}, Rate: []float64{1, 3, 2}}
	return m, NewOperator(m, m.RowSums())
}

func TestRelax(t *testing.T) {
	_, op := smallOperator()
	for name, c := range map[string]struct {
		sweep chain.Sweep
		want  []float64
	}{
		"forwards":  {chain.Sweep{Omega: 1}, []float64{3.5, 3.5, 4}},
		"backwards": {chain.Sweep{Omega: 1, Reverse: true}, []float64{3.25, 1, 4}},
		"damped":    {chain.Sweep{Omega: 0.5, Source: []float64{2, 3, 9}}, []float64{2.5, 3, 4}},
		"frozen":    {chain.Sweep{Omega: 1, Frozen: chain.Set{1}}, []float64{1, 1, 4}},
	} {
		x := []float64{1, 2, 4}
		op.Relax(x, c.sweep)
		if !slices.Equal(x, c.want) {
			t.Errorf("%s: got %v, want %v", name, x, c.want)
		}
	}
}

func TestStep(t *testing.T) {
	_, op := smallOperator()
	y := make([]float64, 3)
	op.Step(y, []float64{1, 2, 4}, 8, chain.Set{2})
	if !slices.Equal(y, []float64{2.25, 2, 4}) {
		t.Errorf("got %v", y)
	}
	op.Step(y, []float64{-1e-301, 0, 0}, 8, nil)
	if !slices.Equal(y, []float64{0, 0, 0}) {
		t.Errorf("got %v, want tiny values flushed", y)
	}
}

func TestAppendRowSumsColumnsAndDropsZeros(t *testing.T) {
	got := &Matrix{Start: []int{0}}
	got.AppendRow([]chain.Entry{{State: 2, Value: 3}, {State: 1, Value: 1}, {State: 3}, {State: 2, Value: 4}})
	if want := (&Matrix{Start: []int{0, 2}, Column: []int32{1, 2}, Rate: []float64{1, 7}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
