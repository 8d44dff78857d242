package structure

import "slices"

// swapEffort is the fixed work of a swap, in the unit of one term or edge visited. It is a rough estimate,
// and only sets how soon the effort runs out.
const swapEffort = 24

// window is the levels [from, to).
type window struct{ from, to int }

// around returns the levels of w that are within reach of run.
func (w window) around(run window, reach int) window {
	return window{max(w.from, run.from-reach), min(w.to, run.to+reach)}
}

// groupAt returns the run of levels that share a group with the one given.
func (p *profile) groupAt(level int, groupOf []int) window {
	w, group := window{level, level + 1}, groupOf[p.order[level]]
	for w.from > 0 && groupOf[p.order[w.from-1]] == group {
		w.from--
	}
	for w.to < len(p.order) && groupOf[p.order[w.to]] == group {
		w.to++
	}
	return w
}

// slide moves a run of levels so that it starts at another.
func (p *profile) slide(run window, to int) window {
	moved := window{to, to + run.to - run.from}
	if to < run.from {
		p.exchange(to, run.from, run.to)
	} else {
		p.exchange(run.from, run.to, moved.to)
	}
	return moved
}

// sift moves a run of levels to its cheapest position within limits, and reports whether it moved. Given
// groupOf, it does not come to rest inside a group. This is Rudell's sifting (1993), on the predicted cost
// instead of a real diagram.
func (p *profile) sift(run, limits window, groupOf []int) bool {
	home, noise := run.from, p.noise(run.from)
	best, least := home, 0.0
	for _, direction := range [2]int{-1, 1} {
		p.change = 0
		for run.from+direction >= limits.from && run.to+direction <= limits.to && p.effort > 0 {
			run = p.slide(run, run.from+direction)
			if p.change < least-noise && !p.splits(run, groupOf) {
				best, least = run.from, p.change
			}
		}
		if direction < 0 {
			run = p.slide(run, home)
		}
	}
	p.slide(run, best)
	return best != home
}

// splits reports whether run lies between two places of one group.
func (p *profile) splits(run window, groupOf []int) bool {
	return groupOf != nil && run.from > 0 && run.to < len(p.order) &&
		groupOf[p.order[run.from-1]] == groupOf[p.order[run.to]]
}

// try rearranges a run of levels, and undoes that unless the cost changes by less than allowed.
func (p *profile) try(run window, places []int, allowed float64) bool {
	before := slices.Clone(p.order[run.from:run.to])
	p.change = 0
	p.arrange(run.from, places)
	if p.change < allowed {
		return true
	}
	p.arrange(run.from, before)
	return false
}

// flip reverses a run of levels if that is cheaper.
func (p *profile) flip(run window) bool {
	places := slices.Clone(p.order[run.from:run.to])
	slices.Reverse(places)
	return len(places) > 2 && p.try(run, places, -p.noise(run.from))
}

// siftGroups makes one pass that keeps every group together, and reports whether it gained.
func (p *profile) siftGroups(groups *partition, reach int) bool {
	gained, all := false, window{0, len(p.order)}
	for _, places := range groups.groups {
		if p.effort <= 0 {
			break
		}
		run := p.groupAt(p.position[places[0]], groups.groupOf)
		for _, place := range places {
			gained = p.sift(window{p.position[place], p.position[place] + 1}, run, nil) || gained
		}
		gained = p.flip(run) || gained
		gained = p.sift(run, all.around(run, reach), groups.groupOf) || gained
	}
	return gained
}

// siftRuns makes one pass over the runs of a given length, and reports whether it gained.
func (p *profile) siftRuns(length, reach int) bool {
	gained, all := false, window{0, len(p.order)}
	for _, place := range slices.Clone(p.order) {
		if run := (window{p.position[place], p.position[place] + length}); run.to <= all.to && p.effort > 0 {
			gained = p.flip(run) || gained
			gained = p.sift(run, all.around(run, reach), nil) || gained
		}
	}
	return gained
}
