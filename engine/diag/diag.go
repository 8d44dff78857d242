// Package diag describes what went wrong, or deserves a warning, and where.
package diag

import (
	"errors"
	"fmt"
	"strings"
)

// Kind classifies a problem by what the user can do about it.
type Kind string

// The kinds of problem. The first four are faults of the input; the others
// mean that a sound request could not be finished.
const (
	BadUsage      Kind = "bad_usage"
	BadModel      Kind = "bad_model"
	BadQuery      Kind = "bad_query"
	Unsupported   Kind = "unsupported"
	Unbounded     Kind = "unbounded"
	TokenLimit    Kind = "token_limit"
	MemoryLimit   Kind = "memory_limit"
	TimeLimit     Kind = "time_limit"
	NoConvergence Kind = "no_convergence"
	Cancelled     Kind = "cancelled"
	UnknownModel  Kind = "unknown_model"
	Internal      Kind = "internal"
)

// InputFault reports whether the kind blames the model, a query or a setting.
func (k Kind) InputFault() bool {
	return k == BadUsage || k == BadModel || k == BadQuery || k == Unsupported
}

// Location says where a problem lies. Every field is optional.
type Location struct {
	// Node is the id of the place, transition or arc.
	Node string
	// Line is the line of the model file, or of File if that is set, from 1.
	Line int
	// Text is the query or expression at fault, and Column the character in it, from 1.
	Text   string
	Column int
	// File names the property file at fault. Text is then its line, of which a very long one is cut.
	File string
}

// Error is a problem that ends a request. Message stands alone: it names the
// node itself, but leaves the line and the faulty text to Location.
type Error struct {
	Kind    Kind
	Message string
	Location
}

// Errorf returns an Error with no location.
func Errorf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// At returns a copy of e located at a node and a line.
func (e *Error) At(node string, line int) *Error {
	located := *e
	located.Node, located.Line = node, line
	return &located
}

// Error gives the file, the line, the message and, if a text is at fault, a caret under the fault.
func (e *Error) Error() string {
	var b strings.Builder
	if e.File != "" {
		b.WriteString(e.File + ": ")
	}
	if e.Line > 0 {
		fmt.Fprintf(&b, "line %d: ", e.Line)
	}
	b.WriteString(e.Message)
	if e.Text != "" && e.Column > 0 {
		b.WriteString(caret(e.Text, e.Column))
	}
	return b.String()
}

// KindOf returns the kind of the Error in err's chain, or Internal.
func KindOf(err error) Kind {
	var known *Error
	if errors.As(err, &known) {
		return known.Kind
	}
	return Internal
}

// Warning is a doubt that does not stop a request.
type Warning struct {
	Message string
	Location
}
