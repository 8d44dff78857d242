package cli

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/pnml/source"
)

// maxRange is the most values that one range may have.
const maxRange = 10_000

// isRange tells FROM:STEP:TO from an expression, which has a colon only after a question mark.
func isRange(text string) bool { return strings.Contains(text, ":") && !strings.Contains(text, "?") }

// expandRange lists the values of FROM:STEP:TO. It steps in exact arithmetic, so each is the double nearest to its decimal.
func expandRange(text string) ([]float64, error) {
	parts := strings.Split(text, ":")
	if len(parts) != 3 {
		return nil, errors.New("expected FROM:STEP:TO, such as 0:0.5:10")
	}
	var numbers [3]*big.Rat
	for i, part := range parts {
		part = source.DecimalPoint(strings.TrimSpace(part))
		if strings.Contains(part, ",") {
			return nil, fmt.Errorf("the comma in %s may be decimal or not; write decimals with a point", part)
		}
		x, err := strconv.ParseFloat(part, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("FROM:STEP:TO takes finite numbers, and %q is not one", part)
		}
		numbers[i], _ = new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	}
	at, step, to := numbers[0], numbers[1], numbers[2]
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

// rangeWarnings names the numbers of a range that a double cannot hold.
func rangeWarnings(text string) (warnings []diag.Warning) {
	for part := range strings.SplitSeq(text, ":") {
		part = source.DecimalPoint(strings.TrimLeft(strings.TrimSpace(part), "+-"))
		found := expr.Warnings(part)
		digits, _, _ := strings.Cut(strings.ToLower(part), "e")
		if x, err := strconv.ParseFloat(part, 64); err == nil && x == 0 && strings.ContainsAny(digits, "123456789") {
			found = []diag.Warning{{Message: fmt.Sprintf("64-bit floating point cannot hold the number %.40s, so calculations use 0", part)}}
		}
		for _, w := range found {
			placed := diag.Warning{Message: fmt.Sprintf("the range %.130s: %s", text, w.Message)}
			if !slices.Contains(warnings, placed) {
				warnings = append(warnings, placed)
			}
		}
	}
	return warnings
}
