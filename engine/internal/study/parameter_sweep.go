package study

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
)

// MaxRows is the most rows that a study may have.
const MaxRows = 10_000

// ParameterSweep gives a constant several values in turn.
type ParameterSweep struct {
	Constant string
	Values   []float64
}

// study is a checked request.
type study struct {
	Request
	Options
	// net is the given one, and also declares the constants that only the request uses.
	net, given *petri.Net
	// position, if set, stands for the swept values in the History.
	position []float64
	// recast, if set, may replace the formulas of a group's rows before they are solved.
	recast func([]*Row)
}

// point is what sets one row apart: a value for each parameter sweep, and a time, which is empty for the long run.
type point struct {
	values []float64
	time   string
}

// newStudy checks a request, and declares the constants that it adds to the net.
func newStudy(net *petri.Net, request Request, options Options) (*study, error) {
	if err := request.check(options.Constants); err != nil {
		return nil, err
	}
	extended := *net
	extended.Constants = slices.Clone(net.Constants)
	s := &study{Request: request, Options: options, net: &extended, given: net}
	given := s.constants(s.first())
	for _, name := range slices.Sorted(maps.Keys(given)) {
		named := func(c petri.Constant) bool { return c.Name == name }
		if !slices.ContainsFunc(net.Constants, named) && !slices.ContainsFunc(request.declared, named) {
			extended.Constants = append(extended.Constants, petri.Constant{Name: name})
		}
	}
	undeclared := extended.Constants[len(net.Constants):]
	extended.Constants = append(extended.Constants, request.declared...)
	for _, added := range undeclared {
		if err := s.checkUsed(added.Name, net); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// check refuses a request that contradicts itself or the fixed constants, or has too many rows.
func (r Request) check(fixed map[string]string) error {
	rows, swept := max(1, len(r.Times)), map[string]bool{}
	for _, sweep := range r.Sweeps {
		_, bound := fixed[sweep.Constant]
		switch {
		case bound || swept[sweep.Constant]:
			return diag.Errorf(diag.BadUsage, "constant %q is bound twice", sweep.Constant)
		case len(sweep.Values) == 0 || slices.ContainsFunc(sweep.Values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }):
			return diag.Errorf(diag.BadUsage, "the sweep of %q needs at least one value, and only finite ones", sweep.Constant)
		}
		rows, swept[sweep.Constant] = min(MaxRows+1, rows*len(sweep.Values)), true
	}
	switch {
	case rows > MaxRows:
		return diag.Errorf(diag.BadUsage, "the sweep has more than the limit of %d rows", MaxRows)
	case rows > 1 && r.States != nil:
		return diag.Errorf(diag.BadUsage, "the states of one row can be exported, but the sweep has %d", rows)
	case slices.Contains(r.Times, ""):
		return diag.Errorf(diag.BadUsage, "a time cannot be empty")
	case len(r.Times) > 0 && len(r.Queries) > 0 && !r.Distribution && r.States == nil:
		return diag.Errorf(diag.BadUsage, "the time does not apply to queries: write it in them, as in I=5 or F<=5")
	}
	return nil
}

// checkUsed refuses a constant that the written net does not declare, if neither the net nor the request reads it.
func (s *study) checkUsed(name string, written *petri.Net) error {
	row, err := s.bindQueries(s.first())
	if row.scope != nil && row.scope.WasRead(name) {
		return nil
	}
	if err != nil && (diag.KindOf(err) == diag.BadQuery || row.scope == nil && len(s.declared) > 0) {
		return err // It may hide the use.
	}
	declaring := *written
	declaring.Constants = slices.Concat(written.Constants, s.declared)
	_, err = model.BindConstants(&declaring, map[string]string{name: "0"})
	return err
}

// affectsChain reports whether the chain may depend on a constant.
func (s *study) affectsChain(name string) bool {
	unbound := *s.net
	unbound.Constants = slices.Clone(s.net.Constants)
	for i, c := range unbound.Constants {
		if c.Name == name {
			unbound.Constants[i].Value = nil
		}
	}
	constants := s.constants(s.first())
	delete(constants, name)
	_, _, _, err := model.BindOnGrid(&unbound, constants, false, s.Cells)
	return err != nil
}

// first is the point of the first row.
func (s *study) first() point {
	var p point
	for _, sweep := range s.Sweeps {
		p.values = append(p.values, sweep.Values[0])
	}
	if len(s.Times) > 0 {
		p.time = s.Times[0]
	}
	return p
}

// constants returns the fixed constants together with the swept ones at a point.
func (s *study) constants(p point) map[string]string {
	constants := map[string]string{}
	maps.Copy(constants, s.Constants)
	for i, sweep := range s.Sweeps {
		constants[sweep.Constant] = formatNumber(p.values[i])
	}
	return constants
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// groups lists the points, with those that have the same chain together.
func (s *study) groups() (groups [][]point) {
	var outer, inner []int
	for i, sweep := range s.Sweeps {
		if s.affectsChain(sweep.Constant) {
			outer = append(outer, i)
		} else {
			inner = append(inner, i)
		}
	}
	for _, shared := range s.combinations(s.first(), outer) {
		var group []point
		for _, p := range s.combinations(shared, inner) {
			if len(s.Times) == 0 {
				group = append(group, p)
			}
			for _, time := range s.Times {
				group = append(group, point{p.values, time})
			}
		}
		groups = append(groups, group)
	}
	return groups
}

// combinations returns p with every combination of the values of some parameter sweeps.
func (s *study) combinations(p point, sweeps []int) (points []point) {
	if len(sweeps) == 0 {
		return []point{p}
	}
	for _, value := range s.Sweeps[sweeps[0]].Values {
		p.values = slices.Clone(p.values)
		p.values[sweeps[0]] = value
		points = append(points, s.combinations(p, sweeps[1:])...)
	}
	return points
}

// locate adds to an error the swept values that the points share.
func (s *study) locate(err error, points ...point) error {
	var shared []string
	for i, sweep := range s.Sweeps {
		if value := points[0].values[i]; !slices.ContainsFunc(points, func(p point) bool { return p.values[i] != value }) {
			shared = append(shared, sweep.Constant+"="+formatNumber(value))
		}
	}
	cause, ok := errors.AsType[*diag.Error](err)
	if !ok || shared == nil {
		return err
	}
	located := *cause
	located.Message = "with " + strings.Join(shared, ", ") + ": " + cause.Message
	return &located
}
