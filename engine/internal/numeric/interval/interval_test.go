package interval

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func TestBoundsHoldTheValueAtEveryPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() (Number, float64) {
		centre, radius := float64(random.IntN(13)-4)/2, []float64{0, 1e-9, 0.3, 2}[random.IntN(4)]
		return Around(centre, radius), centre + radius*(2*random.Float64()-1)
	}
	bounded := 0
	for range 2000 {
		x, a := draw()
		y, b := draw()
		for op := expr.Neg; op <= expr.Sqrt; op++ {
			var v Evaluator
			got, want := v.Binary(op, x, y), model.Binary(op)(a, b)
			switch {
			case expr.Not <= op && op <= expr.If:
				continue
			case !op.Takes(2):
				got, want = v.Unary(op, x), model.Unary(op)(a)
			}
			if got.IsUnknown() || got.IsUndefined() && (math.IsNaN(want) || math.IsInf(want, 0) || op == expr.Log) {
				continue
			}
			if bounded++; !got.Has(want) || !got.Has(got.Value) {
				t.Fatalf("%s of %v and %v is %v, but of %v and %v it is %v", op, x, y, got, a, b, want)
			}
		}
	}
	if bounded < 20_000 {
		t.Errorf("only %d results were bounded", bounded)
	}
}

func TestOnlyRoundedResultsAreWidened(t *testing.T) {
	var v Evaluator
	if x := v.Binary(expr.Div, Exact(1), Exact(4)); x != Exact(0.25) {
		t.Errorf("1/4 is %v", x)
	}
	if x := v.Binary(expr.Div, Exact(1), Exact(3)); x.Lo >= x.Value || x.Hi <= x.Value || !x.Within(1e-15) {
		t.Errorf("1/3 is %v", x)
	}
	if x := v.Binary(expr.Sub, Exact(1), Exact(1e-20)); x.Lo >= 1 {
		t.Errorf("1 - 1e-20 is %v", x)
	}
}
