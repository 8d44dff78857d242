package study

import (
	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// keepHistory lets the chains of a study start from the earlier ones, if there are several. The caller runs the result at the end.
func (s *study) keepHistory() (drop func()) {
	if len(s.groups()) < 2 && len(s.Sensitivity) == 0 {
		return func() {}
	}
	s.History = &method.History{}
	return s.History.Clear
}

// advanceHistory tells the History, if there is one, which net is solved next.
// Its position has the value of every swept constant, and of every constant that derivatives are taken by.
func (s *study) advanceHistory(net *model.Net, p point) {
	if s.History == nil {
		return
	}
	position := s.position
	if position == nil {
		position = s.positionOf(p)
	}
	s.History.Next(net, position)
}

// positionOf is the position of a row, at which no constant has been shifted for a derivative.
func (s *study) positionOf(p point) []float64 {
	position := make([]float64, len(p.values)+len(s.net.Constants))
	copy(position, p.values)
	return position
}
