package integrate

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"gonum.org/v1/gonum/floats"
)

const bicgstabVectors = 6

// bicgstab holds the vectors of BiCGSTAB (van der Vorst, 1992), under their usual names. All are in units of the scale.
type bicgstab struct {
	r, shadow, p, v, t, correction []float64
}

// newBiCGSTAB returns nil if there is no room.
func newBiCGSTAB(j *job.Job, n int) *bicgstab {
	bytes := bicgstabVectors * 8 * int64(n)
	if bytes > j.Available() || j.Reserve(bytes, stage) != nil {
		return nil
	}
	vector := func() []float64 { return job.Vector[float64](n) }
	return &bicgstab{vector(), vector(), vector(), vector(), vector(), vector()}
}

func (k *bicgstab) release(j *job.Job) {
	if k != nil {
		j.Release(bicgstabVectors * 8 * int64(len(k.r)))
	}
}

// accelerate improves z by BiCGSTAB on (I − G)e = r, where G is a sweep without its right-hand side and r is the change
// that a sweep makes to z. It aims at a change below wanted, and ends early after a breakdown or at a limit on the
// products. It keeps the correction only if that is better, and the caller judges the result by a plain sweep.
func (r *resolvent) accelerate(z []float64, sweep chain.Sweep, wanted, limit float64) error {
	k := r.krylov
	sweep.Scale = nil
	copy(k.r, z)
	r.Op.Relax(k.r, sweep)
	floats.Sub(k.r, z)
	floats.Div(k.r, r.scale)
	sweep.Source = nil
	apply := func(y, x []float64) error {
		floats.MulTo(y, x, r.scale)
		r.Op.Relax(y, sweep)
		floats.Div(y, r.scale)
		floats.SubTo(y, x, y)
		return r.count()
	}
	copy(k.shadow, k.r)
	copy(k.p, k.r)
	clear(k.correction)
	rho := floats.Dot(k.shadow, k.r)
	first, size := rho, rho
	for r.Products < limit {
		if err := apply(k.v, k.p); err != nil {
			return err
		}
		alpha := rho / floats.Dot(k.shadow, k.v)
		if !isFinite(alpha) {
			break
		}
		floats.AddScaled(k.r, -alpha, k.v)
		floats.AddScaled(k.correction, alpha, k.p)
		if err := apply(k.t, k.r); err != nil {
			return err
		}
		omega := floats.Dot(k.t, k.r) / floats.Dot(k.t, k.t)
		if !isFinite(omega) {
			omega = 0
		}
		floats.AddScaled(k.correction, omega, k.r)
		floats.AddScaled(k.r, -omega, k.t)
		size = floats.Dot(k.r, k.r)
		next := floats.Dot(k.shadow, k.r)
		beta := next / rho * alpha / omega
		// The largest entry is at least the root mean square, which is cheaper to find.
		if !isFinite(beta) || (size <= wanted*wanted*float64(len(z)) && floats.Norm(k.r, math.Inf(1)) <= wanted/2) {
			break
		}
		rho = next
		floats.AddScaled(k.p, -omega, k.v)
		floats.AddScaledTo(k.p, k.r, beta, k.p)
	}
	if size < first {
		floats.Mul(k.correction, r.scale)
		floats.Add(z, k.correction)
	}
	return nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
