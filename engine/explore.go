package engine

import (
	"errors"
	"math/big"
	"sync"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/activity"
	"github.com/kronet-pn/kronet/engine/internal/chain"
	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/kron"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/sparse"
)

// Auto uses the sparse engine for up to smallNet markings, fewer if finding them would pass smallWork.
const (
	smallNet  = 1000
	smallWork = 500_000
)

// In the race, the sparse engine may hold racingBytes, and one part in racingShare of the memory. More would let it
// win on longer chains, but is taken from the other engines. A chain of one place needs about 60 bytes per marking.
const (
	racingBytes = 512 << 20
	racingShare = 8
)

// explored is a net's markings in the hands of one engine.
type explored struct {
	check.Model
	engine  Kind
	count   func() *big.Int
	summary func() (chain.Summary, error)
}

func explore(j *job.Job, net *model.Net, engine Kind) (*explored, error) {
	if keeper := j.Keeper(); keeper != nil {
		keeper.Places = max(keeper.Places, len(net.Places))
	}
	switch engine {
	case Sparse:
		if err := checkGridFits(j, net); err != nil {
			return nil, err
		}
		return exploreSparse(j, net, 0)
	case Structured:
		space, err := kron.Explore(j, net)
		if err != nil {
			return nil, err
		}
		return onStructured(net, space), nil
	case ZDD:
		space, err := activity.Explore(j, net, nil)
		if err != nil {
			return nil, err
		}
		return onZDD(net, space), nil
	case Tensor:
		return nil, diag.Errorf(diag.Unsupported, "the tensor engine only approximates transient values; to count or list markings, use the structured engine")
	}
	small := min(smallNet, 1+smallWork/(1+len(net.Places)+len(net.Transitions)))
	if e, err := exploreSparse(j, net, small); !errors.Is(err, sparse.ErrTooLarge) {
		return e, err
	}
	return race(j, net)
}

// race explores with all exact engines, and keeps the first to finish.
func race(j *job.Job, net *model.Net) (*explored, error) {
	var listed *sparse.Chain
	var coded *activity.Space
	maxBytes := min(racingBytes, j.Available()/racingShare)
	if j.Keeper() != nil {
		// Stored checkpoints hold the symbolic engines' numbering of such a net's states.
		maxBytes = 0
	}
	space, outsider, err := kron.ExploreAgainst(j, net,
		kron.Outsider{Early: true, Explore: func(pause func() error) (_ func(), err error) {
			listed, err = sparse.ExploreInSlices(j, net, maxBytes, pause)
			if err != nil {
				return nil, err
			}
			return listed.Release, nil
		}},
		kron.Outsider{Explore: func(pause func() error) (_ func(), err error) {
			coded, err = activity.Explore(j, net, pause)
			if err != nil {
				return nil, err
			}
			return coded.Release, nil
		}})
	switch {
	case err != nil:
		return nil, err
	case space != nil:
		return onStructured(net, space), nil
	case outsider == 0:
		return onSparse(net, listed), nil
	}
	return onZDD(net, coded), nil
}

func exploreSparse(j *job.Job, net *model.Net, maxStates int) (*explored, error) {
	c, err := sparse.Explore(j, net, maxStates)
	if err != nil {
		return nil, err
	}
	return onSparse(net, c), nil
}

func onSparse(net *model.Net, c *sparse.Chain) *explored {
	return &explored{
		Model:   check.Model{Net: net, Chain: func() (chain.Chain, error) { return c, nil }},
		engine:  Sparse,
		count:   c.Count,
		summary: func() (chain.Summary, error) { return c.Summary(), nil },
	}
}

func onStructured(net *model.Net, space *kron.Space) *explored {
	build := sync.OnceValues(func() (chain.Chain, error) { return space.Chain() })
	return &explored{
		Model:   check.Model{Net: net, Symbolic: check.NewLogic(space.Sets()), Chain: build},
		engine:  Structured,
		count:   space.Count,
		summary: space.Summary,
	}
}

func onZDD(net *model.Net, space *activity.Space) *explored {
	build := sync.OnceValues(func() (chain.Chain, error) { return space.Chain() })
	return &explored{
		Model:   check.Model{Net: net, Symbolic: check.NewLogic(space.Sets()), Chain: build},
		engine:  ZDD,
		count:   space.Count,
		summary: space.Summary,
	}
}
