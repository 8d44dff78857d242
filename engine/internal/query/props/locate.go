package props

import (
	"errors"
	"strings"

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
	case isQuery && w.Text != "" && s.InFile(i):
		if strings.Contains(w.Text, "[") { // A shorter text may be in the message by chance.
			w.Message = strings.Replace(w.Message, w.Text, s.Written[i].Query, 1)
		}
		w.Location = s.texts[i].locate(w.Column)
	}
	return w
}

// InFile reports whether the i-th of the Queries was written in a file, or uses what one defines.
func (s *Set) InFile(i int) bool { return s.texts[i] != nil }
