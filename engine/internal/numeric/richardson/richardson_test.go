package richardson

import (
	"math"
	"testing"
)

func derive(f func(float64) float64, x, step float64, levels int) Estimate {
	var samples []Sample
	for level := range levels {
		h := math.Ldexp(step, -level)
		samples = append(samples, Sample{Below: f(x-h) - f(x), Above: f(x+h) - f(x), Noise: 1e-15})
	}
	return Derivative(step, samples)
}

func TestTheErrorCoversTheDerivative(t *testing.T) {
	for name, test := range map[string]struct {
		f    func(float64) float64
		want float64
	}{
		"exponential":     {math.Exp, math.E},
		"reciprocal":      {func(x float64) float64 { return 1 / x }, -1},
		"a corner nearby": {func(x float64) float64 { return min(x, 1.001) }, 1},
		"a narrow step":   {func(x float64) float64 { return math.Tanh(300 * (x - 1)) }, 300},
	} {
		if e := derive(test.f, 1, 1.0/32, 12); !e.Within(1e-8) || math.Abs(e.Value-test.want) > e.Error() {
			t.Errorf("%s: got %+v", name, e)
		}
	}
}

func TestACornerIsNoSlope(t *testing.T) {
	if e := derive(func(x float64) float64 { return x + 1e-3*math.Abs(x-1) }, 1, 1.0/32, 12); e.Within(1e-4) || e.Noisy() {
		t.Errorf("got %+v", e)
	}
}
