package server

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/kronet-pn/kronet/adapters"
	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/engine/plain"
	pb "github.com/kronet-pn/kronet/plugin/kronetv1"
)

// conversion is a running Convert request.
type conversion struct {
	*task
	stream  pb.KronetService_ConvertServer
	format  string
	model   *adapters.Model
	options engine.Options
	// sent counts the bytes of all pieces.
	sent uint64
}

func (s *service) Convert(request *pb.ConvertRequest, stream pb.KronetService_ConvertServer) error {
	return respond(stream, convertEnvelope(), func(t *task) (*pb.ConvertResponse, error) {
		model, options, err := s.prepare(t, request.GetModel(), request.GetOptions())
		if err != nil {
			return nil, err
		}
		c := conversion{task: t, stream: stream, format: request.GetFormat(), model: model, options: options}
		if err := c.bind(request.GetLump()); err != nil {
			return nil, err
		}
		write := c.writeNet
		if slices.ContainsFunc(adapters.Formats(), func(f adapters.Format) bool { return f.Chain && f.Name == c.format }) {
			write = c.writeChain
		}
		files, warnings, err := write()
		if err != nil {
			return nil, err
		}
		t.warn(warnings)
		return &pb.ConvertResponse{Event: &pb.ConvertResponse_Result{Result: encodeConversion(model, files)}}, nil
	})
}

// bind moves the request's constants into the net, and lumps that if asked to.
func (c *conversion) bind(lump bool) (err error) {
	var warnings []diag.Warning
	if lump {
		c.model.Net, warnings, err = engine.Lump(c.ctx, c.model.Net, c.options)
	} else {
		c.model.Net, err = plain.WithConstants(c.model.Net, c.options.Constants)
		for _, name := range slices.Sorted(maps.Keys(c.options.Constants)) {
			for _, w := range expr.Warnings(c.options.Constants[name]) {
				w.Message = fmt.Sprintf("the value given for constant %q: %s", name, w.Message)
				warnings = append(warnings, w)
			}
		}
	}
	c.options.Constants = nil
	c.warn(warnings)
	return err
}

func (c *conversion) writeNet() ([]adapters.File, []diag.Warning, error) {
	c.report(engine.Progress{Stage: "writing the model", Fraction: -1})
	return adapters.Write(c.model.Net, c.format)
}

// writeChain sends its files in pieces, and so returns none.
func (c *conversion) writeChain() ([]adapters.File, []diag.Warning, error) {
	chain, warnings, err := engine.BuildChain(c.ctx, c.model.Net, c.options)
	if err != nil {
		return nil, nil, err
	}
	c.warn(warnings)
	warnings, err = adapters.WriteChain(chain, c.format, func(suffix string) (io.Writer, error) {
		file := pieces{c, suffix}
		_, err := file.Write(nil)
		return file, err
	})
	return nil, warnings, err
}

// pieces sends each write as a piece of a file.
type pieces struct {
	*conversion
	suffix string
}

func (p pieces) Write(data []byte) (int, error) {
	p.sent += uint64(len(data))
	p.report(engine.Progress{Stage: "writing the chain", Fraction: -1, Detail: humanize.IBytes(p.sent)})
	piece := &pb.ConvertResponse{Event: &pb.ConvertResponse_Piece{Piece: &pb.File{Suffix: p.suffix, Data: bytes.Clone(data)}}}
	if err := p.deliver(func() error { return p.stream.Send(piece) }); err != nil {
		return 0, err
	}
	return len(data), nil
}
