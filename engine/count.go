package engine

import (
	"context"
	"math/big"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/study"
	"github.com/kronet-pn/kronet/engine/petri"
)

// StateSpace describes the reachable tangible markings.
type StateSpace struct {
	Engine              Kind
	Tangible            *big.Int
	MaxTokensInPlace    int64
	MaxTokensPerMarking *big.Int
	Deadlock            bool
	// Bounds gives the least and most tokens of each place, in the net's order.
	Bounds   []PlaceBound
	Warnings []diag.Warning
}

// PlaceBound is the range of a place's token count.
type PlaceBound struct {
	Place    string
	Min, Max int64
}

// Count explores the reachable tangible markings of a net.
func Count(ctx context.Context, net *petri.Net, options Options) (*StateSpace, error) {
	settings, err := options.complete()
	if err != nil {
		return nil, err
	}
	found, err := study.Count(ctx, net, settings, options.Untimed)
	if err != nil {
		return nil, err
	}
	space := &StateSpace{
		Engine: Kind(found.Engine), Tangible: found.Count, MaxTokensPerMarking: found.MaxPerMarking,
		Deadlock: found.Deadlock, Warnings: found.Warnings,
	}
	for p, place := range found.Net.Places {
		space.Bounds = append(space.Bounds, PlaceBound{place.Name, found.Min[p], found.Max[p]})
		space.MaxTokensInPlace = max(space.MaxTokensInPlace, found.Max[p])
	}
	return space, nil
}
