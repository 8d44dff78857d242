package study

import (
	"context"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/reduce"
	"github.com/kronet-pn/kronet/engine/internal/reduce/lump"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
	"github.com/kronet-pn/kronet/engine/petri"
)

// Outline is what a picture of a net can show beyond its graph. Package engine documents the fields.
type Outline struct {
	Initial    []int64
	Components [][]int
	Classes    []OutlinedClass
}

// OutlinedClass has the places of each replica of a class, by index.
type OutlinedClass struct {
	Replicas [][]int
	Depth    int
}

// FindOutline explores nothing. The Outline is empty for a net that cannot be bound.
func FindOutline(ctx context.Context, net *petri.Net, options Options) (*Outline, error) {
	bound, _, _, err := model.BindOnGrid(net, declaredOnly(net, options.Constants), false, options.Cells)
	if err != nil {
		return &Outline{}, nil //nolint:nilerr // The graph can still be drawn.
	}
	j := options.Start(ctx)
	layout, err := structure.Analyze(j, bound, nil)
	if err != nil {
		return nil, err
	}
	outline := &Outline{Initial: bound.Initial, Components: layout.Components}
	if options.NoLumping {
		return outline, nil
	}
	reduction, err := lump.Reduce(j, bound, nil)
	if err != nil {
		return nil, err
	}
	if reduction != nil {
		outline.Classes = outlineClasses(bound, reduction.Classes)
	}
	return outline, nil
}

// declaredOnly leaves out the constants that only queries use.
func declaredOnly(net *petri.Net, constants map[string]string) map[string]string {
	declared := map[string]string{}
	for _, c := range net.Constants {
		if value, given := constants[c.Name]; given {
			declared[c.Name] = value
		}
	}
	return declared
}

func outlineClasses(net *model.Net, classes []reduce.Class) (outlined []OutlinedClass) {
	index := make(map[string]int, len(net.Places))
	for p, place := range net.Places {
		index[place.Name] = p
	}
	for _, class := range classes {
		replicas := make([][]int, len(class.Replicas))
		for r, names := range class.Replicas {
			for _, name := range names {
				replicas[r] = append(replicas[r], index[name])
			}
		}
		outlined = append(outlined, OutlinedClass{replicas, class.Depth})
	}
	return outlined
}
