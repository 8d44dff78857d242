package block

import (
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// Pair is a chain's two operators, each built on first use.
type Pair struct {
	job                *job.Job
	source             func(transposed bool) Source
	outgoing, incoming *Matrix
}

// NewPair returns the operators of a rate matrix, which source describes in either orientation with the same blocks.
func NewPair(j *job.Job, source func(transposed bool) Source) *Pair {
	return &Pair{job: j, source: source}
}

// Outgoing implements chain.Chain.
func (p *Pair) Outgoing() (_ chain.Operator, err error) {
	if p.outgoing == nil {
		p.outgoing, err = NewMatrix(p.job, p.source(false))
		if err != nil {
			return nil, err
		}
	}
	return p.outgoing, nil
}

// Incoming implements chain.Chain.
func (p *Pair) Incoming() (chain.Operator, error) {
	_, err := p.Outgoing()
	if err == nil && p.incoming == nil {
		p.incoming, err = build(p.job, p.outgoing.diagonal, p.source(true))
	}
	if err != nil {
		return nil, err
	}
	return p.incoming, nil
}
