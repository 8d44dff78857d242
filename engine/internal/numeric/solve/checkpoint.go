package solve

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"math/rand/v2"

	"github.com/kronet-pn/kronet/engine/internal/checkpoint"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// stateLayout is part of every system's identity. Raise it when the scalars or the vectors
// of a state change in meaning, so that older states are set aside and not misread.
const stateLayout = 1

// saver saves one solve now and then. It is nil, and does nothing, if the request keeps none.
type saver struct {
	slot  *checkpoint.Slot
	state resumable
}

// resumable is the state of a solve.
type resumable interface {
	// vectors returns the solve's own vectors, which a checkpoint is written from and read into.
	vectors() [][]float64
	// scalars returns the rest of the state. restore takes that back, and reports whether it is well-formed.
	scalars() []float64
	restore(scalars []float64) bool
	// position says how far the solve has come.
	position() string
}

// SaveWith has long solves saved and resumed by a keeper, which may be nil. marking gives the marking of a state.
func (s *Solver) SaveWith(keeper *checkpoint.Keeper, marking func(state int) model.Marking) {
	s.keeper, s.marking = keeper, marking
}

// resume restores the saved state if it is of the system on op that describe writes out.
func (s *Solver) resume(op chain.Operator, state resumable, describe func(hash.Hash)) (*saver, error) {
	return s.resumeBy((*checkpoint.Keeper).Begin, op, state, describe)
}

// resumeFollowing is resume for a solve within the last one.
func (s *Solver) resumeFollowing(op chain.Operator, state resumable, describe func(hash.Hash)) (*saver, error) {
	return s.resumeBy((*checkpoint.Keeper).Follow, op, state, describe)
}

type beginner = func(*checkpoint.Keeper, checkpoint.Digest, ...[]float64) (*checkpoint.Slot, []float64, error)

func (s *Solver) resumeBy(begin beginner, op chain.Operator, state resumable, describe func(hash.Hash)) (*saver, error) {
	keeper := s.keeper
	if keeper == nil {
		return nil, nil
	}
	h := sha256.New()
	fmt.Fprintln(h, stateLayout, keeper.Scope, op.Size(), s.chain.Initial())
	describe(h)
	if err := s.describeNumbering(h, op); err != nil {
		return nil, err
	}
	slot, scalars, err := begin(keeper, checkpoint.Digest(h.Sum(nil)), state.vectors()...)
	if err != nil {
		return nil, err
	}
	if scalars != nil {
		if !state.restore(scalars) {
			slot.End()
			return nil, checkpoint.DamagedState("its numbers do not fit its solve")
		}
		keeper.Notify("resuming from the checkpoint, " + state.position())
	}
	return &saver{slot, state}, nil
}

// describeNumbering writes every state's exit rate, and the markings and rows of a sample.
func (s *Solver) describeNumbering(h hash.Hash, op chain.Operator) error {
	var row []chain.Entry
	random := rand.NewPCG(5, 6)
	for k, n, count := 0, op.Size(), min(op.Size(), sampleSize); k < count; k++ {
		from, to := k*n/count, (k+1)*n/count
		state := from + int(random.Uint64()>>1%uint64(to-from))
		row = op.Row(state, row[:0])
		for place, tokens := range s.marking(state) {
			if tokens != 0 {
				fmt.Fprint(h, place, ":", tokens, " ")
			}
		}
		fmt.Fprintln(h, row)
	}
	numbers := numberWriter{hash: h}
	defer numbers.flush()
	return op.Exits()(func(_ int, exits []float64) { numbers.add(exits...) })
}

// numberWriter hashes numbers in batches.
type numberWriter struct {
	hash  hash.Hash
	batch []float64
}

func (w *numberWriter) add(numbers ...float64) {
	for _, number := range numbers {
		w.batch = append(w.batch, number)
		if len(w.batch) == 1<<12 {
			w.flush()
		}
	}
}

func (w *numberWriter) flush() {
	_ = checkpoint.WriteVectors(w.hash, w.batch) // A hash takes every write.
	w.batch = w.batch[:0]
}

// describeFrozen writes which states are frozen, and at what values.
func describeFrozen(h hash.Hash, frozen chain.Set, x []float64) {
	numbers := numberWriter{hash: h}
	for state := range frozen.All() {
		numbers.add(float64(state), x[state])
	}
	numbers.flush()
}

// saveIfDue saves the state if that is due.
func (c *saver) saveIfDue() {
	if c != nil && c.slot.Due() {
		c.slot.Save(c.state.scalars(), c.state.vectors()...)
	}
}

// end tells the keeper that the solve is over.
func (c *saver) end() {
	if c != nil {
		c.slot.End()
	}
}
