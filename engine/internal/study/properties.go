package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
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
	err = Run(ctx, net, request, options, func(row *Row) error {
		for i, written := range set.Written {
			row.Results[i].Name, row.Results[i].Query = written.Name, written.Query
		}
		row.Warnings = slices.Concat(set.Warnings, row.Warnings)
		for i, w := range row.Warnings {
			row.Warnings[i] = set.LocateWarning(w)
		}
		return emit(row)
	})
	if cause, ok := errors.AsType[*diag.Error](err); ok && cause.Location == (diag.Location{}) {
		err = cmp.Or(blameQuery(cause, net, request, options, set), err)
	}
	return set.Locate(err)
}

// blameQuery locates a solver's error in the query of a file that it is about, or returns nil. A solver knows a formula only by its
// text, and quotes that or one of its expressions. So the queries are bound again, and the longest such quotation decides.
func blameQuery(cause *diag.Error, net *petri.Net, request Request, options Options, set *props.Set) error {
	if cause.Kind == diag.Cancelled || cause.Kind == diag.TimeLimit {
		return nil
	}
	s, err := newStudy(net, request, options)
	if err != nil {
		return nil //nolint:nilerr // The cause is the error to report.
	}
	row, err := s.bindQueries(s.first())
	if err != nil {
		return nil //nolint:nilerr // The cause is the error to report.
	}
	var blamed error
	longest := 0
	var visit func(i int, f *query.Formula, column int)
	visit = func(i int, f *query.Formula, column int) {
		if before, _, found := strings.Cut(set.Queries[i], f.Text); found && f.Text != "" {
			column = 1 + utf8.RuneCountInString(before)
		}
		for _, quotation := range quotations(f) {
			if len(quotation) > longest && strings.Contains(cause.Message, quotation) {
				longest, blamed = len(quotation), nil
				if set.InFile(i) {
					blamed = &diag.Error{Kind: cause.Kind, Message: cause.Message, Location: diag.Location{Text: set.Queries[i], Column: column}}
				}
			}
		}
		for _, operand := range f.Operands() {
			visit(i, operand, column)
		}
	}
	for i, f := range row.Formulas {
		visit(i, f, 1)
	}
	return blamed
}

// quotations lists the texts by which a message may mean a formula. A lone name or number could be there by chance.
func quotations(f *query.Formula) (texts []string) {
	if strings.ContainsAny(f.Text, "[(") {
		texts = append(texts, f.Text)
	}
	functions := []*model.Func{f.Func}
	if f.Reward != nil {
		functions = append(functions, f.Reward.Rate)
	}
	for _, function := range functions {
		if function != nil && len(function.Expr.Args) > 0 {
			texts = append(texts, function.Expr.String())
		}
	}
	return texts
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
