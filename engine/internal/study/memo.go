package study

import (
	"fmt"

	"github.com/kronet-pn/kronet/engine/internal/method"
	"github.com/kronet-pn/kronet/engine/petri"
)

// maxQueries is how many different queries a chain answers before it is dropped, since each leaves sets behind.
// It is a round figure that trades that memory against building the chain again.
const maxQueries = 1024

// Memo carries what a method has kept from one request to the next. The zero value is empty.
type Memo struct {
	net   *petri.Net
	key   string
	kept  method.Kept
	asked map[string]bool
}

// Key is equal for options that can use the same Memo. Checkpoints hold a digest of it, so its form must not change.
func (o Options) Key() string {
	key := fmt.Sprintf("%q %q %v %v %v %v", o.Constants, o.Engine, o.NoLumping, o.Epsilon, o.Certify, o.ObserveVanishing)
	if len(o.Sensitivity) > 0 {
		key += fmt.Sprintf(" %q", o.Sensitivity)
	}
	return key
}

// memoKey is equal for the groups of one net that can use the same kept chain.
func (s *study) memoKey(group []point) string {
	options := s.Options
	options.Constants = s.constants(group[0])
	return fmt.Sprint(options.Key(), s.Distribution, s.States != nil, s.declaredKey())
}

// Bytes estimates the memory that m holds. It is 0 if m is empty.
func (m *Memo) Bytes() int64 {
	if m.kept == nil {
		return 0
	}
	return m.kept.Bytes(len(m.asked))
}

// take empties m, which may be nil, and returns what it held if that is of this net and key.
func (m *Memo) take(net *petri.Net, key string) method.Kept {
	if m == nil {
		return nil
	}
	kept := m.kept
	m.kept = nil
	if kept == nil || m.net != net || m.key != key {
		m.asked = nil
		return nil
	}
	return kept
}

// keep stores what a method has returned after answering some queries. That and m may be nil.
func (m *Memo) keep(net *petri.Net, key string, kept method.Kept, queries []string) {
	if m == nil || kept == nil {
		return
	}
	if m.asked == nil {
		m.asked = map[string]bool{}
	}
	for _, query := range queries {
		m.asked[query] = true
	}
	if len(m.asked) <= maxQueries {
		m.net, m.key, m.kept = net, key, kept
	}
}
