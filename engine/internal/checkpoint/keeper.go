// Package checkpoint is the format of a saved solve, and the keeper that saves and restores the solves of a request.
// Every later release must read what an earlier one has written.
package checkpoint

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/kronet-pn/kronet/engine/diag"
)

const (
	// workPerSave is how many times as long as a save the work between two saves lasts, at least.
	// It is a round figure: saving then takes at most a twentieth of the time, and a larger one loses more work in a crash.
	workPerSave = 20
	// assumedSaveTime is per entry of a vector, until a save has been timed.
	assumedSaveTime = 4 * time.Nanosecond
	// maxScalars bounds the numbers that a state holds beside its vectors.
	// It keeps a damaged header from causing a huge allocation.
	maxScalars = 1 << 23
	// chunkNumbers are converted at a time, so that no vector is copied whole.
	chunkNumbers = 1 << 16
)

// Digest identifies something by a hash.
type Digest = [32]byte

// stateHeader opens a saved state, in every release. The scalars and the vectors follow, all in little-endian order.
type stateHeader struct {
	Model, Plan, System Digest
	// Ordinal counts the solves of the run, from 1.
	Ordinal, Scalars uint64
}

// Keeper saves and restores the solves of one request, which run one after another.
type Keeper struct {
	// Model identifies the net with its constants, and Plan all else that decides which solves run.
	Model, Plan Digest
	// Scope tells apart the chains of a parameter sweep.
	Scope string
	// Every is the least time between two saves. Save stores what write produces, and Notify tells the user.
	Every  time.Duration
	Save   func(write func(io.Writer) error) error
	Notify func(message string)
	// Cancel ends the request.
	Cancel func()

	// saved is the rest of a state that no solve has claimed yet, or nil.
	saved                io.Reader
	header               stateHeader
	ordinal              uint64
	solving, interrupted atomic.Bool
}

// Offer takes the state of an earlier run, unless that was on another model.
func (k *Keeper) Offer(saved io.Reader) error {
	if err := binary.Read(saved, binary.LittleEndian, &k.header); err != nil {
		return DamagedState(err)
	}
	if k.header.Model != k.Model {
		return diag.Errorf(diag.BadUsage, "the checkpoint belongs to another model: the net or its constants differ")
	}
	k.saved = saved
	return nil
}

// DamagedState is the error for a state that cannot be read.
func DamagedState(cause any) error {
	return diag.Errorf(diag.BadUsage, "the checkpoint is damaged: %v", cause)
}

// Abandon gives up the offered state, with a warning, if no solve has claimed it.
func (k *Keeper) Abandon() {
	if k.saved != nil {
		k.saved = nil
		k.Notify("the checkpoint was saved for another query or another numbering of the states, so this run starts afresh")
	}
}

// Interrupt cancels the request, but lets a running solve save first. Any goroutine may call it.
func (k *Keeper) Interrupt() {
	k.interrupted.Store(true)
	if !k.solving.Load() {
		k.Cancel()
	}
}

// Slot is one solve's use of the Keeper.
type Slot struct {
	keeper  *Keeper
	system  Digest
	ordinal uint64
	// inner marks a solve within another.
	inner bool
	due   time.Time
}

// Begin starts a solve, which the caller must End. If the offered state is of this
// system, Begin overwrites the vectors and returns the scalars, the numbers that the solve keeps beside them; otherwise those are nil.
func (k *Keeper) Begin(system Digest, vectors ...[]float64) (*Slot, []float64, error) {
	k.ordinal++
	if k.header.System != system && k.ordinal >= k.header.Ordinal {
		k.Abandon()
	}
	return k.begin(system, k.ordinal, vectors)
}

// Follow is Begin for a solve within the last one, which it may replace. It does not count, so the later solves keep
// the numbers that they have in the states of earlier releases. Its own state waits until the next Begin.
func (k *Keeper) Follow(system Digest, vectors ...[]float64) (*Slot, []float64, error) {
	slot, scalars, err := k.begin(system, k.ordinal+1, vectors)
	if err == nil {
		slot.inner = true
	}
	return slot, scalars, err
}

