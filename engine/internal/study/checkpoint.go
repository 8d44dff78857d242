package study

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"time"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
	"github.com/kronet-pn/kronet/engine/internal/model"
)

// Checkpoint says how long solves are saved. Package engine documents the fields.
type Checkpoint struct {
	Every     time.Duration
	Saved     io.Reader
	Save      func(write func(io.Writer) error) error
	Interrupt <-chan struct{}
	Notify    func(message string)
}

// startCheckpoints gives the study a Keeper, which lasts as long as ctx.
func (s *study) startCheckpoints(ctx context.Context, cancel context.CancelFunc) error {
	c := s.Checkpoint
	if c.Every < 0 || c.Save == nil {
		return diag.Errorf(diag.BadUsage, "a checkpoint needs a way to save, and an interval that is not negative")
	}
	values, err := s.constantValues()
	if err != nil {
		return err
	}
	k := &checkpoint.Keeper{
		Model: checkpoint.ModelDigest(s.net, values, s.Cells), Plan: s.planDigest(),
		Every: c.Every, Save: c.Save, Notify: c.Notify, Cancel: cancel,
	}
	if k.Notify == nil {
		k.Notify = func(string) {}
	}
	if c.Saved != nil {
		if err := k.Offer(c.Saved); err != nil {
			return err
		}
	}
	go func() {
		select {
		case <-c.Interrupt:
			k.Interrupt()
		case <-ctx.Done():
		}
	}()
	// What a caller's state led to is not kept for other requests.
	s.Keeper, s.Memo = k, nil
	return nil
}

// planDigest covers all but the model that decides which solves run.
func (s *study) planDigest() checkpoint.Digest {
	options := s.Options
	options.Constants = nil
	return sha256.Sum256(fmt.Appendf(nil, "%q %q %q %v %v", options.Key(), s.Queries, s.Times, s.Distribution, s.States != nil))
}

// constantValues has the value of each bound constant, and all the values of a swept one.
func (s *study) constantValues() (map[string][]float64, error) {
	constants, err := model.BindConstants(s.net, s.constants(s.first()))
	if err != nil {
		return nil, s.locate(err, s.first())
	}
	values := map[string][]float64{}
	for _, c := range constants {
		if c.Value != nil {
			values[c.Name] = []float64{c.Value.Value}
		}
	}
	for _, sweep := range s.Sweeps {
		values[sweep.Constant] = sweep.Values
	}
	return values, nil
}
