package batch_test

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/host/internal/must"
)

type member struct {
	name, content string
	link          bool
}

func file(name, content string) member { return member{name: name, content: content} }

func gzipped(content string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	must.Get(io.WriteString(w, content))
	check(w.Close())
	return packed.String()
}

func tgz(members ...member) string {
	var archive strings.Builder
	w := tar.NewWriter(&archive)
	for _, m := range members {
		if m.link {
			check(w.WriteHeader(&tar.Header{Name: m.name, Typeflag: tar.TypeSymlink, Linkname: m.content}))
			continue
		}
		check(w.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.content))}))
		must.Get(io.WriteString(w, m.content))
	}
	check(w.Close())
	return gzipped(archive.String())
}

func zipped(members ...member) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	for _, m := range members {
		header := &zip.FileHeader{Name: m.name, Method: zip.Deflate}
		if m.link {
			header.SetMode(fs.ModeSymlink)
		}
		must.Get(io.WriteString(must.Get(w.CreateHeader(header)), m.content))
	}
	check(w.Close())
	return archive.String()
}

func TestArchivesStayInBounds(t *testing.T) {
	for name, pack := range map[string]func(...member) string{"tgz": tgz, "zip": zipped} {
		t.Run(name, func(t *testing.T) {
			around := t.TempDir()
			out, absolute := filepath.Join(around, "out"), filepath.ToSlash(filepath.Join(around, "abs.pnml"))
			absolute = strings.TrimPrefix(absolute, filepath.VolumeName(around))
			sound := pack(
				file("../../up.pnml", queue(1)), file(`..\..\up.pnml`, queue(1)), file(absolute, queue(1)),
				member{"link", "..", true}, file("./link/q.pnml.gz", gzipped(queue(2))), file("inner.zip", zipped()),
			)
			a := "a." + name
			in := write(t.TempDir(), map[string]string{
				a: sound, "big." + name: pack(file("x", strings.Repeat(" ", 600_000)), file("y", strings.Repeat(" ", 600_000))),
				"cut." + name: sound[:len(sound)-6], "empty." + name: pack(), "q.pnml.gz": gzipped(queue(3)),
			})
			kronet(t, 1, "2 ok", "states", in, "-o", out, "--max-unpacked", "1MiB")
			expect(t, out, a+"/../../up.pnml unsupported", a+`/..\..\up.pnml unsupported`, a+"/"+absolute+" unsupported", a+"/link unsupported",
				a+"/link/q.pnml.gz ok 3 "+a+"/link/q.states.json", a+"/inner.zip unsupported",
				"big."+name+" unsupported", "cut."+name+" bad_model", "empty."+name+" bad_model", "q.pnml.gz ok 4 q.states.json")
			if entries := must.Get(os.ReadDir(around)); len(entries) != 1 {
				t.Errorf("beside the output directory: %v", entries)
			}
		})
	}
}
