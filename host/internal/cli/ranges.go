package cli

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/pnml/source"
)

// maxRange is the most values that one range may have.
const maxRange = 10_000

// isSweep tells a list or a range from an expression, which has no square bracket, and a colon only after a question mark.
func isSweep(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "[") || strings.Contains(text, ":") && !strings.Contains(text, "?")
}

// refuseBareList shows the spelling where a list lacks its brackets. Two numbers that read as one with a decimal comma
// are no list. The opening is what the corrected flag has before the list.
func refuseBareList(text, opening string) error {
	items := strings.Split(text, ",")
	for _, item := range items {
		if _, err := strconv.ParseFloat(strings.TrimSpace(item), 64); err != nil {
			return nil //nolint:nilerr // It is an expression, and the plugin reads those.
		}
	}
	if len(items) == 1 || len(items) == 2 && !strings.ContainsAny(strings.TrimSpace(text), ". ") {
		return nil
	}
	return fmt.Errorf("write a list in square brackets, as in %s[%s]', and one number without marks between its thousands", opening, text)
}

// expandSweep lists the values of a range, or of a list in square brackets of numbers and ranges.
func expandSweep(text string) (values []float64, err error) {
	inner, isList := strings.CutPrefix(strings.TrimSpace(text), "[")
	if !isList {
		return expandRange(text)
	}
	inner, closed := strings.CutSuffix(inner, "]")
	if !closed || strings.TrimSpace(inner) == "" {
		return nil, errors.New("expected a list such as [2,4,8]; one with spaces needs quotes")
	}
	if strings.Contains(inner, ";") || listWithDecimalCommas.MatchString(inner) {
		return nil, errors.New("a list has commas between its numbers, and its decimals have a point, as in [0.5,1.5]")
	}
	for item := range strings.SplitSeq(inner, ",") {
		if !strings.Contains(item, ":") {
			item += ":" + item
		}
		more, err := expandRange(item)
		if err != nil {
			return nil, err
		}
		values = append(values, more...)
		if len(values) > maxRange {
			return nil, fmt.Errorf("the list has more than the limit of %d values", maxRange)
		}
	}
	return values, nil
}

// listWithDecimalCommas finds [0,5, 1,5] and [0,05]: only some commas have a space after them, or a number has a leading 0.
var listWithDecimalCommas = regexp.MustCompile(`^\s*-?\d+,\d+,\s|,\s+-?\d+,\d|\d,0\d`)

// expandRange lists the values of FROM:STEP:TO, or of FROM:TO, whose step is 1.
// It steps in exact arithmetic, so each is the double nearest to its decimal.
func expandRange(text string) ([]float64, error) {
	parts := strings.Split(text, ":")
	unitStep := len(parts) == 2
	if unitStep {
		parts = []string{parts[0], "1", parts[1]}
	}
	if len(parts) != 3 {
		return nil, errors.New("expected FROM:TO or FROM:STEP:TO, such as 1:3 or 0:0.5:10")
	}
	var numbers [3]*big.Rat
	for i, part := range parts {
		part = source.DecimalPoint(strings.TrimSpace(part))
		if strings.Contains(part, ",") {
			return nil, fmt.Errorf("the comma in %s may be decimal or not; write decimals with a point", part)
		}
		x, err := strconv.ParseFloat(part, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("a sweep takes finite numbers, and %q is not one", part)
		}
		numbers[i], _ = new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	}
	at, step, to := numbers[0], numbers[1], numbers[2]
	if unitStep && at.Cmp(to) > 0 {
		return nil, errors.New("FROM:TO counts upwards; to count down write FROM:-1:TO")
	}
	if step.Sign() == 0 || at.Cmp(to) == step.Sign() {
		return nil, errors.New("STEP must lead from FROM towards TO")
	}
	var values []float64
	for ; at.Cmp(to) != step.Sign(); at.Add(at, step) {
		if len(values) == maxRange {
			return nil, fmt.Errorf("the range has more than the limit of %d values", maxRange)
		}
		value, _ := at.Float64()
		values = append(values, value)
	}
	return values, nil
}

// sweepWarnings names the numbers of a range or a list that a double cannot hold.
func sweepWarnings(text string) (warnings []diag.Warning) {
	noun, separators := "range", ":"
	if strings.Contains(text, "[") {
		noun, separators = "list", ":,[]"
	}
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		part = source.DecimalPoint(strings.TrimLeft(strings.TrimSpace(part), "+-"))
		found := expr.Warnings(part)
		digits, _, _ := strings.Cut(strings.ToLower(part), "e")
		if x, err := strconv.ParseFloat(part, 64); err == nil && x == 0 && strings.ContainsAny(digits, "123456789") {
			found = []diag.Warning{{Message: fmt.Sprintf("64-bit floating point cannot hold the number %.40s, so calculations use 0", part)}}
		}
		for _, w := range found {
			placed := diag.Warning{Message: fmt.Sprintf("the %s %.130s: %s", noun, text, w.Message)}
			if !slices.Contains(warnings, placed) {
				warnings = append(warnings, placed)
			}
		}
	}
	return warnings
}
