package batch

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/must"
)

func TestQuestionAndLimitsAreThoseOfTheRelease(t *testing.T) {
	full := Config{
		Mode: Convert, Format: "pnml", Lump: true, Net: "né\"t", Exponential: "all", Queries: []string{"a", "b\n"}, Timeout: 90 * time.Second,
		Options: host.Options{
			Constants: map[string]string{"N": "2", "K": "1"}, Engine: "auto", NoLumping: true, Epsilon: 1e-8, Certify: true,
			ObserveVanishing: true, Cells: 50, Untimed: true, Threads: 3, MaxMemory: 1024, Progress: func(host.Progress) {},
		},
	}
	const end = `Threads:0, MaxMemory:0, Progress:(func(host.Progress))(nil)}}`
	for got, want := range map[string]string{
		Config{Mode: States}.question(listing{}): `[]interface {}{"states", "", false, "", "", []string(nil), ` +
			`host.Options{Constants:map[string]string(nil), Engine:"", NoLumping:false, Epsilon:0, ` +
			`Certify:false, ObserveVanishing:false, Cells:0, Untimed:false, ` + end,
		full.question(must.Get(full.list())): `[]interface {}{"convert", "pnml", true, "né\"t", "all", []string{"a", "b\n"}, ` +
			`host.Options{Constants:map[string]string{"K":"1", "N":"2"}, Engine:"auto", NoLumping:true, Epsilon:1e-08, ` +
			`Certify:true, ObserveVanishing:true, Cells:50, Untimed:true, ` + end,
		full.limits(): "1m30s 1024",
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestLaterOptionsCountOnlyWhenSet(t *testing.T) {
	type grown struct {
		Engine        string
		Threads, Seed int
		Confidence    float64
	}
	for options, want := range map[grown]string{
		{Engine: "auto", Threads: 2}: "",
		{Seed: 7}:                    ", Seed:7",
		{Seed: 7, Confidence: 0.99}:  ", Confidence:0.99, Seed:7",
	} {
		if got := laterOptions(options); got != want {
			t.Errorf("%+v: got %q, want %q", options, got, want)
		}
	}
}

// A pointer or a function prints as an address, and a struct with all the fields that it may gain.
func TestOptionsPrintTheSameInEveryRun(t *testing.T) {
	unstable := []reflect.Kind{reflect.Pointer, reflect.Func, reflect.Chan, reflect.Interface, reflect.Struct}
	for field := range reflect.TypeFor[host.Options]().Fields() {
		element := field.Type
		for element.Kind() == reflect.Slice || element.Kind() == reflect.Map || element.Kind() == reflect.Array {
			element = element.Elem()
		}
		if slices.Contains(unstable, element.Kind()) && !slices.Contains(ignoredOptions, field.Name) {
			t.Errorf("laterOptions needs a stable text for Options.%s", field.Name)
		}
	}
}

func TestQuestionKnowsEveryFieldOfConfig(t *testing.T) {
	inQuestion := []string{"Mode", "Format", "Lump", "Net", "Exponential", "Queries", "PropertyFiles", "Options"}
	// Inputs and Sweeps are in the name of each item.
	elsewhere := []string{"Inputs", "Sweeps", "OutDir", "Timeout", "Jobs", "MaxUnpacked", "Plugin"}
	for field := range reflect.TypeFor[Config]().Fields() {
		if !slices.Contains(inQuestion, field.Name) && !slices.Contains(elsewhere, field.Name) {
			t.Errorf("if Config.%s can change an answer, add it to the question where it is not zero; then list it here", field.Name)
		}
	}
}

func TestOnlyAPlainFileIsTheQuestionOfItsQueries(t *testing.T) {
	question := func(text string) string {
		c := Config{Queries: []string{"a", "d"}, PropertyFiles: []host.PropertyFile{{Name: "f", Data: []byte(text), Position: 1}}}
		return c.question(must.Get(c.list()))
	}
	single := Config{Queries: []string{"a", "b > 0", "c", "d"}}
	if got, want := question(" b > 0 // note\nc;"), single.question(must.Get(single.list())); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if question("const b = 1; b > 0; c") == question("const b = 2; b > 0; c") {
		t.Error("the value of a constant is no part of the question")
	}
}
