package batch

import (
	"cmp"
	"context"
	"encoding/csv"
)

// summaryOwner owns the drafts of the summaries.
const summaryOwner = "summary"

// line is a line of the summaries.
type line struct {
	File        string             `json:"file"`
	Constants   map[string]float64 `json:"constants,omitempty"`
	CompanionOf string             `json:"companion_of,omitempty"`
	*outcome
}

// Merge writes the summaries from the records, and counts their lines. It does no item, and may run beside shards.
func (p *Plan) Merge(ctx context.Context) (Tally, error) {
	out, err := openStore(p.config.OutDir)
	if err != nil {
		return nil, err
	}
	defer out.close()
	stale := out.drafts()
	out.remove(stale[summaryOwner])
	lines, err := out.draft(summaryOwner, summaryJSON)
	if err != nil {
		return nil, err
	}
	defer lines.discard()
	sheet, err := out.draft(summaryOwner, summaryCSV)
	if err != nil {
		return nil, err
	}
	defer sheet.discard()
	tally, err := p.summarize(ctx, out, lines, csv.NewWriter(sheet))
	if err != nil {
		return nil, err
	}
	if tally[statusUnfinished] == 0 { // What is left belongs to inputs that have gone.
		for _, names := range stale {
			out.remove(names)
		}
	}
	return tally, cmp.Or(lines.publish(), sheet.publish())
}

func (p *Plan) summarize(ctx context.Context, out *store, lines *draft, sheet *csv.Writer) (Tally, error) {
	tally := Tally{}
	_ = sheet.Write(p.headings()) // Error reports it.
	for it, content := range p.contents(ctx, Shard{}) {
		for _, l := range p.lines(it, p.outcome(out, it, content)) {
			tally[l.Status]++
			if err := cmp.Or(encodeLine(lines, l), sheet.Write(p.cells(l))); err != nil {
				return nil, err
			}
		}
	}
	sheet.Flush()
	return tally, cmp.Or(ctx.Err(), sheet.Error())
}

// lines has the item's line, then that of the definitions that it accounts for, which share its fate.
func (p *Plan) lines(it item, o *outcome) []line {
	if o == nil {
		o = &outcome{Status: statusUnfinished, Error: "no run has finished it with this content and these options"}
	}
	own := line{File: it.name, Constants: map[string]float64{}, outcome: o}
	for i, sweep := range p.config.Sweeps {
		own.Constants[sweep.Constant] = it.values[i]
	}
	if !it.accounts {
		return []line{own}
	}
	definitions := line{it.companion.name, own.Constants, it.name, &outcome{Status: o.Status, Error: o.Error}}
	if o.Status == statusOK && o.Model.Format != "greatspn" {
		definitions.CompanionOf, definitions.outcome = "", failure(errNoNet())
	}
	return []line{own, definitions}
}
