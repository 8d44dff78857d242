package engine_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
	"github.com/kronet-pn/kronet/engine/internal/nettest/must"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/engine/properties"
)

func answerFiles(t *testing.T, net *petri.Net, options engine.Options, texts ...string) (results []engine.Result, err error) {
	t.Helper()
	var request engine.Request
	for i, text := range texts {
		request.PropertyFiles = append(request.PropertyFiles, properties.File{Name: fmt.Sprint("file ", i), Text: text})
	}
	err = engine.Study(t.Context(), net, request, options, func(row engine.Row) error {
		results = row.Results
		return nil
	})
	return results, err
}

// The queue holds 0, 1 and 2 jobs with probabilities 4/7, 2/7 and 1/7.
func TestAKeptChainFollowsTheConstantsOfAFile(t *testing.T) {
	net, options := load(t, queue), engine.Options{Memo: &engine.Memo{}}
	for n, sevenths := range []float64{4, 2, 1} {
		declarations := fmt.Sprintf("const n = K - m; const m = %d; const bool on = n < 9;", 2-n)
		results, err := answerFiles(t, net, options, `"level": S=? [ on & #Jobs = n ]`, declarations)
		if err != nil || results[0].Name != "level" || math.Abs(results[0].Number-sevenths/7) > 1e-6 {
			t.Errorf("n=%d: got %+v, %v", n, results, err)
		}
	}
}

func TestFaultsInBindingAndSolvingNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"true\nconst n = 7/2;":                         "file 0: line 2: constant \"n\"",
		"true\nconst bool b = 3;":                      "file 0: line 2: constant \"b\"",
		"S=? [ #Jobs = 0 ]\n2 *\n R{1/#Jobs}=? [ S ]":  "file 0: line 3: 1/#Jobs has no finite value",
		"\"a\": S=? [ false ]\n1 / \"a\"":              "file 0: line 2: ",
		"formula f = 1;\nS=? [\n f ]":                  "is a number",
		"label \"l\" = #Jbos > 0;\n\nS=? [ \"l\" ]":    "file 0: line 1: unknown place",
		"true\nP=? [ F #Jobs > 0\nS=? [ #Jobs > 0 ]\n": "file 0: line 3: expected",
	} {
		if _, err := answerFiles(t, load(t, queue), engine.Options{}, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

var (
	quotedName   = regexp.MustCompile(`(\{?)"(\w+)"(\s*:)?`)
	propertyName = regexp.MustCompile(`(?m)^"\w+" *:`)
	variable     = regexp.MustCompile(`\b([A-Za-z]\w+|[a-su-z]|N)\b`)
)

// standIn makes a net with the variables and labels that a benchmark's properties name, and a file with its rewards.
func standIn(t *testing.T, listed []properties.Property) (net *petri.Net, rewards string) {
	t.Helper()
	net = nettest.Parse(t, "place Up = 1; fail: Up -> Down; mend: Down -> Up")
	rewards = "formula reward = #Up;"
	var variables, labels []string
	for _, p := range listed {
		for _, match := range quotedName.FindAllStringSubmatch(p.Query, -1) {
			if match[1] == "{" {
				rewards += "formula " + match[2] + " = #Up + 2*#Down;"
			} else {
				labels = append(labels, match[2])
			}
		}
		variables = append(variables, variable.FindAllString(quotedName.ReplaceAllString(p.Query, ""), -1)...)
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(variables))) {
		net.Places = append(net.Places, petri.Place{Node: petri.Node{ID: name, Name: name}})
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(labels))) {
		net.Labels = append(net.Labels, petri.Label{Name: name, Value: must.Get(expr.Parse("#Down = 1"))})
	}
	return net, rewards
}

func TestTheBenchmarksPropertyFilesAreAnswered(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("..", "..", "shared", "qvbs", "*.props"))
	if len(paths) == 0 {
		t.Skip("the benchmarks are not beside the repository")
	}
	for _, path := range paths {
		text := string(must.Get(os.ReadFile(path)))
		listed, _, err := properties.File{Name: path, Text: text}.List()
		if err != nil {
			t.Fatal(err)
		}
		options := engine.Options{Constants: map[string]string{}}
		for _, match := range regexp.MustCompile(`const \w+ (\w+);`).FindAllStringSubmatch(text, -1) {
			options.Constants[match[1]] = "1"
		}
		net, rewards := standIn(t, listed)
		if results, err := answerFiles(t, net, options, text, rewards); err != nil || len(results) != len(propertyName.FindAllString(text, -1)) {
			t.Errorf("%s: got %d results, %v", path, len(results), err)
		}
	}
}
