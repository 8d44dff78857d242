// Package trace keeps earlier iterates of a converging vector in a fraction of their memory.
//
// Of each entry a trace has only the bits in which it will differ from later iterates.
// The present entry supplies those above. An entry that has moved beyond the trace's reach
// comes back wrong, but nearer to the present one than it was.
package trace

import (
	"math"
	"math/bits"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// Width is the bytes that a trace takes per entry.
type Width int64

// A Narrow trace is only good for a comparison with the very next iterate.
const (
	Narrow Width = 2
	Full   Width = 4
)

const fractionBits = 52

// Trace is room for one iterate. Copies share that room.
type Trace struct {
	// One of these is nil.
	full   []int32
	narrow []int16
	// shift is the number of bits below those that are kept.
	shift uint64
}

// New returns a Trace for so many entries.
func New(width Width, entries int) Trace {
	if width == Narrow {
		return Trace{narrow: job.Vector[int16](entries)}
	}
	return Trace{full: job.Vector[int32](entries)}
}

// layout returns how many bits are kept, and how many of those lie above the changes that are foreseen.
func (t Trace) layout() (kept, spare int) {
	if t.narrow != nil {
		return 16, 4
	}
	return 32, 12
}

// For returns the trace set up for entries that will change by about this much, relative to their size.
func (t Trace) For(change float64) Trace {
	kept, spare := t.layout()
	top := fractionBits
	if change < 1 {
		top = bits.Len64(uint64(change * (1 << fractionBits)))
	}
	t.shift = uint64(max(0, top+spare-kept))
	return t
}

// Reach is the relative change up to which entries come back right.
func (t Trace) Reach() float64 {
	kept, _ := t.layout()
	// One bit is the sign, and the last place of a double is worth half as much below a power of two.
	return math.Ldexp(1, int(t.shift)+kept-fractionBits-2)
}
