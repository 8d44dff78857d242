package batch

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// question is everything in the Config that bears on the answer for an item. Its digest is in the
// stored records, so the text for a given Config must never change, or finished work is done again.
// It looks like Go because the first release printed these values with %#v.
func (c Config) question(asked listing) string {
	o := c.Options
	return fmt.Sprintf("[]interface {}{%q, %q, %t, %q, %q, %#v, "+
		"host.Options{Constants:%#v, Engine:%q, NoLumping:%t, Epsilon:%#v, Certify:%t, ObserveVanishing:%t, Cells:%d, Untimed:%t, "+
		"Threads:0, MaxMemory:0, Progress:(func(host.Progress))(nil)%s}}%s",
		c.Mode, c.Format, c.Lump, c.Net, c.Exponential, asked.queries(),
		o.Constants, o.Engine, o.NoLumping, o.Epsilon, o.Certify, o.ObserveVanishing, o.Cells, o.Untimed, laterOptions(o),
		strings.Join(asked.digests, " "))
}

var (
	// firstOptions are the fields of host.Options that are in every question.
	firstOptions = []string{"Constants", "Engine", "NoLumping", "Epsilon", "Certify", "ObserveVanishing", "Cells", "Untimed"}
	// ignoredOptions are the fields that never change an answer.
	ignoredOptions = []string{"Threads", "MaxMemory", "Progress"}
)

// laterOptions spells out the other fields of a struct of options, sorted by name. It leaves out those
// that are zero, so a new option keeps the records of the batches that do not use it.
func laterOptions(options any) string {
	var set []string
	for field, value := range reflect.ValueOf(options).Fields() {
		if !value.IsZero() && !slices.Contains(firstOptions, field.Name) && !slices.Contains(ignoredOptions, field.Name) {
			set = append(set, fmt.Sprintf(", %s:%#v", field.Name, value))
		}
	}
	slices.Sort(set)
	return strings.Join(set, "")
}

// limits is what may turn a failure into an answer, but never changes one. It is stored in the records too.
func (c Config) limits() string { return fmt.Sprint(c.Timeout, " ", c.Options.MaxMemory) }
