package model_test

import (
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

func TestKeysTellMarkingsApart(t *testing.T) {
	counts := []int64{0, 1, 63, 64, 128, 1 << 14, model.Unlimited}
	keys := map[string]bool{}
	for _, a := range counts {
		for _, b := range counts {
			key := model.Key(model.Marking{a, b})
			keys[key] = true
			if got := model.AppendKeyOf([]byte("x"), model.Marking{b, 7, a}, []int{2, 0}); string(got) != "x"+key {
				t.Errorf("the key of places with %d and %d tokens is %q, want %q", a, b, got, "x"+key)
			}
		}
	}
	if want := len(counts) * len(counts); len(keys) != want {
		t.Errorf("%d markings have %d keys", want, len(keys))
	}
}
