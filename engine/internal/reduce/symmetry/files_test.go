package symmetry_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/adapters"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/reduce/symmetry"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

const testdata = "../../../../testdata"

func read(path string, untimed bool) (*model.Net, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	file, err := adapters.Read(data, adapters.ReadOptions{})
	if err != nil {
		return nil, err
	}
	net, _, _, err := model.Bind(file.Net, nil, untimed)
	return net, err
}

func load(t testing.TB, name string) *model.Net {
	t.Helper()
	net, err := read(filepath.Join(testdata, name), false)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func detect(t nettest.T, net *model.Net, pinned ...*expr.Expr) []symmetry.Class {
	t.Helper()
	classes, err := symmetry.Detect(job.Unlimited(), net, pinned)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return classes
}

// shape writes each class as replicas × places.
func shape(classes []symmetry.Class) string {
	var shapes []string
	for _, c := range classes {
		shapes = append(shapes, fmt.Sprintf("%dx%d", len(c.Replicas), len(c.Replicas[0])))
	}
	slices.Sort(shapes)
	return strings.Join(shapes, " ")
}

func TestModels(t *testing.T) {
	for name, want := range map[string]string{
		"plant3.pnml": "3x5", "plant20.pnml": "20x5", "plant500.pnml.gz": "500x5",
		"plant20odd.pnml": "19x5", "plant20late.pnml": "19x5", "racks4x4.pnml": "4x3 4x3 4x3 4x3",
		"fleet30.pnml": "", "polling100.pnml.gz": "", "philosophers1000.pnml.gz": "",
		"kanban.pnml": "2x1", // The free cards of cells 2 and 3 always move together.
	} {
		if got := shape(detect(t, load(t, name))); got != want {
			t.Errorf("%s: classes %q, want %q", name, got, want)
		}
	}
}
