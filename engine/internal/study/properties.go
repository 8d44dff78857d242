package study

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/query/props"
	"github.com/kronet-pn/kronet/engine/petri"
)

// RunWithFiles is Run for a request that also has property files. They become single queries and constants, and the
// results, warnings and errors are then put back in the files' terms.
func RunWithFiles(ctx context.Context, net *petri.Net, request Request, files []props.File, options Options, emit func(*Row) error) error {
	if len(files) == 0 {
		return Run(ctx, net, request, options, emit)
	}
	given := map[string]string{}
	maps.Copy(given, options.Constants)
	for _, sweep := range request.Sweeps {
		given[sweep.Constant] = ""
	}
	set, err := props.Expand(net, request.Queries, files, given)
	if err != nil {
		return err
	}
	request.Queries, request.declared = set.Queries, set.Constants
	return set.Locate(Run(ctx, net, request, options, func(row *Row) error {
		for i, written := range set.Written {
			row.Results[i].Name, row.Results[i].Query = written.Name, written.Query
		}
		row.Warnings = slices.Concat(set.Warnings, row.Warnings)
		for i, w := range row.Warnings {
			row.Warnings[i] = set.LocateWarning(w)
		}
		return emit(row)
	}))
}

// declaredKey is equal for requests whose property files declare the same constants.
func (r Request) declaredKey() (key []string) {
	for _, c := range r.declared {
		value := ""
		if c.Value != nil {
			value = c.Value.String()
		}
		key = append(key, fmt.Sprintf("%q %v %q", c.Name, c.Integer, value))
	}
	return key
}
