package engine_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
	"github.com/kronet-pn/kronet/engine/internal/reduce/bisim"
	"github.com/kronet-pn/kronet/engine/internal/reduce/lump"
	"github.com/kronet-pn/kronet/engine/plain"
)

// guardedReplicas has three replicas that lumping and bisimulation can both merge.
const guardedReplicas = `place On = 1; off: On -> Off [guard #Off = 0]; on: Off -> On
	place A1 = 1; f1: A1 -> B1; r1: B1 -> A1
	place A2 = 1; f2: A2 -> B2; r2: B2 -> A2
	place A3 = 1; f3: A3 -> B3; r3: B3 -> A3`

// forget makes a field look as one that was added after all the passes and methods were written.
func forget(t *testing.T, field string) {
	known := feature.Fields[field]
	delete(feature.Fields, field)
	t.Cleanup(func() { feature.Fields[field] = known })
}

func expectRefusal(t *testing.T, what string, err error, field string) {
	t.Helper()
	if err == nil || diag.KindOf(err) != diag.Unsupported || !strings.Contains(err.Error(), field) {
		t.Errorf("%s: got %v, want a refusal that names %s", what, err, field)
	}
}

func TestUnknownFeatureIsRefusedByName(t *testing.T) {
	net, ctx := nettest.Parse(t, guardedReplicas), t.Context()
	for _, field := range []string{"Transition.Guard", "Transition.Rate", "Arc.Out", "Horizon.To"} {
		t.Run(field, func(t *testing.T) {
			forget(t, field)
			for _, kind := range append([]engine.Kind{engine.Auto, engine.Tensor}, exactEngines...) {
				options := engine.Options{Engine: kind}
				_, err := engine.Analyze(ctx, net, []string{"R{#On}=? [ I=1 ]"}, options)
				expectRefusal(t, "Analyze on "+string(kind), err, field)
				if kind == engine.Tensor || field == "Horizon.To" {
					continue
				}
				_, err = engine.Count(ctx, net, options)
				expectRefusal(t, "Count on "+string(kind), err, field)
				_, _, err = engine.BuildChain(ctx, net, options)
				expectRefusal(t, "BuildChain on "+string(kind), err, field)
			}
		})
	}
	forget(t, "Transition.Guard")
	_, _, err := engine.Lump(ctx, net, engine.Options{})
	expectRefusal(t, "Lump", err, "Transition.Guard")
	_, err = plain.Net(net)
	expectRefusal(t, "plain.Net", err, "Transition.Guard")
}

func TestPassesSkipAnUnknownFeature(t *testing.T) {
	written, j := nettest.Parse(t, guardedReplicas), job.Unlimited()
	net, scope, _, err := model.Bind(written, nil, false)
	if err != nil {
		t.Fatal(err)
	}
	formulas := []*query.Formula{must.Get(query.Parse("R{#B1 + #B2 + #B3}=? [ I=1 ]", scope))}
	passes := []reduce.Pass{lump.Pass{Base: must.Get(lump.Reduce(j, net, nil))}, bisim.Pass{}}
	for _, field := range []string{"", "Transition.Guard", "Horizon.To"} {
		t.Run(field, func(t *testing.T) {
			if field != "" {
				forget(t, field)
			}
			for _, pass := range passes {
				reductions := must.Get(reduce.Apply(j, []reduce.Pass{pass}, reduce.Identity(net, formulas)))
				if skipped := len(reductions) == 1 && reductions[0].Net == net; skipped != (field != "") {
					t.Errorf("%T: skipped is %t", pass, skipped)
				}
			}
		})
	}
	forget(t, "Transition.Guard")
	if info := must.Get(engine.Inspect(t.Context(), written, engine.Options{})); len(info.Lumping.Classes) > 0 {
		t.Errorf("found the replicas %v", info.Lumping.Classes)
	}
}
