package engine

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/study"
	"github.com/kronet-pn/kronet/engine/petri"
)

// Outline is what a picture of a net can show beyond its graph. Places are given by their indices.
type Outline struct {
	// Initial is the initial marking. For a fluid place it counts cells.
	Initial []int64
	// Components is a partition of the places into sets that belong together.
	Components [][]int
	// Classes hold for queries which single out no replica. The innermost come first.
	Classes []OutlinedClass
}

// OutlinedClass has the places of each of a set of interchangeable subnets.
type OutlinedClass struct {
	Replicas [][]int
	// Depth is 0 unless the replicas hold replicas themselves.
	Depth int
}

// FindOutline explores nothing. The Outline is empty for a net that cannot be solved as it stands: Inspect says why.
func FindOutline(ctx context.Context, net *petri.Net, options Options) (*Outline, error) {
	settings, err := options.complete()
	if err != nil {
		return nil, err
	}
	found, err := study.FindOutline(ctx, net, settings)
	if err != nil {
		return nil, err
	}
	outline := &Outline{Initial: found.Initial, Components: found.Components}
	for _, class := range found.Classes {
		outline.Classes = append(outline.Classes, OutlinedClass(class))
	}
	return outline, nil
}
