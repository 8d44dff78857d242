// Package properties holds PRISM property files, and says what they ask without a net.
//
// A file has properties, which may be named, and declarations of constants, labels and formulas:
//
//	const double T;
//	label "quiet" = #Jobs <= 2;
//	"busy": 1 - S=? [ "quiet" ];
//	"early": P=? [ F<=T !"quiet" ];
package properties

import (
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/query/props"
)

// File is a property file that belongs to a request.
type File struct {
	// Name is what errors call the file.
	Name string
	// Text is its content, in UTF-8.
	Text string
	// Position is how many of the request's single queries come before the file's properties.
	Position int
}

// Property is a query as it was written, on one line. Its Name may be empty.
type Property struct{ Name, Query string }

// List returns the properties in their order. A plain file has no names and no declarations, so it means the same as
// its queries, given one by one. List finds only the faults in how the statements are laid out.
func (f File) List() (properties []Property, plain bool, err error) {
	listed, plain, err := props.File(f).List()
	for _, p := range listed {
		properties = append(properties, Property(p))
	}
	return properties, plain, err
}

// Respell passes each property and definition to respell, which must keep its length in bytes, and returns the file
// with the changes. The warnings and the error of respell are located in the file.
func (f File) Respell(respell func(string) (string, []diag.Warning, error)) (File, []diag.Warning, error) {
	changed, warnings, err := props.File(f).Respell(respell)
	return File(changed), warnings, err
}
