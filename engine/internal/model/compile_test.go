package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func same(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }

func TestValues(t *testing.T) {
	_, scope := bound(t)
	nan := math.NaN()
	for text, want := range map[string]float64{
		"#A/2 - N - 1": -1.5, `"busy" + "idle" + true`: 2, "mod(-#A, N)": 1, "floor(log(200*#A, 10))": 3,
		"max(1, #A, N)^2": 25, "#B=0 ? 7 : 1/#B": 7, "#A>0 => #B>0": 0, "#A>0 <=> #B=0": 1, "ceil(sqrt(#A))": 3,
		"#B/#B > 1": nan, "!(#B/#B = 1)": nan, "#B/#B != 1 ? 1 : 2": nan, "(#B/#B)^0": nan, "min(1, #B/#B)": nan,
		"#B/#B > 1 & #A > 0": nan, "#B/#B > 1 & #B > 0": 0, "#B/#B > 1 | #B = 0": 1, "#A < 0/0": nan, "mod(#A, #B)": nan,
	} {
		e, err := scope.Bind(parsed(text))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if got := Compile(e).Eval(Marking{5, 0}); !same(got, want) {
			t.Errorf("%s is %g, want %g", text, got, want)
		}
	}
}

func TestFolding(t *testing.T) {
	_, scope := bound(t)
	for text, want := range map[string]string{
		"(N+1)*#a": "4*#A", "N>1 ? #A : #B": "#A", `"busy" & N>5`: "false", `("busy" & #B<N) & true & #B>0`: "#A > 0 & #B < 3 & #B > 0",
	} {
		if e, err := scope.Bind(parsed(text)); err != nil || e.String() != want {
			t.Errorf("%s became %s (%v), want %s", text, e, err, want)
		}
	}
}

// randomExpr draws a well-typed expression over places 0 and 1.
func randomExpr(r *rand.Rand, depth int, condition bool) *expr.Expr {
	if !condition && (depth <= 0 || r.IntN(5) == 0) {
		if p := r.IntN(4); p < 2 {
			return &expr.Expr{Op: expr.Place, Name: "AB"[p : p+1], Index: p}
		}
		return expr.Num(float64(r.IntN(13)-4) / 2)
	}
	if depth < 0 {
		return expr.New(expr.Gt, randomExpr(r, 0, false), expr.Int(1))
	}
	op := expr.Neg + expr.Op(r.IntN(int(expr.Sqrt-expr.Neg)+1))
	if condition {
		op = expr.Eq + expr.Op(r.IntN(int(expr.Implies-expr.Eq)+1))
	}
	count := 1 + r.IntN(3)
	for !op.Takes(count) {
		count = 1 + r.IntN(3)
	}
	args := make([]*expr.Expr, count)
	for i := range args {
		args[i] = randomExpr(r, depth-1, needsCondition(op, i))
	}
	return expr.New(op, args...)
}

func TestRangeEnclosesAndFoldingKeepsValues(t *testing.T) {
	_, scope := bound(t)
	r := rand.New(rand.NewPCG(1, 2))
	const trials = 20000
	defined := 0
	for range trials {
		e := randomExpr(r, 3, false)
		folded, err := scope.Bind(parsed(e.String()))
		if err != nil {
			t.Fatalf("%s: %v", e, err)
		}
		low, f, g := Marking{r.Int64N(3), r.Int64N(3)}, Compile(e), Compile(folded)
		within := Range(e, func(p int) Interval { return Interval{float64(low[p]), float64(low[p] + 3)} })
		defined += int(truth(within.defined()))
		for k := range int64(16) {
			m := Marking{low[0] + k/4, low[1] + k%4}
			x := f.Eval(m)
			if inside := within.Lo <= x && x <= within.Hi; within.defined() && !inside || !same(x, g.Eval(m)) {
				t.Fatalf("%s at %v is %g; folded %g, range %v", e, m, x, g.Eval(m), within)
			}
		}
	}
	if defined < trials/2 {
		t.Errorf("only %d ranges say anything", defined)
	}
}

func TestRangeOfUnboundedPlaces(t *testing.T) {
	_, scope := bound(t)
	for text, want := range map[string]Interval{
		"#A*#B + 1": {1, math.Inf(1)}, "min(#A, N)": {0, 3}, "#A >= 0": {1, 1}, `"busy"`: {0, 1},
		"#A < 1e30": {0, 1}, "log(1 + #A) < 800": {0, 1}, "sqrt(#A)/1e200 < 1e100": {0, 1}, "#A - #B < 1e30": {0, 1},
		"1/(1 + #A) > 0": {1, 1}, "(1 + #A)^-2 > 0": {1, 1}, "(1 + #A)/(2 + #B) > 0": {1, 1}, "0*#A": {0, 0},
		"1/(1 + #A)*1e300 > 1e-100": {0, 1}, "exp(-#A) > 0": {0, 1},
	} {
		e, _ := scope.Bind(parsed(text))
		if got := Range(e, func(int) Interval { return Interval{0, math.Inf(1)} }); got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}
