package mdd

// op tells the operations in the memo apart. Those with more than three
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
	firstMemo = 1 << 10
	memoBytes = 20
)

type memoKey struct {
	op      op
	a, b, c int32
}

type memoSlot struct {
	key    memoKey
	result int32
}

// memo remembers results. It forgets nothing, since a lost entry can cost exponential time.
type memo struct {
	slots []memoSlot
	used  int
}

func (m *memo) slot(key memoKey) *memoSlot {
	mask := uint64(len(m.slots) - 1)
	hash := scramble(scramble(uint64(key.a)<<32|uint64(uint32(key.b))) + uint64(key.op)<<32 + uint64(uint32(key.c)))
	for i := hash >> 20; ; i++ {
		if s := &m.slots[i&mask]; s.key == key || s.key.op == 0 {
			return s
		}
	}
}

func (f *Forest) newOp() op {
	f.nextOp++
	return f.nextOp
}

// recall returns a remembered result. After a failure it returns 0 for every key, which ends all recursion.
func (f *Forest) recall(key memoKey) (int32, bool) {
	if f.err != nil {
		return 0, true
	}
	s := f.memo.slot(key)
	return s.result, s.key.op != 0
}

func remember[T ~int32](f *Forest, key memoKey, result T) T {
	if !f.spend(4) {
		return 0
	}
	m := &f.memo
	*m.slot(key) = memoSlot{key, int32(result)}
	if m.used++; 3*m.used > 2*len(m.slots) && f.Book(int64(len(m.slots))*memoBytes) {
		old := m.slots
		m.slots = make([]memoSlot, 2*len(old))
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
	freed := int64(len(f.memo.slots)-firstMemo) * memoBytes
	f.booked -= freed
	f.job.Release(freed)
	f.memo = memo{slots: make([]memoSlot, firstMemo)}
}
