package method

import (
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/solve"
	"github.com/kronet-pn/kronet/engine/internal/space"
)

// History is what the problems of one request pass on to the next, as long as their nets differ in rates alone.
// It saves time, and no answer rests on it. The zero value is empty.
type History struct {
	net       *model.Net
	solutions solve.History
	winners   space.Winners
}

// Next announces the net of the next problem, and the values of the parameters that gave it.
func (h *History) Next(net *model.Net, position []float64) {
	if h.net != nil && !model.SameShape(h.net, net) {
		h.Clear()
	}
	h.net = net
	h.solutions.MoveTo(position)
}

// Clear frees all that h holds.
func (h *History) Clear() {
	h.solutions.Clear()
	*h = History{}
}

// Solutions is nil if h is.
func (h *History) Solutions() *solve.History {
	if h == nil {
		return nil
	}
	return &h.solutions
}

// Winners is nil if h is, or has been cleared.
func (h *History) Winners() *space.Winners {
	if h == nil || h.net == nil {
		return nil
	}
	return &h.winners
}
