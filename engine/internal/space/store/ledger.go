package store

import (
	"unsafe"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// Ledger books the memory of one purpose, so that it can be returned at once.
type Ledger struct {
	job     *job.Job
	purpose string
	held    int64
}

// NewLedger returns an empty Ledger. The purpose fits after "not enough memory for".
func NewLedger(j *job.Job, purpose string) *Ledger { return &Ledger{job: j, purpose: purpose} }

// Book reserves bytes.
func (l *Ledger) Book(bytes int64) error {
	if err := l.job.Reserve(bytes, l.purpose); err != nil {
		return err
	}
	l.held += bytes
	return nil
}

// Held is how many bytes are booked.
func (l *Ledger) Held() int64 { return l.held }

// Release returns all that is booked.
func (l *Ledger) Release() { l.refund(l.held) }

func (l *Ledger) refund(bytes int64) {
	l.job.Release(bytes)
	l.held -= bytes
}

// Make books and returns a slice of n zeros.
func Make[T any](l *Ledger, n int) ([]T, error) {
	if err := l.Book(bytesOf[T](n)); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}

// Free returns the booking of a slice that came from Make, Grow or Append.
func Free[T any](l *Ledger, s []T) { l.refund(bytesOf[T](cap(s))) }

// Grow makes room for n more elements in *s, which is nil or booked in l.
func Grow[T any](l *Ledger, s *[]T, n int) error {
	if len(*s)+n <= cap(*s) {
		return nil
	}
	grown, err := Make[T](l, max(len(*s)+n, cap(*s)+cap(*s)/2))
	if err != nil {
		return err
	}
	Free(l, *s)
	*s = grown[:copy(grown, *s)]
	return nil
}

// Append appends values to *s, which is nil or booked in l.
func Append[T any](l *Ledger, s *[]T, values ...T) error {
	if err := Grow(l, s, len(values)); err != nil {
		return err
	}
	*s = append(*s, values...)
	return nil
}

func bytesOf[T any](n int) int64 {
	var element T
	return int64(n) * int64(unsafe.Sizeof(element))
}
