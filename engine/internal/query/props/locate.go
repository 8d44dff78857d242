package props

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
)

// Locate moves an error about one of the Queries or Constants to where the fault was written. It returns any other as it is.
func (s *Set) Locate(err error) error {
	cause, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return err
	}
	located := s.LocateWarning(diag.Warning{Message: cause.Message, Location: cause.Location})
	if located.Message == cause.Message && located.Location == cause.Location {
		return err
	}
	kind := cause.Kind
	if kind == diag.BadModel && cause.Line < 0 {
		kind = diag.BadQuery
	}
	return &diag.Error{Kind: kind, Message: located.Message, Location: located.Location}
}

// LocateWarning is Locate for a warning.
func (s *Set) LocateWarning(w diag.Warning) diag.Warning {
	i, isQuery := s.index[w.Text]
	switch {
	case w.File != "":
	case w.Line < 0 && -w.Line <= len(s.declarations):
		st := s.declarations[-w.Line-1]
		w.Location = st.source.location(st.name.start)
	case isQuery && w.Text != "" && s.texts[i] != nil:
		w.Location = s.texts[i].locate(w.Column)
	case w.Location == diag.Location{}:
		return s.locateQuotation(w)
	}
	return w
}

// locateQuotation locates a message from a solver, which knows a formula only by its text, and quotes that.
// A whole query is preferred to an operator within one, and a longer query to a shorter one.
func (s *Set) locateQuotation(w diag.Warning) diag.Warning {
	best := -1
	for i, query := range s.Queries {
		if strings.Contains(query, "[") && strings.Contains(w.Message, query) && (best < 0 || len(query) > len(s.Queries[best])) {
			best = i
		}
	}
	if best >= 0 {
		if s.texts[best] != nil {
			w.Message = strings.Replace(w.Message, s.Queries[best], s.Written[best].Query, 1)
			w.Location = s.texts[best].locate(1)
		}
		return w
	}
	operator := leadingOperator(w.Message)
	for i, query := range s.Queries {
		if before, _, found := strings.Cut(query, operator); found && operator != "" {
			if s.texts[i] != nil {
				w.Location = s.texts[i].locate(1 + utf8.RuneCountInString(before))
			}
			break
		}
	}
	return w
}

// leadingOperator returns the text from the start of a message to the end of its first pair of square brackets, which
// is the operator that it is about, or "". The values of a sweep may come first, as in "with K=1: ".
func leadingOperator(message string) string {
	if strings.HasPrefix(message, "with ") {
		_, message, _ = strings.Cut(message, ": ")
	}
	depth := 0
	for at, r := range message {
		switch r {
		case '[':
			depth++
		case ']':
			if depth--; depth == 0 {
				return message[:at+1]
			}
		}
	}
	return ""
}
