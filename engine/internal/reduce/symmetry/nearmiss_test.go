package symmetry_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/reduce/symmetry"
)

func nearMisses(t nettest.T, net *model.Net) []symmetry.NearMiss {
	t.Helper()
	misses, err := symmetry.NearMisses(job.Unlimited(), net)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return misses
}

func expectMiss(t *testing.T, net *model.Net, want string) {
	t.Helper()
	misses := nearMisses(t, net)
	if want == "" && len(misses) == 0 {
		return
	}
	if want == "" || len(misses) != 1 || !strings.Contains(misses[0].Node+": "+misses[0].Message, want) {
		t.Errorf("got %q, want %q", misses, want)
	}
}

func TestNearMissesOfModels(t *testing.T) {
	for name, want := range map[string]string{
		"plant20odd.pnml": `fail1: a subnet is not interchangeable with 19 others of the same shape: ` +
			`the rate of transition "fail1" is 0.05005, but that of transition "fail2" is 0.05`,
		"plant20late.pnml": `the initial marking of place "Up1" is 0, but that of place "Up2" is 1`,
		"fleet30.pnml":     "30 subnets have the same shape",
		"plant20.pnml":     "", "racks4x4.pnml": "", "kanban.pnml": "", "fms.pnml": "", "polling7.pnml": "",
	} {
		t.Run(name, func(t *testing.T) { expectMiss(t, load(t, name), want) })
	}
}

func TestNearMissNamesTheNumber(t *testing.T) {
	const machine = `place U@ = 1; place D@ [capacity 4]
		f@: U@ -> D@ [rate 0.3] [servers 2] [guard #Pool > 5]
		r@: D@ + 2*Pool -> U@ [weight 7] [priority 3]
		`
	for _, c := range [][3]string{
		{"0.3", "0.30000000000000004", `the rate of transition "f2" is 0.30000000000000004, but that of transition "f0" is 0.3`},
		{"servers 2", "servers inf", `servers of transition "f2" is unlimited`},
		{"> 5", "> 6", `a constant in the guard of transition "f2" is 6, but that of transition "f0" is 5`},
		{"2*Pool", "3*Pool", `the input multiplicity of transition "r2" at place "Pool" is 3`},
		{"weight 7", "weight 8", `the weight of transition "r2" is 8`},
		{"priority 3", "priority 1", `the priority of transition "r2" is 1`},
		{"capacity 4", "capacity 9", `the capacity of place "D2" is 9`},
		{"= 1", "= 2", `the initial marking of place "U2" is 2`},
	} {
		odd := strings.ReplaceAll(strings.Replace(machine, c[0], c[1], 1), "@", "2")
		expectMiss(t, nettest.Bind(t, each(2, machine, "")+odd), c[2])
	}
	expectMiss(t, nettest.Bind(t, each(3, machine, "")+"reset: D0 + 2*D1 + D2 ->"), `transition "reset" at place "D1" is 2`)
}
