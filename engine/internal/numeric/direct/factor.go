package direct

import (
	"errors"
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/csr"
	"github.com/kronet-pn/kronet/engine/internal/rounding"
)

const (
	// underflowError is the largest relative error that underflow may add to a covered entry.
	underflowError = 1e-13
)

// errRange says that doubles lack the range for a chain.
var errRange = errors.New("rates underflow")

// Factors is the outcome of an elimination. Its solves are safe for concurrent use.
type Factors struct {
	plan     *Plan
	values   numbers
	singular bool
	reserved int64
}

// Factor eliminates m, which must have the pattern that was analysed. leak[i] is
// state i's rate out of the system, and every state must be able to reach a
// leak. With nil leak, m must be irreducible.
func (p *Plan) Factor(j *job.Job, m *csr.Matrix, leak []float64) (*Factors, error) {
	f, err := p.factor(j, m, leak, false)
	if errors.Is(err, errRange) {
		return p.factor(j, m, leak, true)
	}
	return f, err
}

// factor is Factor in doubles or in wide numbers. In doubles it returns errRange if underflow could matter.
func (p *Plan) factor(j *job.Job, m *csr.Matrix, leak []float64, isWide bool) (*Factors, error) {
	f := &Factors{plan: p, singular: leak == nil, reserved: p.Bytes}
	if isWide {
		f.reserved += p.Bytes / 2
	}
	if err := j.Reserve(f.reserved, "eliminating the states"); err != nil {
		return nil, err
	}
	f.values = makeNumbers(p.stored, isWide)
	e := elimination{
		Factors: f, job: j, rates: m, leak: leak,
		dense: dense{numbers: makeNumbers(p.widest, isWide)},
		stack: makeNumbers(p.stacked, isWide),
		local: make([]int32, len(p.order)+1),
	}
	err := e.run()
	if err == nil && e.dense.underflowed && !f.toleratesUnderflow(m, leak) {
		err = errRange
	}
	if err != nil {
		f.Release(j)
		return nil, err
	}
	return f, nil
}

// Release returns the reserved memory. The factors must not be used afterwards.
func (f *Factors) Release(j *job.Job) {
	j.Release(f.reserved)
	f.reserved, f.values = 0, numbers{}
}

// RelativeError bounds the relative error of Stationary, and of solves with
// b ≥ 0, in every entry above 1e-280 times the sum of all entries.
//
// Each entry of a solution is a ratio of sums over spanning forests, whose terms
// take one rate from each row, so a relative change ε in k rows moves it by 2kε
// at most, to first order. A pivot changes each row of its front by six roundings:
// two in the pivot, the quotient, the product and two sums. Handing an update on
// is one more, and the solves add two for each row and a few for each pivot.
func (f *Factors) RelativeError() float64 {
	rows := float64(f.plan.stored+len(f.plan.order)) / 2
	return math.Expm1((2*7+4)*rows*rounding.Unit) + underflowError
}

// toleratesUnderflow reports whether the rates lost to underflow are harmless.
// They move a solution, relative to its size, by no more than their sum times
// the longest expected time to a leak or to the last state.
func (f *Factors) toleratesUnderflow(m *csr.Matrix, leak []float64) bool {
	fastest := max(1, slices.Max(m.RowSums()))
	if leak != nil {
		fastest += slices.Max(leak)
	}
	longest := slices.Max(f.Solve(slices.Repeat([]float64{1}, m.Size())))
	losses := 4 * (f.plan.Flops + float64(f.plan.stored))
	return losses*fastest*longest <= underflowError*rounding.Negligible/math.SmallestNonzeroFloat64
}

// elimination is one pass over the fronts, by the multifrontal method (Duff and Reid, 1983). A front of m states with p
// pivots costs O(p m²).
type elimination struct {
	*Factors
	job   *job.Job
	rates *csr.Matrix
	leak  []float64
	dense dense
	// stack holds, up to top, the updates among the members in waiting.
	stack   numbers
	top     int
	waiting [][]int32
	// local is each position's index in the current front.
	local   []int32
	offsets []int32
}

// run assembles, eliminates and stores the fronts in postorder. A singular system keeps its last state.
func (e *elimination) run() error {
	for index := range e.plan.fronts {
		f := &e.plan.fronts[index]
		e.assemble(f)
		pivots := f.pivots
		if e.singular && index == len(e.plan.fronts)-1 {
			pivots--
		}
		if err := e.dense.eliminate(e.job, pivots); err != nil {
			return err
		}
		e.store(f)
		if index%pollEvery == pollEvery-1 {
			done := float64(f.offset) / float64(e.plan.stored)
			e.job.Progress("eliminating states", done, "%d of %d", f.members[0], len(e.plan.order))
		}
	}
	return nil
}

// assemble sums the front's own rates and its children's updates.
func (e *elimination) assemble(f *front) {
	d, p := &e.dense, e.plan
	d.reset(len(f.members))
	for i, k := range f.members {
		e.local[k] = int32(i)
	}
	for _, at := range f.entries {
		index := e.rates.Start[at.row] + int(at.rank)
		row, column := e.local[p.position[at.row]], e.local[p.position[e.rates.Column[index]]]
		d.put(int(row)*d.stride+int(column), e.rates.Rate[index])
	}
	if e.leak != nil {
		for i, k := range f.members[:f.pivots] {
			d.put(i*d.stride+d.size-1, e.leak[p.order[k]])
		}
	}
	for range f.children {
		members := e.waiting[len(e.waiting)-1]
		e.waiting = e.waiting[:len(e.waiting)-1]
		e.top -= updateSize(members)
		e.offsets = e.offsets[:0]
		for _, k := range members {
			e.offsets = append(e.offsets, e.local[k])
		}
		for i, row := range e.offsets[:len(members)-1] {
			d.addFrom(int(row)*d.stride, e.offsets, e.stack, e.top+i*len(members))
		}
	}
}

// store keeps the eliminated rows and columns, and stacks the rest.
func (e *elimination) store(f *front) {
	d := &e.dense
	for k := range f.pivots {
		at, count, diagonal := f.pivotOffset(k), d.size-k, k*d.stride+k
		for i := range count {
			e.values.mantissa[at+i] = d.mantissa[diagonal+i*d.stride]
			if d.exponent != nil {
				e.values.exponent[at+i] = d.exponent[diagonal+i*d.stride]
			}
		}
		e.values.copyFrom(at+count, d.numbers, diagonal+1, count-1)
	}
	rest := f.rest()
	if updateSize(rest) == 0 {
		return
	}
	e.waiting = append(e.waiting, rest)
	for i := f.pivots; i < d.size-1; i++ {
		e.stack.copyFrom(e.top, d.numbers, i*d.stride+f.pivots, len(rest))
		e.top += len(rest)
	}
}

func errTrapped() error {
	return diag.Errorf(diag.Internal, "elimination met a closed set of states in a chain that should have none")
}
