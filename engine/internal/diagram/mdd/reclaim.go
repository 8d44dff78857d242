package mdd

// Saturation reclaims nodes once the forest holds leastReclaim bytes, or an eighth of the memory
// if that is less, and then whenever it has grown by reclaimGrowth since. These round figures trade
// memory against the time to collect, and to recompute the cached results that are lost.
const (
	leastReclaim  = 256 << 20
	reclaimGrowth = 3
)

// reclaim frees the nodes that roots does not lead to. The others keep their numbers. It is a tracing
// garbage collection, linear in the arcs and cache slots. The cached results of costly operations on live
// nodes are kept too.
func (f *Forest) reclaim(roots func(keep func(Node)), costly func(op) bool) {
	live := make([]bool, len(f.nodes))
	live[Empty], live[Unit] = true, true
	var keep func(n Node)
	keep = func(n Node) {
		if !live[n] {
			live[n] = true
			for _, arc := range f.Arcs(n) {
				keep(arc.Child)
			}
		}
	}
	roots(keep)
	var results []Node
	for _, s := range f.cache.slots {
		if costly(s.key.op) && live[s.key.a] {
			results = append(results, Node(s.result))
		}
	}
	for _, n := range results {
		keep(n)
	}
	f.forgetDead(live)
	f.compact(live)
}

// forgetDead drops the remembered results that mention a dead node.
func (f *Forest) forgetDead(live []bool) {
	var kept []cacheSlot
	for _, s := range f.cache.slots {
		switch s.key.op {
		case 0:
		case opSum, opProduct, opInverse:
			kept = append(kept, s)
		case opUnion, opIntersect, opMinus:
			if live[s.key.a] && live[s.key.b] && live[s.result] {
				kept = append(kept, s)
			}
		default:
			if live[s.key.a] && live[s.result] {
				kept = append(kept, s)
			}
		}
	}
	clear(f.cache.slots)
	for _, s := range kept {
		*f.cache.slot(s.key) = s
	}
	f.cache.used = len(kept)
}

// compact moves the arcs of the live nodes to new pages. Whoever still reads the old ones keeps them valid.
func (f *Forest) compact(live []bool) {
	old := f.pages
	f.booked -= f.pageBytes
	f.job.Release(f.pageBytes)
	f.pages, f.pageBytes, f.free = nil, 0, f.free[:0]
	clear(f.unique)
	for n := Node(len(f.nodes) - 1); n > Unit; n-- {
		h := &f.nodes[n]
		if !live[n] {
			*h, f.free = header{}, append(f.free, n)
			continue
		}
		*h = f.store(int(h.level), old[h.page][h.first:h.first+h.count], h.hash)
		f.enter(n)
	}
}

// size is roughly the memory that reclaiming could free.
func (f *Forest) size() int64 {
	return f.pageBytes + int64(len(f.nodes)-len(f.free))*nodeBytes + int64(f.cache.used)*cacheSlotBytes
}

// reclaimIfDue may only be called where every node in use is held, in a pending node, or known to the observer.
func (s *saturation) reclaimIfDue() {
	if s.reclaimAt == 0 || s.size() < s.reclaimAt || s.err != nil {
		return
	}
	s.reclaim(func(keep func(Node)) {
		for _, n := range s.held {
			keep(n)
		}
		for _, d := range s.pending {
			for _, arc := range d.arcs {
				keep(arc.Child)
			}
		}
		s.hooks.Keep(keep)
	}, func(o op) bool { return o == s.opFire || o == s.opRepeat || o == s.opSaturate })
	size := s.size()
	s.reclaimAt = max(s.reclaimAt, min(reclaimGrowth*size, size+max(size/4, s.job.Available()/2)))
}

// hold keeps n from being reclaimed until the matching unhold.
func (s *saturation) hold(n Node) { s.held = append(s.held, n) }

func (s *saturation) unhold() { s.held = s.held[:len(s.held)-1] }
