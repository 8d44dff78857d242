package mdd

// op tells the operations in the cache apart. Those with more than three
// operands, or with state of their own, get a fresh op from the forest.
type op int32

const (
	opUnion op = iota + 1
	opIntersect
	opMinus
	opImage
	opDomain
	opSum
	opProduct
	opInverse
	firstDynamicOp
)

const (
	firstCacheSize = 1 << 10
	cacheSlotBytes = 20
)

// cacheKey is an operation with its operands. The op 0 marks an empty slot.
type cacheKey struct {
	op      op
	a, b, c int32
}

type cacheSlot struct {
	key    cacheKey
	result int32
}

// cache is the operation cache, a hash table with linear probing. It overwrites nothing, since a lost
// entry can cost exponential time.
type cache struct {
	slots []cacheSlot
	used  int
}

// slot returns the slot that holds key, or the empty one where it belongs.
func (m *cache) slot(key cacheKey) *cacheSlot {
	mask := uint64(len(m.slots) - 1)
	hash := mixBits(mixBits(uint64(key.a)<<32|uint64(uint32(key.b))) + uint64(key.op)<<32 + uint64(uint32(key.c)))
	for i := hash >> 20; ; i++ {
		if s := &m.slots[i&mask]; s.key == key || s.key.op == 0 {
			return s
		}
	}
}

// newOp returns an op that no other operation has.
func (f *Forest) newOp() op {
	f.nextOp++
	return f.nextOp
}

// lookup returns a remembered result. After a failure it returns 0 for every key, which ends all recursion.
func (f *Forest) lookup(key cacheKey) (int32, bool) {
	if f.err != nil {
		return 0, true
	}
	s := f.cache.slot(key)
	return s.result, s.key.op != 0
}

// remember caches a result and returns it, or 0 after a failure. The table doubles when two thirds full.
func remember[T ~int32](f *Forest, key cacheKey, result T) T {
	if !f.spend(4) {
		return 0
	}
	m := &f.cache
	*m.slot(key) = cacheSlot{key, int32(result)}
	m.used++
	if 3*m.used > 2*len(m.slots) && f.Book(int64(len(m.slots))*cacheSlotBytes) {
		old := m.slots
		m.slots = make([]cacheSlot, 2*len(old))
		for _, s := range old {
			if s.key.op != 0 {
				*m.slot(s.key) = s
			}
		}
	}
	return result
}

// Forget drops the remembered results and frees their memory.
func (f *Forest) Forget() {
	freed := int64(len(f.cache.slots)-firstCacheSize) * cacheSlotBytes
	f.booked -= freed
	f.job.Release(freed)
	f.cache = cache{slots: make([]cacheSlot, firstCacheSize)}
}
