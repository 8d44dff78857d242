package multilevel

import (
	"math"
	"testing"
)

func TestSeriesAgreeWithTheLibrary(t *testing.T) {
	for size := 1e-12; size < 10; size *= 1.3 {
		for _, u := range []float64{size, -size} {
			if got, want := exp(u), math.Exp(u); math.Abs(got-want) > 1e-15*want {
				t.Errorf("exp(%g) = %g, want %g", u, got, want)
			}
			if got := logRatio(mass*math.Exp(u), mass); math.Abs(got-u) > 1e-15*max(1, size) {
				t.Errorf("logRatio gives %g for %g", got, u)
			}
		}
	}
}

func TestMaxNormKeepsNaN(t *testing.T) {
	if got := maxNorm([]float64{1, -3, 2}); got != 3 {
		t.Errorf("got %g, want 3", got)
	}
	if got := maxNorm([]float64{math.Inf(-1), math.NaN(), 1}); !math.IsNaN(got) {
		t.Errorf("got %g, want NaN", got)
	}
}
