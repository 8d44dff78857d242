package block

import (
	"encoding/binary"
	"math"
)

const purpose = "the block schedule"

// Source describes a matrix by calling emit on each of its blocks of rows, in
// order. The terms are only valid during the call.
type Source func(emit func(Rows) error) error

// Rows is one block of rows.
type Rows struct {
	First, Size int
	Terms       []Term
	// Boundary suggests starting a new group of blocks here, for the threads to share out.
	Boundary bool
}

// Term is Weight times Kernel, over the columns from First on. A nil Kernel is
// the identity. The columns are either the block's own or apart from them.
type Term struct {
	First  int
	Weight float64
	Kernel *Kernel
}

// signatures names sums of weighted kernels, so that equal sums are worked out once.
type signatures struct {
	kernels map[*Kernel]uint32
	key     []byte
}

func (s *signatures) reset() { s.key = s.key[:0] }

// add appends a term to the key. own says that it reads the block itself.
func (s *signatures) add(t Term, own bool) {
	if s.kernels == nil {
		s.kernels = map[*Kernel]uint32{}
	}
	id, ok := s.kernels[t.Kernel]
	if !ok {
		id = uint32(len(s.kernels))
		s.kernels[t.Kernel] = id
	}
	id *= 2
	if own {
		id++
	}
	s.key = binary.LittleEndian.AppendUint32(s.key, id)
	s.key = binary.LittleEndian.AppendUint64(s.key, math.Float64bits(t.Weight))
}
