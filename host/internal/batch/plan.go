package batch

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/files"
)

// maxPoints is the most combinations that the sweeps may have.
const maxPoints = 1_000_000

// Plan is the items of a batch, in a fixed order.
type Plan struct {
	config   Config
	asked    listing
	question string
	sources  []*source
	// points counts the combinations of swept values.
	points int
}

// An item is a source at one point of the sweeps.
type item struct {
	*source
	index int
	// values has one number for each sweep.
	values []float64
	// output is the path of its files, less their suffix, and key the name of its record.
	output, key string
}

// NewPlan finds the inputs and reads through the archives. It writes nothing.
func NewPlan(ctx context.Context, config Config) (*Plan, error) {
	config.MaxUnpacked = cmp.Or(config.MaxUnpacked, DefaultMaxUnpacked)
	config.Sweeps = slices.Clone(config.Sweeps)
	asked, err := config.list()
	if err != nil {
		return nil, err
	}
	p := &Plan{config: config, asked: asked, question: config.question(asked), points: 1}
	swept := map[string]bool{}
	for i := range config.Sweeps {
		sweep := &config.Sweeps[i]
		if _, bound := config.Options.Constants[sweep.Constant]; bound || swept[sweep.Constant] {
			return nil, diag.Errorf(diag.BadUsage, "%s is bound twice", sweep.Constant)
		}
		swept[sweep.Constant], sweep.Values = true, slices.Compact(slices.Clone(sweep.Values))
		if p.points *= len(sweep.Values); p.points > maxPoints {
			return nil, diag.Errorf(diag.BadUsage, "the sweeps have more than the limit of %d combinations", maxPoints)
		}
	}
	sources, err := scan(ctx, config)
	if err != nil {
		return nil, err
	}
	p.sources = pairCompanions(sources)
	assignStems(p.sources)
	return p, nil
}

// Count returns the number of items. Definitions that go with a net are no item of their own.
func (p *Plan) Count() int { return len(p.sources) * p.points }

// Unfinished lists, from 1 and in order, which of so many shards have an item without a record that
// still holds. An item that failed is finished.
func (p *Plan) Unfinished(ctx context.Context, shards int) ([]int, error) {
	out, err := openStore(p.config.OutDir)
	if err != nil {
		return nil, err
	}
	defer out.close()
	unfinished := make([]bool, max(shards, 1))
	for it, content := range p.contents(ctx, Shard{}) {
		if shard := it.index % len(unfinished); !unfinished[shard] {
			unfinished[shard] = p.outcome(out, it, content) == nil
		}
	}
	var listed []int
	for i, open := range unfinished {
		if open {
			listed = append(listed, i+1)
		}
	}
	return listed, ctx.Err()
}

func (p *Plan) items(shard Shard) iter.Seq[item] {
	return func(yield func(item) bool) {
		for index := range p.Count() {
			if shard.holds(index) && !yield(p.item(index)) {
				return
			}
		}
	}
}

// item lets the last sweep vary fastest.
func (p *Plan) item(index int) item {
	sweeps := p.config.Sweeps
	it := item{source: p.sources[index/p.points], index: index, values: make([]float64, len(sweeps))}
	bindings := make([]string, len(sweeps))
	for i, sweep := range slices.Backward(sweeps) {
		it.values[i] = sweep.Values[index%len(sweep.Values)]
		index /= len(sweep.Values)
		bindings[i] = unportable.ReplaceAllString(sweep.Constant, "_") + "=" + numeral(it.values[i])
	}
	if it.output = it.stem; len(sweeps) > 0 {
		it.output += pointMark + strings.Join(bindings, ",")
	}
	it.key = digestTexts(string(p.config.Mode), p.config.Format, fold(it.output))
	return it
}

func numeral(value float64) string {
	if text := strconv.FormatFloat(value, 'f', -1, 64); len(text) <= 20 {
		return text
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// content is what a source holds. Members have only their digest until they are unpacked.
type content struct {
	data, companion []byte
	digest          string
	err             error
}

// contents reads each file once for all its items. It stops when the context is done.
func (p *Plan) contents(ctx context.Context, shard Shard) iter.Seq2[item, content] {
	return func(yield func(item, content) bool) {
		var last *source
		var read content
		for it := range p.items(shard) {
			if it.source != last {
				last, read = it.source, it.read()
			}
			if ctx.Err() != nil || !yield(it, read) {
				return
			}
		}
	}
}

func (s *source) read() (c content) {
	switch {
	case s.refusal != nil:
		c.err = s.refusal
	case s.member == nil:
		if c.data, c.err = files.Read(s.path, host.MaxModelBytes); c.err == nil && s.companion != nil {
			c.companion, c.err = files.Read(s.companion.path, host.MaxModelBytes)
		}
		if c.digest = digest(c.data); s.companion != nil {
			c.digest += digest(c.companion)
		}
	case s.companion != nil:
		c.digest = s.member.digest + s.companion.member.digest
	default:
		c.digest = s.member.digest
	}
	return c
}

// fingerprint changes with anything that may change an item's answer.
func (p *Plan) fingerprint(it item, c content) string {
	return digestTexts(p.question, it.name, it.output, c.digest)
}

// outcome returns what became of an item, or nil if that is not known for today's content and options.
// A source that cannot be read needs no record.
func (p *Plan) outcome(out *store, it item, c content) *outcome {
	if c.err != nil {
		return failure(c.err)
	}
	r := out.record(it.key)
	if r.Fingerprint != p.fingerprint(it, c) || r.Outcome.Status != statusOK && r.Limits != p.config.limits() || !out.intact(r.Files) {
		return nil
	}
	return &r.Outcome
}