// Offered reports whether there is a stored state that no solve has claimed yet. k may be nil.
func (k *Keeper) Offered() bool { return k != nil && k.saved != nil }

func (k *Keeper) begin(system Digest, ordinal uint64, vectors [][]float64) (slot *Slot, scalars []float64, err error) {
	if k.saved != nil && k.header.System == system {
		scalars, err = k.restore(vectors)
		if err != nil {
			return nil, nil, DamagedState(err)
		}
	}
	k.solving.Store(true)
	slot = &Slot{keeper: k, system: system, ordinal: ordinal}
	slot.schedule(assumedSaveTime * time.Duration(len(vectors)*len(vectors[0])))
	return slot, scalars, nil
}

// restore reads the offered state into the vectors, and returns its scalars.
func (k *Keeper) restore(vectors [][]float64) ([]float64, error) {
	if k.header.Scalars > maxScalars {
		return nil, fmt.Errorf("it claims %d numbers beside its vectors", k.header.Scalars)
	}
	saved, scalars := k.saved, make([]float64, k.header.Scalars)
	k.saved = nil
	return scalars, inChunks(append([][]float64{scalars}, vectors...), func(chunk []float64, buffer []byte) error {
		_, err := io.ReadFull(saved, buffer)
		for i := range chunk {
			chunk[i] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[8*i:]))
		}
		return err
	})
}

// inChunks visits the vectors chunk by chunk, each with a buffer of its size.
func inChunks(vectors [][]float64, visit func(chunk []float64, buffer []byte) error) error {
	var buffer []byte
	for _, x := range vectors {
		for chunk := range slices.Chunk(x, chunkNumbers) {
			buffer = slices.Grow(buffer[:0], 8*len(chunk))[:8*len(chunk)]
			if err := visit(chunk, buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteVectors writes the numbers in little-endian order.
func WriteVectors(w io.Writer, vectors ...[]float64) error {
	return inChunks(vectors, func(chunk []float64, buffer []byte) error {
		for i, value := range chunk {
			binary.LittleEndian.PutUint64(buffer[8*i:], math.Float64bits(value))
		}
		_, err := w.Write(buffer)
		return err
	})
}

// schedule sets the time of the next save, given how long one takes.
func (s *Slot) schedule(saveTime time.Duration) {
	s.due = time.Now().Add(max(s.keeper.Every, workPerSave*saveTime))
}

// Due reports whether it is time to Save.
func (s *Slot) Due() bool { return s.keeper.interrupted.Load() || time.Now().After(s.due) }

// Save stores a state. A failure is only a warning, since the solve is worth more than its checkpoint.
func (s *Slot) Save(scalars []float64, vectors ...[]float64) {
	k, start, last := s.keeper, time.Now(), s.keeper.interrupted.Load()
	// A run that is repeating its earlier solves must not replace the state that it is heading for.
	if k.saved == nil || k.header.Plan != k.Plan {
		k.Abandon()
		err := k.Save(func(w io.Writer) error {
			if err := binary.Write(w, binary.LittleEndian, stateHeader{k.Model, k.Plan, s.system, s.ordinal, uint64(len(scalars))}); err != nil {
				return err
			}
			return WriteVectors(w, append([][]float64{scalars}, vectors...)...)
		})
		if err != nil {
			k.Notify(fmt.Sprintf("no checkpoint was saved: %v", err))
		}
	}
	s.schedule(time.Since(start))
	if last {
		k.interrupted.Store(false)
		k.Cancel()
	}
}

// End says that the solve is over.
func (s *Slot) End() {
	if s.inner {
		return
	}
	s.keeper.solving.Store(false)
	if s.keeper.interrupted.Load() {
		s.keeper.Cancel()
	}
}
