// Package props reads PRISM property files, and turns them into single queries and constants.
//
// A file is first split into statements, which needs no net. Then each use of a label, a formula or a named
// property is replaced by its definition in parentheses. Every piece of the resulting text remembers where it was
// written, so that a fault which is found much later can still be shown in the file.
package props

import (
	"slices"
	"sort"
	"strings"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/lex"
)

// File is a property file. Package properties documents the fields.
type File struct {
	Name, Text string
	Position   int
}

// Property is a query as it was written, on one line. Its Name may be empty.
type Property struct{ Name, Query string }

// List returns the properties of a file, and whether they are all that it has: no names and no declarations.
func (f File) List() (properties []Property, plain bool, err error) {
	s, err := read(f)
	if err != nil {
		return nil, false, err
	}
	for _, st := range s.statements {
		if st.kind == property {
			properties = append(properties, Property{st.name.Text, st.written().String()})
		}
	}
	return properties, s.plain, nil
}

// Respell passes each property and definition to respell, which must keep its length, and returns the file with the
// changes. The warnings and the error of respell are located in the file.
func (f File) Respell(respell func(string) (string, []diag.Warning, error)) (File, []diag.Warning, error) {
	s, err := read(f)
	if err != nil {
		return f, nil, err
	}
	changed := []byte(s.text)
	var warnings []diag.Warning
	for _, st := range s.statements {
		if len(st.body) == 0 {
			continue
		}
		written := st.written()
		before := written.String()
		after, found, err := respell(before)
		if err != nil {
			return f, nil, written.locateError(err)
		}
		for _, w := range found {
			warnings = append(warnings, diag.Warning{Message: w.Message, Location: written.locate(w.Column)})
		}
		for at := range min(len(before), len(after)) {
			if before[at] != after[at] {
				_, offset := written.origin(at)
				changed[offset] = after[at]
			}
		}
	}
	f.Text = string(changed)
	return f, warnings, nil
}

// source is a file that has been split, or a query that was given by itself.
type source struct {
	name, text string
	// lineStarts has the offset of each line.
	lineStarts []int
	// alone marks a query that is in no file.
	alone      bool
	statements []*statement
	// plain says that there are no names and no declarations.
	plain    bool
	warnings []diag.Warning
}

// token is a lexeme with the bytes of the source that it covers.
type token struct {
	Kind lex.Kind
	// Text is as written, or for lex.Quoted what stands between the quotes.
	Text       string
	start, end int
	// opensLine says that it is the first on its line.
	opensLine bool
}

// is reports whether t is one of the given words or symbols.
func (t token) is(texts ...string) bool {
	return (t.Kind == lex.Word || t.Kind == lex.Symbol) && slices.Contains(texts, t.Text)
}

// tokenAt returns a token of kind lex.End for an index that is out of range.
func tokenAt(tokens []token, i int) token {
	if i < 0 || i >= len(tokens) {
		return token{}
	}
	return tokens[i]
}

// read splits a file into its statements.
func read(f File) (*source, error) {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(f.Text)
	// Files that were joined have a byte-order mark at each seam.
	text = strings.ReplaceAll(strings.TrimPrefix(text, "\ufeff"), "\n\ufeff", "\n")
	s := &source{name: f.Name, text: text}
	if !utf8.ValidString(text) {
		return nil, diag.Errorf(diag.BadQuery, "%s is not valid UTF-8", f.Name)
	}
	var tokens []token
	offset := 0
	for line := range strings.Lines(text) {
		found := withoutComment(tokenize(strings.TrimSuffix(line, "\n"), offset))
		if len(found) > 0 {
			found[0].opensLine = true
		}
		tokens, s.lineStarts = append(tokens, found...), append(s.lineStarts, offset)
		offset += len(line)
	}
	return s, s.split(tokens)
}

// readAlone makes one statement of a query that is in no file.
func readAlone(query string) *statement {
	return &statement{source: &source{text: query, alone: true}, kind: property, body: tokenize(query, 0)}
}

// tokenize takes a text that starts at an offset of its source. What the lexer would refuse becomes a symbol, and
// is left for the parser of queries to explain.
func tokenize(text string, offset int) (tokens []token) {
	for _, span := range lex.Lexemes(text) {
		t := token{Kind: lex.Symbol, Text: text[span[0]:span[1]], start: offset + span[0], end: offset + span[1]}
		if s := lex.New(t.Text, diag.BadQuery); s.Peek(0).Kind != lex.End {
			t.Kind, t.Text = s.Peek(0).Kind, s.Peek(0).Text
		}
		tokens = append(tokens, t)
	}
	return tokens
}

// withoutComment cuts the tokens of a line at the first two slashes that touch.
func withoutComment(tokens []token) []token {
	for i, t := range tokens {
		if next := tokenAt(tokens, i+1); t.is("/") && next.is("/") && t.end == next.start {
			return tokens[:i]
		}
	}
	return tokens
}

// lineReach is how many bytes of a line a location holds on either side of a fault. It is a round figure: a lower one cuts
// lines that people write, and with a higher one, many warnings about one huge line take more memory.
const lineReach = 1000

// location gives the line that holds a byte, and the column in it.
func (s *source) location(offset int) diag.Location {
	offset = min(offset, len(s.text))
	if s.alone {
		return diag.Location{Text: s.text, Column: 1 + utf8.RuneCountInString(s.text[:offset])}
	}
	line := sort.SearchInts(s.lineStarts, offset+1)
	start, end := max(s.lineStarts[line-1], offset-lineReach), min(len(s.text), offset+lineReach)
	for !utf8.RuneStart(s.text[start]) {
		start--
	}
	for end < len(s.text) && !utf8.RuneStart(s.text[end]) {
		end++
	}
	text, _, _ := strings.Cut(s.text[start:end], "\n")
	return diag.Location{File: s.name, Line: line, Text: text, Column: 1 + utf8.RuneCountInString(s.text[start:offset])}
}

func (s *source) faultAt(offset int, format string, args ...any) error {
	fault := diag.Errorf(diag.BadQuery, format, args...)
	fault.Location = s.location(offset)
	return fault
}
