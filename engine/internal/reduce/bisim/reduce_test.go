package bisim_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/adapters"
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/reduce/bisim"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structured"
	"github.com/kronet-pn/kronet/engine/petri"
)

func succeed(t nettest.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func bind(t nettest.T, source *petri.Net, constants map[string]string, queries ...string) (*model.Net, []*query.Formula) {
	t.Helper()
	net, scope, _, err := model.Bind(source, constants, false)
	succeed(t, err)
	var formulas []*query.Formula
	for _, text := range queries {
		f, err := query.Parse(text, scope)
		succeed(t, err)
		formulas = append(formulas, f)
	}
	return net, formulas
}

func answer(net *model.Net, formulas []*query.Formula, symbolic bool) ([]check.Answer, error) {
	j := job.Unlimited()
	m := check.Model{Net: net}
	if symbolic {
		space, err := structured.Explore(j, net)
		if err != nil {
			return nil, err
		}
		m.Symbolic, m.Chain = check.NewLogic(space.Sets()), func() (chain.Chain, error) { return space.Chain() }
	} else {
		c, err := sparse.Explore(j, net, 0)
		if err != nil {
			return nil, err
		}
		m.Chain = func() (chain.Chain, error) { return c, nil }
	}
	return check.New(j, m, check.Settings{Epsilon: 1e-8}).Answer(formulas)
}

// reduce returns the quotient, once both engines have given the original's answers on it, or failed as that does.
func reduce(t nettest.T, text string, queries ...string) *bisim.Quotient {
	t.Helper()
	net, formulas := bind(t, nettest.Parse(t, text), nil, queries...)
	q, err := bisim.Reduce(job.Unlimited(), net, formulas)
	succeed(t, err)
	if q == nil {
		return nil
	}
	want, fault := answer(net, formulas, false)
	for _, symbolic := range []bool{false, true} {
		got, err := answer(q.Net, q.Formulas, symbolic)
		if (err == nil) != (fault == nil) {
			t.Fatalf("%v: the quotient fails with %v, the net with %v\n%s", queries, err, fault, text)
		}
		for i, g := range got {
			w := want[i]
			same := g.Value == w.Value || nettest.Close(g.Value, w.Value, 1e-6)
			if w.IsTruth {
				same = g.Truth == w.Truth || g.Undecided || w.Undecided
			}
			if !same {
				t.Fatalf("%s: got %+v, want %+v, with %v in\n%s", queries[i], g, w, q.Components, text)
			}
		}
	}
	return q
}

// fork has two unlike ways from Up to Down, beside a queue that it serves.
const fork = `place Up = 1; place Queue [capacity 3]
	arrive: -> Queue; serve: Up + Queue -> Up [rate 2]; repair: Down -> Up [rate 5]
	a: Up -> A [rate 1]; b: Up -> B [rate 7]
	`

func TestWhatShrinks(t *testing.T) {
	const long, next = "R{#Queue}=? [ S ]", "S=? [ P>0.4 [ X #Down = 1 ] & #Queue < 2 ]"
	const alike = "x: A -> Down [rate 3]; y: B -> Down [rate 3];"
	for _, c := range []struct{ name, rest, query, want string }{
		{"sums up to rounding", "x: A -> Down [rate 0.3]; y: B -> Down [rate 0.1]; z: B -> Down [rate 0.2]", long, "4>3"},
		{"rates 1e-12 apart", "x: A -> Down [rate 1]; y: B -> Down [rate 1.000000000001]", long, ""},
		{"an atom tells them apart", alike, "S=? [ #A = 1 & #Queue = 1 ]", ""},
		{"an atom sees their sum", alike, "S=? [ #A + #Queue + #B > 2 ]", "4>3"},
		{"an impulse tells them apart", alike, "R{#Queue + fire(x)}=? [ S ]", ""},
		{"equal impulses", alike, "R{#Queue + 2*fire(x) + 2*fire(y)}=? [ S ]", "4>3"},
		{"an unseen loop", alike + "z: A -> A", long, "4>3"},
		{"a loop that X sees", alike + "z: A -> A [rate 9]", next, ""},
		{"a loop that is no deadlock", "z: A -> A", "S=? [ deadlock & #Queue = 3 ]", ""},
		{"unlike transitions with one partner", "x: A + Queue -> Down [rate 3]; y: B + Queue -> Down [rate 1]; z: B + Queue -> Down [rate 2]", long, "4>3"},
		{"unlike partners", "x: A + Queue -> Down; y: B + 2*Queue -> Down", long, ""},
		{"shared immediates", "x: A + Queue -> Down [weight 2]; y: B + Queue -> Down [weight 2]; z: A -> Up; w: B -> Up", "S=? [ #Queue > 1 & #Down = 0 ]", "shrinks"},
		{"a vanishing detour", "x: A -> Down [rate 1]; y: A -> Up [rate 3]; z: B -> V [rate 4]; v: V -> Down [weight 1]; w: V -> Up [weight 3]", long, "4>3"},
		{"a bad rate", "x: A -> Down [rate #A - 2]; y: B -> Down [rate #B - 2]", long, ""},
		{"a trap", alike + "z: Down -> V; v: V -> V [weight 1]", long, ""},
		{"a fault behind a rate of 0", alike + "z: B -> B [rate #A * (1 / #Queue)]", long, ""},
		{"a count", alike, "count(#Queue = 1)", ""},
		{"a firing sequence", alike, "!A [ G #Queue < 2 ]", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := ""
			if q := reduce(t, fork+c.rest, c.query); q != nil && c.want == "shrinks" {
				got = c.want
			} else if q != nil {
				for _, s := range q.Components {
					if s.Places[0] == "Up" {
						got = fmt.Sprintf("%d>%d", s.Before, s.After)
					}
				}
			}
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestTheQuotientHasFewerMarkings(t *testing.T) {
	text := strings.Replace(fork, "Up = 1", "Up = 10", 1) +
		"x: A -> Down [rate 0.3] [servers inf]; y: B -> Down [rate 0.1 * #B]; z: B -> Down [rate 0.2] [servers inf]"
	space, err := structured.Explore(job.Unlimited(), reduce(t, text, "R{#Queue}=? [ S ]").Net)
	succeed(t, err)
	if got := space.Count().Int64(); got != 66*4 {
		t.Errorf("got %d markings, want 66 of the 286 local states for each length of the queue", got)
	}
}

func TestAStoppedJobIsAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := bisim.Reduce(job.New(ctx, 1, 0, nil), nettest.Bind(t, fork), nil); err == nil {
		t.Error("no error")
	}
}

func BenchmarkReduce(b *testing.B) {
	for _, c := range [][2]string{{"kanban.pnml", "10"}, {"fms.pnml", "7"}, {"cluster.pnml", "256"}, {"polling16.pnml"}, {"philosophers1000.pnml.gz"}} {
		data, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "testdata", c[0]))
		succeed(b, err)
		read, err := adapters.Read(data, adapters.ReadOptions{})
		succeed(b, err)
		constants := map[string]string{}
		if c[1] != "" {
			constants["N"] = c[1]
		}
		net, formulas := bind(b, read.Net, constants, fmt.Sprintf("S=? [ #%q > 0 ]", read.Net.Places[0].ID))
		b.Run(c[0], func(b *testing.B) {
			for b.Loop() {
				q, err := bisim.Reduce(job.Unlimited(), net, formulas)
				succeed(b, err)
				if q != nil {
					b.ReportMetric(float64(len(q.Components)), "shrunk")
				}
			}
		})
	}
}

// BenchmarkAnswer solves three coupled components, as written and by way of their quotient.
func BenchmarkAnswer(b *testing.B) {
	text := "place Queue [capacity 3]; arrive: -> Queue [rate 4]\n"
	for i := range 3 {
		text += strings.ReplaceAll(`place Up@ = 6; serve@: Up@ + Queue -> Up@ [rate 2@]; repair@: Down@ -> Up@ [rate 5]
			a@: Up@ -> A@; b@: Up@ -> B@ [rate 7]; x@: A@ -> Down@ [rate 3] [servers inf]; y@: B@ -> Down@ [rate 3 * #B@]
			`, "@", fmt.Sprint(i))
	}
	net, formulas := bind(b, nettest.Parse(b, text), nil, "R{#Queue}=? [ S ]")
	b.Run("written", func(b *testing.B) {
		for b.Loop() {
			_, err := answer(net, formulas, true)
			succeed(b, err)
		}
	})
	b.Run("quotient", func(b *testing.B) {
		for b.Loop() {
			q, err := bisim.Reduce(job.Unlimited(), net, formulas)
			succeed(b, err)
			_, err = answer(q.Net, q.Formulas, true)
			succeed(b, err)
		}
	})
}
