package files

import (
	"compress/gzip"
	"os"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/diag"
)

func create(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// write stores "new" at each path, sparing the file "input".
func write(paths ...string) error {
	outputs := NewOutputs("input")
	defer outputs.Discard()
	for _, path := range paths {
		file, err := outputs.Add(path)
		if err != nil {
			return err
		}
		if _, err := file.Write([]byte("new")); err != nil {
			return err
		}
	}
	return outputs.Publish()
}

func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func TestReadModelFindsItsCompanion(t *testing.T) {
	for model, companion := range map[string]string{"m.net": "m.def", "m.NET.GZ": "m.Def.gz", "m": "m.DEF", "m.v2": "m.v2.def"} {
		t.Chdir(t.TempDir())
		create(t, model, "net")
		if got, err := ReadModel(model, 9); err != nil || got.Companion != nil {
			t.Errorf("%s alone: got %+v, %v", model, got, err)
		}
		create(t, companion, "def")
		if got, err := ReadModel(model, 9); string(got.Companion) != "def" {
			t.Errorf("%s: got %+v, %v", model, got, err)
		}
	}
}

func TestReadRefusesBeyondTheLimit(t *testing.T) {
	t.Chdir(t.TempDir())
	create(t, "model", "12345")
	if data, err := Read("model", 5); string(data) != "12345" {
		t.Errorf("at the limit: got %q, %v", data, err)
	}
	if _, err := Read("model", 4); diag.KindOf(err) != diag.Unsupported {
		t.Errorf("beyond the limit: got %v", err)
	}
}

func TestReadPropertiesInAnyEncoding(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"UTF-8":           "é\nb",
		"UTF-8 marked":    "\xef\xbb\xbfé\r\nb",
		"UTF-16LE":        "\xff\xfe\xe9\x00\n\x00b\x00",
		"UTF-16BE":        "\xfe\xff\x00\xe9\x00\n\x00b",
		"UTF-16 unmarked": "\xe9\x00\n\x00b\x00",
		"gzipped":         gzipped("é\r\nb"),
		"Windows-1252":    "\xe9\rb",
	} {
		create(t, name, content)
		if got, err := ReadProperties(name); string(got) != "é\nb" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWriteIsAllOrNothingAndSparesTheInput(t *testing.T) {
	t.Chdir(t.TempDir())
	create(t, "input", "model")
	if err := os.Link("input", "alias"); err != nil {
		t.Skip(err)
	}
	for _, second := range []string{"input", "alias", "./first", ".", "missing/second"} {
		err := write("first", second)
		entries, _ := os.ReadDir(".")
		input, _ := os.ReadFile("input")
		if diag.KindOf(err) != diag.BadUsage || len(entries) != 2 || string(input) != "model" {
			t.Errorf("%s: got %v, the files %v and the input %q", second, err, entries, input)
		}
	}
}

func TestWriteReplacesThroughALinkAndKeepsPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	create(t, "target", "old")
	before, _ := os.Stat("target")
	if err := os.Symlink("target", "link"); err != nil {
		t.Skip(err)
	}
	if err := write("link"); err != nil {
		t.Fatal(err)
	}
	after, _ := os.Stat("target")
	if data, _ := os.ReadFile("target"); string(data) != "new" || after.Mode() != before.Mode() {
		t.Errorf("got %q with mode %v, want \"new\" with %v", data, after.Mode(), before.Mode())
	}
}
