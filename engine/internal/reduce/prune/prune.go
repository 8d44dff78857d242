// Package prune leaves out what cannot change an answer. Cone drops the places and transitions that cannot influence
// a formula, and Target the markings that a path reaches only after its outcome is settled.
//
// Both are exact for formulas that see tangible markings only. Neither keeps the number of markings.
package prune

import (
	"errors"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/sparse"
	"github.com/kronet-pn/kronet/engine/internal/space/structure"
)

// A net is left whole if it has at most smallNet markings, or fewer if listing them would pass smallWork, which is
// markings times nodes. These round figures trade a short delay of every pruned net against a count of the
// markings, and a check of the whole net, for those that are solved in no time anyway.
const smallNet, smallWork = 1000, 500_000

// handled has the features that both passes carry over.
func handled() feature.Set {
	return feature.GSPN().Without(feature.FluidPlaces).With(feature.CSL()...)
}

// boundsIfLarge returns the most tokens that each place can hold, or model.Unlimited. It returns nil if the net is
// small, or has a fault in its first markings: the net then stays as it is, and its exploration reports the fault.
func boundsIfLarge(j *job.Job, net *model.Net) ([]int64, error) {
	_, err := sparse.Explore(j.Aside(), net, min(smallNet, 1+smallWork/(1+len(net.Places)+len(net.Transitions))))
	if err == nil || !errors.Is(err, sparse.ErrTooLarge) && diag.KindOf(err) != diag.Unbounded {
		return nil, j.Err()
	}
	layout, err := structure.Analyze(j, net, nil)
	if err != nil {
		return nil, err
	}
	return layout.Bounds, nil
}
