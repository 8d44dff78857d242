package bisim

import (
	"cmp"
	"slices"
)

const (
	// rateTolerance is how far, relatively, a sum of rates may lie above the least that counts as equal to it. It is
	// 32 unit roundoffs, a round figure: less would part sums that differ only in the order of their terms, and more
	// would merge rates that really differ.
	rateTolerance = 0x1p-48
	// maxRounds caps the refinements from scratch; all but two are due to rates that drown in rounding. It is a round
	// figure, beyond which the component is left as it is.
	maxRounds = 8
)

// coarsest returns for each state the first of its class, or nil if it cannot tell. The states of a
// class have one colour, and under each label the same total weight into each class and each negative
// target. If stutter is set, silent moves within a class do not count. Colours are numbered from 0.
//
// A round takes O(m log n) (Valmari and Franceschinis, 2010). It infers the weight into a block's largest
// piece from the others, which rounding can mislead; so only a round that splits nothing is the last.
//
// This is ordinary lumpability (Kemeny and Snell, 1960) under each label, for n states and m moves.
func coarsest(colours []int, moves [][]move, stutter bool) []int {
	p := newPartition(colours, moves, stutter)
	for range maxRounds {
		before := len(p.blocks)
		for b := range p.blocks {
			p.enqueue(b)
		}
		for len(p.queue) > 0 {
			b := p.queue[len(p.queue)-1]
			p.queue, p.blocks[b].queued = p.queue[:len(p.queue)-1], false
			p.splitBy(b)
		}
		if len(p.blocks) == before || len(p.blocks) == len(p.order) {
			return p.firsts()
		}
	}
	return nil
}

// partition keeps each block as a run of order. Negative targets follow the states, each in a block of its own.
type partition struct {
	moves [][]move
	// arrivals holds the moves into each state, reversed.
	arrivals [][]move
	stutter  bool

	// order lists the states block by block, and position is its inverse.
	order, position, blockOf []int
	blocks                   []block
	// queue has the blocks that are yet to serve as splitters.
	queue []int

	// byLabel holds the reversed moves into the splitter, under the labels in pending.
	byLabel [][]move
	pending []int
	// weight is the total weight from a marked state into the splitter.
	weight []float64
}

// block is order[from:to]. Its last marked states have a weight.
type block struct {
	from, to, marked int
	queued           bool
}

// newPartition makes one block for each colour and for each negative target.
func newPartition(colours []int, moves [][]move, stutter bool) *partition {
	p := &partition{moves: moves, stutter: stutter, arrivals: make([][]move, len(moves)), blockOf: slices.Clone(colours)}
	sinks, blocks, labels := numbering[int]{}, slices.Max(colours)+1, 1
	for from, row := range moves {
		for _, m := range row {
			to := m.to
			if to < 0 {
				to = len(moves) + sinks.of(to)
			}
			if to == len(p.arrivals) {
				p.arrivals, p.blockOf, blocks = append(p.arrivals, nil), append(p.blockOf, blocks), blocks+1
			}
			p.arrivals[to], labels = append(p.arrivals[to], move{from, m.label, m.weight}), max(labels, m.label+1)
		}
	}
	size := len(p.blockOf)
	p.order, p.position, p.weight = make([]int, size), make([]int, size), make([]float64, size)
	p.blocks, p.byLabel = make([]block, blocks), make([][]move, labels)
	for _, b := range p.blockOf {
		p.blocks[b].to++
	}
	from := 0
	for b, counted := range p.blocks {
		p.blocks[b], from = block{from: from, to: from}, from+counted.to
	}
	for state, b := range p.blockOf {
		p.put(state, p.blocks[b].to)
		p.blocks[b].to++
	}
	return p
}

func (p *partition) put(state, at int) { p.order[at], p.position[state] = state, at }

func (p *partition) enqueue(b int) {
	if !p.blocks[b].queued {
		p.blocks[b].queued, p.queue = true, append(p.queue, b)
	}
}

