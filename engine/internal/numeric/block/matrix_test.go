package block

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
)

// randomMatrix has blocks of every small size, with identities, banded kernels, scattered entries and self-loops.
func randomMatrix(t *testing.T, seed uint64, blocks, threads int) *Matrix {
	j := job.New(context.Background(), threads, 0, nil)
	random := rand.New(rand.NewPCG(seed, 1))
	size := 1 + int(seed)%70
	var kernels []*Kernel
	for range 4 {
		var entries []Entry
		shift := random.IntN(7) - 3
		for row := range size {
			if row+shift >= 0 && row+shift < size && random.IntN(5) > 0 {
				entries = append(entries, Entry{int32(row), int32(row + shift), random.Float64()})
			}
			if random.IntN(3) == 0 {
				entries = append(entries, Entry{int32(row), int32(random.IntN(size)), random.Float64()})
			}
		}
		k, err := NewKernel(j, size, size, entries)
		if err != nil {
			t.Fatal(err)
		}
		kernels = append(kernels, k, nil)
	}
	rows := make([]Rows, blocks)
	for b := range rows {
		rows[b] = Rows{First: b * size, Size: size, Boundary: b%2 == 0}
		for range random.IntN(6) {
			column := []int{b, random.IntN(blocks)}[random.IntN(2)]
			rows[b].Terms = append(rows[b].Terms, Term{column * size, float64(1 + random.IntN(3)), kernels[random.IntN(len(kernels))]})
		}
	}
	source := func(emit func(Rows) error) error {
		for _, r := range rows {
			if err := emit(r); err != nil {
				return err
			}
		}
		return nil
	}
	m, err := NewMatrix(j, source)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// exercise returns the results of every operation.
func exercise(op chain.Operator) []float64 {
	n, random := op.Size(), rand.New(rand.NewPCG(7, 7))
	x, source, frozen := make([]float64, n), make([]float64, n), chain.NewSet(n)
	for i := range x {
		x[i], source[i] = random.Float64(), random.Float64()
		if i < n/4 || (i < n/2 && random.IntN(3) == 0) {
			frozen.Add(i)
		}
	}
	var results []float64
	for _, s := range []chain.Sweep{{Omega: 1}, {Omega: 0.8, Reverse: true, Floor: 1}, {Omega: 0.9, Source: source, Frozen: frozen}} {
		y := slices.Clone(x)
		change := op.Relax(y, s)
		results = append(append(results, y...), change)
		op.Step(y, x, 100, s.Frozen)
		results = append(results, y...)
	}
	return results
}

// batchAll overrides the choice of what to sweep in batches.
func batchAll(m *Matrix, batched bool) {
	m.sweepWorkers, m.held, m.prepared = m.workers, 2*lanes, [2]bool{}
	for _, in := range m.inners {
		in.batched = batched
	}
}

func TestEveryUnitAgreesWithPlainRows(t *testing.T) {
	for seed := range uint64(140) {
		m := randomMatrix(t, seed, 19, 1)
		rows := &csr.Matrix{Start: []int{0}}
		for i := range m.Size() {
			rows.AppendRow(m.Row(i, nil))
		}
		want := exercise(csr.NewOperator(rows, rows.RowSums()))
		for variant, u := range []unit{portable, bestUnit(), portable, bestUnit()} {
			m.workers[0].unit = u
			batchAll(m, variant >= 2)
			for i, got := range exercise(m) {
				if !(math.Abs(got-want[i]) <= 1e-12*want[i]) {
					t.Fatalf("seed %d, variant %d: result %d is %v, want %v", seed, variant, i, got, want[i])
				}
			}
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	one, four := randomMatrix(t, 60, 1200, 1), randomMatrix(t, 60, 1200, 4)
	if !slices.Equal(exercise(one), exercise(four)) {
		t.Error("four threads give other results than one")
	}
	if len(four.sweepWorkers) != 4 {
		t.Fatalf("%d threads swept", len(four.sweepWorkers))
	}
	batchAll(one, true)
	batchAll(four, true)
	if !slices.Equal(exercise(one), exercise(four)) {
		t.Error("in batches, four threads give other results than one")
	}
}

func TestAPanicInOneThreadEndsTheSweep(t *testing.T) {
	m := randomMatrix(t, 60, 1200, 4)
	defer func() {
		if recover() == nil {
			t.Error("a source that is too short went unnoticed")
		}
	}()
	m.Relax(make([]float64, m.Size()), chain.Sweep{Omega: 1, Source: make([]float64, m.Size()/2)})
}

// In a lattice each row waits for the last, but its parts need not.
func TestAChainOfGroupsIsCutFiner(t *testing.T) {
	const size, perRow, rows = 512, 40, 40
	m, err := NewMatrix(job.Unlimited(), func(emit func(Rows) error) (err error) {
		for b := 0; b < perRow*rows && err == nil; b++ {
			r := Rows{First: b * size, Size: size, Boundary: b%perRow == 0}
			if b >= perRow {
				r.Terms = append(r.Terms, Term{First: (b - perRow) * size, Weight: 1})
			}
			if b%perRow > 0 {
				r.Terms = append(r.Terms, Term{First: (b - 1) * size, Weight: 1})
			}
			err = emit(r)
		}
		return err
	})
	if err != nil || m.groups.width() < 8 {
		t.Errorf("got the width %v, %v", m.groups.width(), err)
	}
}
