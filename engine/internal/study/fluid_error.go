package study

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
)

// solveOnTwoGrids is solveGroup for a net with fluid places. It solves a grid
// of half as many cells too, and takes each number's error from the difference.
func (s *study) solveOnTwoGrids(ctx context.Context, group []point, emit func(*Row) error) error {
	place := s.net.FirstFluid()
	if s.States != nil {
		return diag.Errorf(diag.Unsupported, "states are exported as tokens, and place %q is fluid; ask for its distribution", cmp.Or(place.Name, place.ID))
	}
	s.Memo = nil // The first chain must make room for the second.
	rows, err := s.collect(ctx, group)
	if err != nil {
		return err
	}
	coarse := *s
	coarse.Cells, coarse.Keeper = s.Cells/2, nil
	others, failure := coarse.collect(ctx, group)
	if failure != nil && ctx.Err() != nil {
		return failure
	}
	for i, row := range rows {
		// Near misses would name the transitions that move levels.
		row.Cells, row.NearMisses = s.Cells, nil
		if s.Certify {
			row.warnf("the proven bounds hold for the grid of %d cells, and do not cover the error of that grid", s.Cells)
		}
		if failure != nil {
			row.warnf("the error of the grid is unknown, as the one of %d cells failed: %v", coarse.Cells, failure)
		} else {
			row.setGridErrors(others[i], s.Cells, coarse.Cells)
		}
		if err := emit(row); err != nil {
			return err
		}
	}
	return nil
}

// collect solves a group and returns its rows.
func (s *study) collect(ctx context.Context, group []point) (rows []*Row, err error) {
	err = s.solveGroup(ctx, group, func(row *Row) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func (row *Row) warnf(format string, args ...any) {
	row.warn(fmt.Sprintf(format, args...))
}

// marginalKey names a probability of a distribution, on any grid.
type marginalKey struct {
	place  string
	tokens int64
}

// setGridErrors sets the GridError of each number. The scheme is of first order, so the error is proportional to the width of a cell.
// By Richardson's estimate it is |fine − coarse| × coarseCells/(cells − coarseCells).
func (row *Row) setGridErrors(coarse *Row, cells, coarseCells int) {
	marginals := map[marginalKey]float64{}
	for _, r := range coarse.Results[len(coarse.Formulas):] {
		marginals[marginalKey{r.Name, r.Tokens}] = r.Value
	}
	for i := range row.Results {
		r := &row.Results[i]
		var other float64
		switch {
		case r.Subject == LevelProbability:
			probability := func(k int64) float64 { return marginals[marginalKey{r.Name, k}] }
			other = levelOf(coarse.scope, r.Name).Resample(probability, levelOf(row.scope, r.Name).Grid, r.Tokens)
		case r.Subject == TokenProbability:
			other = marginals[marginalKey{r.Name, r.Tokens}]
		case r.IsNumber():
			other = coarse.Results[i].Value
		default:
			if r.Truth != coarse.Results[i].Truth {
				row.warnf("%s is %t with %d cells, but %t with %d; use more cells", r.Query, r.Truth, cells, !r.Truth, coarseCells)
			}
			continue
		}
		r.GridError = new(0.0)
		if other != r.Value { // Equal infinities have no difference.
			*r.GridError = math.Abs(r.Value-other) * float64(coarseCells) / float64(cells-coarseCells)
		}
	}
}
