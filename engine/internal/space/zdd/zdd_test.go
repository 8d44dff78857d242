package zdd_test

import (
	"os"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/adapters"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/space/zdd"
	"pgregory.net/rapid"
)

func TestChainMatchesOracle(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		c := nettest.Cases(nettest.Options{Traps: true, Stiff: rapid.Bool().Draw(t, "stiff")}).Draw(t, "net")
		space, err := zdd.Explore(job.Unlimited(), c.Net, nil)
		if c.Oracle != nil {
			c.Oracle.Compare(t, must.Get(must.Get(space, err).Chain()))
		} else if err == nil || !strings.Contains(err.Error(), "timeless trap") {
			t.Fatalf("got %v, want a timeless trap", err)
		}
	})
}

func TestFewArcsAreFiredExplicitly(t *testing.T) {
	const arcs = 38_533_968
	read := must.Get(adapters.Read(must.Get(os.ReadFile("../../../../testdata/fms.pnml")), adapters.ReadOptions{}))
	net, _, _, err := model.Bind(read.Net, map[string]string{"N": "8"}, false)
	space := must.Get(zdd.Explore(job.Unlimited(), must.Get(net, err), nil))
	if space.Count().Int64() != 4_459_455 || space.Firings() >= arcs/100 {
		t.Errorf("%v markings from %d explicit firings", space.Count(), space.Firings())
	}
	t.Logf("%d explicit firings", space.Firings())
}

func TestUnboundedPlaceIsNamed(t *testing.T) {
	_, err := zdd.Explore(job.Unlimited(), nettest.Bind(t, "arrive: -> Queue; serve: Queue ->"), nil)
	if diag.KindOf(err) != diag.Unbounded || !strings.Contains(err.Error(), "Queue") {
		t.Errorf("got %v", err)
	}
}