// splitBy splits every block whose states differ in their total weight into the splitter, one label at a time.
func (p *partition) splitBy(splitter int) {
	for _, state := range p.order[p.blocks[splitter].from:p.blocks[splitter].to] {
		for _, m := range p.arrivals[state] {
			if !p.stutter || m.label != silent || p.blockOf[m.to] != splitter {
				p.addPending(m)
			}
		}
		if !p.stutter || state >= len(p.moves) {
			continue
		}
		// The generator's entry for a state's own block is the rate of leaving it, up to the sign.
		for _, m := range p.moves[state] {
			if m.label == silent && m.to >= 0 && p.blockOf[m.to] != splitter {
				p.addPending(move{state, silent, m.weight})
			}
		}
	}
	var touched []int
	for _, label := range p.pending {
		touched = p.accumulate(p.byLabel[label], touched[:0])
		for _, b := range touched {
			p.split(b)
		}
		p.byLabel[label] = p.byLabel[label][:0]
	}
	p.pending = p.pending[:0]
}

// addPending files a reversed move under its label.
func (p *partition) addPending(m move) {
	if len(p.byLabel[m.label]) == 0 {
		p.pending = append(p.pending, m.label)
	}
	p.byLabel[m.label] = append(p.byLabel[m.label], m)
}

// accumulate marks the sources of reversed moves with their total weights, and appends their blocks to touched.
func (p *partition) accumulate(reversed []move, touched []int) []int {
	for _, m := range reversed {
		state, b := m.to, &p.blocks[p.blockOf[m.to]]
		if b.to-b.from == 1 {
			continue
		}
		if last := b.to - b.marked - 1; p.position[state] <= last {
			p.put(p.order[last], p.position[state])
			p.put(state, last)
			p.weight[state] = 0
			b.marked++
			if b.marked == 1 {
				touched = append(touched, p.blockOf[state])
			}
		}
		p.weight[state] += m.weight
	}
	return touched
}

// split cuts a block by weight. The unmarked states, or else the lightest, keep its number.
func (p *partition) split(b int) {
	whole := p.blocks[b]
	start := whole.to - whole.marked
	p.blocks[b].marked = 0
	p.sortByWeight(start, whole.to)
	firstNew := len(p.blocks)
	p.blocks[b].to = start
	for from, to := start, start; from < whole.to; from = to {
		most := p.weight[p.order[from]] * (1 + rateTolerance)
		for to++; to < whole.to && p.weight[p.order[to]] <= most; {
			to++
		}
		if from == whole.from {
			p.blocks[b].to = to
			continue
		}
		for _, state := range p.order[from:to] {
			p.blockOf[state] = len(p.blocks)
		}
		p.blocks = append(p.blocks, block{from: from, to: to})
	}
	// By Hopcroft's rule the largest piece need not become a splitter, unless the block was waiting to be one.
	largest := b
	for piece := firstNew; piece < len(p.blocks); piece++ {
		if !whole.queued && p.size(piece) > p.size(largest) {
			p.enqueue(largest)
			largest = piece
		} else {
			p.enqueue(piece)
		}
	}
}

func (p *partition) size(b int) int { return p.blocks[b].to - p.blocks[b].from }

// sortByWeight sorts a run of order. It spends only linear time on a weight that most states have.
func (p *partition) sortByWeight(from, to int) {
	run := p.order[from:to]
	// Boyer and Moore's majority vote finds that weight. Only the states on either side of it are sorted.
	common, lead := 0.0, 0
	for _, state := range run {
		if lead == 0 {
			common = p.weight[state]
		}
		lead--
		if p.weight[state] == common {
			lead += 2
		}
	}
	low, high := 0, len(run)
	for i := 0; i < high; {
		switch w := p.weight[run[i]]; {
		case w < common:
			run[i], run[low] = run[low], run[i]
			low, i = low+1, i+1
		case w > common:
			high--
			run[i], run[high] = run[high], run[i]
		default:
			i++
		}
	}
	lighter := func(a, b int) int { return cmp.Compare(p.weight[a], p.weight[b]) }
	slices.SortFunc(run[:low], lighter)
	slices.SortFunc(run[high:], lighter)
	for i, state := range run {
		p.position[state] = from + i
	}
}

// firsts returns for each state the least state of its block.
func (p *partition) firsts() []int {
	first := make([]int, len(p.moves))
	for _, b := range p.blocks {
		members := p.order[b.from:b.to]
		if least := slices.Min(members); least < len(first) {
			for _, state := range members {
				first[state] = least
			}
		}
	}
	return first
}
