package unbind

import (
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/query"
)

func TestQueriesAreReadBackAsTheyWere(t *testing.T) {
	net, scope, _, err := model.Bind(nettest.Parse(t, "place A = 1; go: A -> T"), nil, false)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		`-S=? [ A = 1 ] / max(R{fire(go)}=? [ C ], 2) - log(A + T=? [ F T = 1 ], 3)`,
		`A = 1 & !(S=? [ "init" ] > 0.3 | deadlock)`,
		`filter(max, P=? [ A = 1 W<=2 T = 1 ], A < 2)`,
		`P=? [ F<=3 (A = 0 & F (T = 1 & F deadlock)) ]`,
		`R{A}=? [ F A = 0 || F T = 1 ] + P=? [ G<=1 A = 1 || F T = 1 ]`,
		`V{A + 1}=? [ F A = 0 ] <= 4`,
		`quantile(x, P<0.1 [ G<=x T = 0 ])`,
		`quantile(x, P>=0.9 [ F<=x T = 1 ])`,
	} {
		f := must.Get(query.Parse(text, scope))
		written := NewWriter(net).Query(f)
		if again, err := query.Parse(written, scope); err != nil || again.Key() != f.Key() {
			t.Errorf("%s is written as %s, which means something else: %v", text, written, err)
		}
	}
}
