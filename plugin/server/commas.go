package server

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/plugin/internal/comma"
	"github.com/kronet-pn/kronet/pnml/source"
)

// readQueries respells decimal commas in place. Results show the queries as they were read.
func (t *task) readQueries(queries []string) error {
	for i, query := range queries {
		read, warnings, err := comma.Read(query, diag.BadQuery)
		if err != nil {
			return err
		}
		queries[i] = read
		t.warn(warnings)
	}
	return nil
}

// readValue respells decimal commas, and says so, since 1,2 may have been meant as a list.
func (t *task) readValue(what, value string) (string, error) {
	read, warnings, err := comma.Read(value, diag.BadUsage)
	if err == nil && read != value {
		warnings = append(warnings, diag.Warning{Message: fmt.Sprintf("%s: read %s as %s", what, value, read)})
	}
	t.warn(warnings)
	return read, err
}

// refuseListForInteger shows how to write a list where an integer constant was given a value such as 2,4.
func refuseListForInteger(net *petri.Net, given map[string]string) error {
	for _, c := range net.Constants {
		value := strings.TrimSpace(given[c.Name])
		x, err := strconv.ParseFloat(source.DecimalPoint(value), 64)
		if c.Integer && err == nil && strings.Contains(value, ",") && x != math.Trunc(x) {
			return diag.Errorf(diag.BadUsage, "constant %q is a whole number, and %s is not; to sweep it write -c '%[1]s=[%[2]s]'", c.Name, value)
		}
	}
	return nil
}

func (t *task) readConstants(constants map[string]string) (err error) {
	for _, name := range slices.Sorted(maps.Keys(constants)) {
		if constants[name], err = t.readValue(fmt.Sprintf("constant %q", name), constants[name]); err != nil {
			return err
		}
	}
	return nil
}

func (t *task) readTimes(times []string) (err error) {
	for i, time := range times {
		if times[i], err = t.readValue("the time", time); err != nil {
			return err
		}
	}
	return nil
}
