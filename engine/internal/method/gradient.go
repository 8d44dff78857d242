package method

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/check"
)

// Differentiator is a Method that finds some derivatives at less cost than by solving the problem at nearby values.
type Differentiator interface {
	// Gradients has one entry for each of the problem's formulas, which is nil if the method has no such way for it.
	// The formulas stay as they are, and only the net moves. Epsilon is the relative error of the solves behind them.
	Gradients(ctx context.Context, p *Problem, directions []check.Direction) ([]*check.Gradient, error)
}
