package store

import (
	"math"
	"math/bits"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
)

// Markings numbers distinct markings from 0, in the order of their addition.
//
// A marking is a record of bit fields. A place that outgrows its fields gets
// another for its high bits at the end of the record, so that the records
// already stored, and their hashes, stay valid.
type Markings struct {
	memory *Reservation
	widths []uint8 // bits per place, over all its fields
	fields []field
	free   uint8 // unused bits of a record's last word

	count int
	// records holds the markings end to end, each as many words long as key.
	records []uint64
	slots   []int32  // open addressing; a number plus one, or 0 if empty
	key     []uint64 // the record being looked up
}

// field keeps the bits mask<<low of a place's tokens, from bit shift of a word.
type field struct {
	mask        uint64
	place, word int32
	low, shift  uint8
}

// NewMarkings returns an empty set of markings of that many places.
func NewMarkings(r *Reservation, places int) *Markings {
	return &Markings{memory: r, widths: make([]uint8, places)}
}

// Len is the number of markings.
func (s *Markings) Len() int { return s.count }

// Get writes the marking with that number into tokens. Calls of it may be concurrent.
func (s *Markings) Get(number int, tokens []int64) {
	clear(tokens)
	record := s.record(number)
	for _, f := range s.fields {
		tokens[f.place] |= int64(record[f.word] >> (f.shift & 63) & f.mask << (f.low & 63))
	}
}

// Add returns the number of a marking, and whether it is new. It takes expected time linear in the number
// of fields.
func (s *Markings) Add(tokens []int64) (number int, added bool, err error) {
	if err := s.pack(tokens); err != nil {
		return 0, false, err
	}
	if 2*s.count >= len(s.slots) {
		if err := s.rehash(); err != nil {
			return 0, false, err
		}
	}
	slot := s.probe(s.key)
	if *slot != 0 {
		return int(*slot - 1), false, nil
	}
	if s.count == math.MaxInt32 {
		return 0, false, diag.Errorf(diag.MemoryLimit, "more than %d markings cannot be stored one by one", s.count)
	}
	if err := Append(s.memory, &s.records, s.key...); err != nil {
		return 0, false, err
	}
	s.count++
	*slot = int32(s.count)
	return s.count - 1, true, nil
}

// DropIndex frees the memory that only Add needs. The next Add rebuilds it.
func (s *Markings) DropIndex() {
	Free(s.memory, s.slots)
	s.slots = nil
}

// record returns the packed words of a marking, without a copy.
func (s *Markings) record(number int) []uint64 {
	return s.records[number*len(s.key):][:len(s.key)]
}

// pack encodes tokens into key.
func (s *Markings) pack(tokens []int64) error {
	for p, n := range tokens {
		for uint64(n)>>s.widths[p] != 0 {
			if err := s.widen(p, uint8(bits.Len64(uint64(n)))); err != nil {
				return err
			}
		}
	}
	clear(s.key)
	for _, f := range s.fields {
		s.key[f.word] |= uint64(tokens[f.place]) >> (f.low & 63) & f.mask << (f.shift & 63)
	}
	return nil
}

// widen gives a place one more field, on the way to the needed width.
func (s *Markings) widen(place int, needed uint8) error {
	if s.free == 0 {
		if err := s.addWord(); err != nil {
			return err
		}
	}
	low := s.widths[place]
	width := min(max(needed-low, 2*low), 64-low, s.free)
	s.fields = append(s.fields, field{
		mask: 1<<width - 1, place: int32(place), word: int32(len(s.key) - 1), low: low, shift: 64 - s.free,
	})
	s.widths[place] += width
	s.free -= width
	return nil
}

// addWord lengthens every record by a zero word.
func (s *Markings) addWord() error {
	stride := len(s.key) + 1
	records, err := Make[uint64](s.memory, s.count*stride)
	if err != nil {
		return err
	}
	for i := range s.count {
		copy(records[i*stride:], s.record(i))
	}
	Free(s.memory, s.records)
	s.records, s.key, s.free = records, make([]uint64, stride), 64
	return nil
}

// rehash builds the hash table anew, at most half full.
func (s *Markings) rehash() error {
	s.DropIndex()
	slots, err := Make[int32](s.memory, max(16, 2<<bits.Len(uint(s.count))))
	if err != nil {
		return err
	}
	s.slots = slots
	for i := range s.count {
		*s.probe(s.record(i)) = int32(i + 1)
	}
	return nil
}

// probe returns the slot that holds a record, or the empty one where it belongs.
func (s *Markings) probe(record []uint64) *int32 {
	mask := uint64(len(s.slots) - 1)
	for at := hash(record); ; at++ {
		slot := &s.slots[at&mask]
		if *slot == 0 || slices.Equal(s.record(int(*slot-1)), record) {
			return slot
		}
	}
}

// hash is not changed by trailing zero words.
func hash(record []uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	var h uint64
	for _, word := range slices.Backward(record) {
		h = (h ^ word) * odd
		h = (h ^ h>>32) * odd
		h ^= h >> 29
	}
	return h
}
