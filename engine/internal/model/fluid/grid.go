package fluid

import (
	"math"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Grid numbers the levels of one place from 0, which is empty, to Cells, which is full.
type Grid struct {
	Cells int64
	Bound float64
	// Start is the point whose level is the initial one. It is moved there if the even spacing misses that.
	Start int64

	// initial is the level at Start.
	initial float64
	// Point k of the even spacing is k*top/bottom, which gives a decimal bound its round levels to the bit.
	top, bottom float64
}

// NewGrid needs at least 2 cells, a positive bound, and an initial level from 0 to the bound.
func NewGrid(cells int64, initial, bound float64) *Grid {
	g := &Grid{Cells: cells, Bound: bound, initial: initial}
	scale := decimalScale(bound)
	g.top, g.bottom = scaled(bound, scale), float64(cells)*scale
	g.Start = g.nearest(initial)
	if initial > 0 && initial < bound {
		g.Start = max(1, min(cells-1, g.Start))
	}
	return g
}

// nearest returns the point of the even spacing that is nearest to a level.
func (g *Grid) nearest(level float64) int64 {
	return int64(math.Round(level / g.Bound * float64(g.Cells)))
}

// even returns the level of point k in the even spacing.
func (g *Grid) even(k int64) float64 { return float64(k) * g.top / g.bottom }

// Level is the level at point k.
func (g *Grid) Level(k int64) float64 {
	switch k {
	case g.Start:
		return g.initial
	case g.Cells:
		return g.Bound
	}
	return g.even(k)
}

// Misses reports whether a level lies between two points.
func (g *Grid) Misses(level float64) bool {
	return level > 0 && level < g.Bound && level != g.initial && level != g.Level(g.nearest(level))
}

// LevelOf is Level as an expression of the point.
func (g *Grid) LevelOf(point *expr.Expr) *expr.Expr {
	level := point
	if g.top != 1 {
		level = expr.New(expr.Mul, level, expr.Num(g.top))
	}
	level = expr.New(expr.Div, level, expr.Num(g.bottom))
	for _, k := range []int64{g.Start, g.Cells} {
		if g.Level(k) != g.even(k) {
			level = except(point, k, g.Level(k), level)
		}
	}
	return level
}

// except returns the expression point = k ? value : otherwise.
func except(point *expr.Expr, k int64, value float64, otherwise *expr.Expr) *expr.Expr {
	return expr.New(expr.If, expr.New(expr.Eq, point, expr.Int(k)), expr.Num(value), otherwise)
}

// stepsPerUnit is one over the distance from a point to the next in a direction, divided by scale.
// A distance counts as half a cell at least, or a nearly empty start would make the chain stiff.
func (g *Grid) stepsPerUnit(point *expr.Expr, direction Direction, scale float64) *expr.Expr {
	steps := expr.Num(g.bottom / g.top / scale)
	if g.initial == g.even(g.Start) || g.Start == g.Cells {
		return steps
	}
	for _, k := range []int64{g.Start, g.Start - int64(direction)} {
		distance := math.Abs(g.Level(k+int64(direction)) - g.Level(k))
		steps = except(point, k, 1/max(distance, g.even(1)/2)/scale, steps)
	}
	return steps
}

// Resample estimates the probability of point k of a finer grid from those of g's points.
// Empty and full are atoms of the distribution, and between them it is a density.
func (g *Grid) Resample(probability func(int64) float64, finer *Grid, k int64) float64 {
	switch k {
	case 0:
		return probability(0)
	case finer.Cells:
		return probability(g.Cells)
	}
	ratio := float64(g.Cells) / float64(finer.Cells)
	left, part := math.Modf(max(1, min(float64(g.Cells-1), float64(k)*ratio)))
	return ratio * ((1-part)*probability(int64(left)) + part*probability(int64(left)+1))
}

// decimalScale is the least power of ten that makes short decimals whole, or 1 if they are not short.
func decimalScale(values ...float64) float64 {
	// Nine decimals is a round figure. More would scale larger values beyond the whole numbers of a float64.
	const most = 1e9
	scale := 1.0
	for _, x := range values {
		for math.Round(x*scale)/scale != x {
			scale *= 10
			if scale > most {
				return 1
			}
		}
	}
	return scale
}

// scaled multiplies by what decimalScale gave.
func scaled(x, scale float64) float64 {
	if scale == 1 {
		return x
	}
	return math.Round(x * scale)
}
