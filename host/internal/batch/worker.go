package batch

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"path"
	"time"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/render"
)

// A worker does one task at a time in a plugin of its own, so a crash costs no other task.
type worker struct {
	*run
	// client is nil until it is needed.
	client *host.Client
}

func (w *worker) launch(ctx context.Context) (err error) {
	if w.client == nil {
		w.client, err = host.Launch(ctx, w.config.Plugin)
	}
	return err
}

func (w *worker) retire() {
	if w.client != nil {
		w.client.Close()
		w.client = nil
	}
}

func (w *worker) capabilities(ctx context.Context) (*host.Capabilities, error) {
	if err := w.launch(ctx); err != nil {
		return nil, err
	}
	return w.client.Capabilities(ctx)
}

// finish does a task and records it. It fails only if the run cannot go on.
func (w *worker) finish(ctx context.Context, t task) error {
	r, err := w.attempt(ctx, t)
	if err == nil && r.Outcome.accidental() { // The process may have been killed from outside, or been dead already.
		r, err = w.attempt(ctx, t)
	}
	if err == nil {
		err = w.out.save(t.key, r)
	}
	if err == nil {
		w.count(r.Outcome.Status, false)
	}
	return err
}

func (w *worker) attempt(ctx context.Context, t task) (record, error) {
	if err := ctx.Err(); err != nil {
		return record{}, err
	}
	if err := w.launch(ctx); err != nil {
		return record{}, err
	}
	r := record{Fingerprint: w.fingerprint(t.item, t.content), Limits: w.config.limits(), Files: map[string]string{}}
	start := time.Now()
	if err := w.produce(ctx, t, &r); err != nil {
		if ctx.Err() != nil || errors.Is(err, errRival) {
			return r, err
		}
		if !diag.KindOf(err).InputFault() { // The process may still be busy, or hold much memory.
			w.retire()
		}
		w.out.remove(r.Outcome.Outputs)
		r.Outcome, r.Files, r.Memory = *failure(err), nil, w.options.MaxMemory
	}
	r.Outcome.Bytes, r.Outcome.Seconds = len(t.data), float64(time.Since(start).Microseconds())/1e6
	return r, nil
}

// produce publishes a task's outputs, and notes them and the answer in the record.
func (w *worker) produce(ctx context.Context, t task, r *record) error {
	var drafts []*draft
	defer func() {
		for _, d := range drafts {
			d.discard()
		}
	}()
	document, err := w.answer(ctx, t, func(suffix string) (io.Writer, error) {
		d, err := w.out.draft(t.key, t.output+suffix)
		if err == nil {
			drafts = append(drafts, d)
		}
		return d, err
	})
	if err != nil {
		return err
	}
	if err := json.Unmarshal(document, &r.Outcome); err != nil {
		return err
	}
	for _, d := range drafts {
		if err := d.publish(); err != nil {
			return err
		}
		r.Outcome.Outputs = append(r.Outcome.Outputs, d.target)
		r.Files[d.target] = hex.EncodeToString(d.sum.Sum(nil))
	}
	r.Outcome.Status = statusOK
	return nil
}

// opener starts the output with a suffix.
type opener = func(suffix string) (io.Writer, error)

// answer writes the outputs, and returns the JSON that the single command would print.
func (w *worker) answer(ctx context.Context, t task, open opener) ([]byte, error) {
	report, suffix, err := w.ask(ctx, t, open)
	if err != nil {
		return nil, err
	}
	render.NameModel(report, path.Base(t.name))
	var document bytes.Buffer
	if err := render.JSON(&document, report); err != nil || suffix == "" {
		return document.Bytes(), err
	}
	file, err := open(suffix)
	if err == nil {
		_, err = file.Write(document.Bytes())
	}
	return document.Bytes(), err
}

// ask returns a suffix if the report is itself the output.
func (w *worker) ask(ctx context.Context, t task, open opener) (_ render.Report, suffix string, _ error) {
	config := w.config
	if config.Timeout > 0 {
		var release context.CancelFunc
		ctx, release = context.WithTimeout(ctx, config.Timeout)
		defer release()
	}
	model := host.Model{Data: t.data, Companion: t.companion, Net: config.Net, Exponential: config.Exponential}
	options := w.options
	options.Constants = map[string]string{}
	maps.Copy(options.Constants, w.options.Constants)
	for i, sweep := range config.Sweeps {
		options.Constants[sweep.Constant] = numeral(t.values[i])
	}
	switch config.Mode {
	case States:
		space, err := w.client.Count(ctx, model, options)
		return render.StateSpace{StateSpace: space}, statesSuffix, err
	case Analyze:
		var analysis *host.Analysis
		request := host.Request{Queries: config.Queries, PropertyFiles: config.PropertyFiles}
		err := w.client.Study(ctx, model, request, options, func(row host.Row) error {
			analysis = row.Analysis
			return nil
		})
		return render.Analysis{Analysis: analysis}, analysisSuffix, err
	}
	conversion, err := w.client.ConvertTo(ctx, model, host.Target{Format: config.Format, Lump: config.Lump, Open: open}, options)
	return render.Conversion{Conversion: conversion}, "", err
}
