package cli

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/host"
)

func TestTasksReadCopiesOfPropertyFilesInTheirPlaces(t *testing.T) {
	var b batchRun
	b.queries = []querySource{{text: "a"}, {text: "gone/q.props", isFile: true}, {text: "b"}}
	b.config.PropertyFiles = []host.PropertyFile{{Name: "gone/q.props", Data: []byte("const n; n"), Position: 1}}
	words, err := b.taskCommand(1, 1, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	words = words[len(words)-3:]
	copied, err := os.ReadFile(strings.TrimPrefix(words[1], "--queries="))
	if err != nil || string(copied) != "const n; n" || !slices.Equal([]string{words[0], words[2]}, []string{"--query=a", "--query=b"}) {
		t.Errorf("got %q with %q, %v", words, copied, err)
	}
}
