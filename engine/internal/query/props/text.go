package props

import (
	"errors"
	"sort"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
)

// text is a query or an expression that is put together from pieces of sources.
type text struct {
	strings.Builder
	pieces []piece
}

// piece says that the text from byte at on stands for a source from byte offset on.
type piece struct {
	at     int
	source *source
	offset int
}

// add appends what stands for a source at an offset.
func (t *text) add(s *source, offset int, chars string) {
	continues := false
	if len(t.pieces) > 0 {
		last := t.pieces[len(t.pieces)-1]
		continues = last.source == s && last.offset+t.Len()-last.at == offset
	}
	if !continues {
		t.pieces = append(t.pieces, piece{t.Len(), s, offset})
	}
	t.WriteString(chars)
}

func (t *text) addToken(s *source, written token) {
	t.add(s, written.start, s.text[written.start:written.end])
}

// addGap appends the white space before the i-th token of a body. Line breaks and comments become one space.
func (t *text) addGap(st *statement, i int) {
	if i == 0 {
		return
	}
	from, gap := st.body[i-1].end, " "
	if !st.body[i].opensLine {
		gap = st.source.text[from:st.body[i].start]
	}
	t.add(st.source, from, gap)
}

// origin returns where a byte of the text, or its end, was written.
func (t *text) origin(at int) (*source, int) {
	p := t.pieces[sort.Search(len(t.pieces), func(i int) bool { return t.pieces[i].at > at })-1]
	return p.source, p.offset + at - p.at
}

// locate returns where the character in a column of the text was written. Column 0 stands for the first.
func (t *text) locate(column int) diag.Location {
	at := t.Len()
	for offset := range t.String() {
		if column--; column <= 0 {
			at = offset
			break
		}
	}
	s, offset := t.origin(at)
	return s.location(offset)
}

// locateError moves an error about the text to where the fault was written.
func (t *text) locateError(err error) error {
	cause, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return err
	}
	return &diag.Error{Kind: diag.BadQuery, Message: cause.Message, Location: t.locate(cause.Column)}
}
