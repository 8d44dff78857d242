package symmetry

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/feature"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Effort is counted in edges visited, so that the result is the same on every machine.
// The limits are round figures. Higher ones delay the nets that look regular but have no replicas; lower ones lose
// symmetries, and never make an answer wrong.
const (
	// The whole search may take baseEffort, plus effortPerEdge times the size of the graph.
	baseEffort    = 1 << 22
	effortPerEdge = 128
	// After so much effort on swaps that failed, only the likeliest are tried.
	maxWastedEffort = 1 << 16
	// triesPerCell is how many places of a cell are tried as a first partner, until maxWastedEffort is spent.
	triesPerCell = 8
)

// Detect returns the innermost classes of interchangeable subnets, which share no place. Each of
// the pinned expressions, which must be bound, is mapped onto itself by every exchange. Of classes
// that cross, like the rows and columns of a grid, it takes the one with fewer replicas.
// It fails only if the job is stopped.
func Detect(j *job.Job, net *model.Net, pinned []*expr.Expr) ([]Class, error) {
	if !handles(net) {
		return nil, nil
	}
	b, err := build(j, net, pinned, omissions{})
	if err != nil {
		return nil, err
	}
	return search(j, refined(b.graph))
}

// detector is the state of one search.
type detector struct {
	aligner
	job *job.Job
	// wasted is the effort spent on swaps that failed.
	wasted int
	// found holds the replicas of each class, or nil where an inner class has replaced it.
	found [][][]int32
	// owner says where in found each place is.
	owner map[int32]membership
}

type membership struct{ class, replica int }

// search finds the classes, starting from an equitable partition, which it refines in place.
func search(j *job.Job, p *partition) ([]Class, error) {
	seeds := seedsOf(p)
	if len(seeds) == 0 {
		return nil, j.Err()
	}
	d := detector{job: j, owner: map[int32]membership{}, aligner: aligner{
		left: p, right: p.clone(), verifier: newVerifier(p.graph), initialCell: slices.Clone(p.cellOf),
		limit: p.work + baseEffort + effortPerEdge*p.size(),
	}}
	for _, seed := range seeds {
		if !p.alone(seed) && d.withinBudget() {
			d.admit(d.classOf(seed))
		}
	}
	if err := j.Err(); err != nil {
		return nil, err
	}
	return d.classes(), nil
}

// seedsOf lists the places that look like another. Large cells come first, since they hold the inner replicas.
func seedsOf(p *partition) []int32 {
	seeds := slices.DeleteFunc(slices.Clone(p.order[:p.places]), p.alone)
	slices.SortStableFunc(seeds, func(u, v int32) int { return cmp.Compare(p.count(p.cellOf[v]), p.count(p.cellOf[u])) })
	return seeds
}

func (d *detector) withinBudget() bool { return d.work() <= d.limit && d.job.Err() == nil }

// classOf returns the replicas of the innermost class around a place, or nil, and singles them out.
func (d *detector) classOf(seed int32) [][]int32 {
	partner, first := d.partner(seed)
	var pair [][]int32
	if first != nil {
		pair = d.halves(first)
	}
	d.individualise(seed)
	if first == nil {
		return nil
	}
	others := slices.Clone(d.left.members(d.left.cellOf[partner]))
	class := newFamily(first)
	for _, other := range others {
		if other == partner || class.taken[other] || d.left.cellOf[other] != d.left.cellOf[partner] {
			continue
		}
		before := d.work()
		if d.withinBudget() && class.add(d.exchange(partner, other)) {
			d.individualise(other)
			continue
		}
		d.wasted += d.work() - before
		if d.wasted > maxWastedEffort+d.left.size() {
			break
		}
	}
	if class.replicas == nil {
		return pair
	}
	return class.replicas
}

// partner returns a place with which seed can be exchanged, and the swap. Nearer ones come first.
func (d *detector) partner(seed int32) (int32, swap) {
	for _, candidate := range d.candidates(seed) {
		if !candidate.likely && d.wasted > maxWastedEffort || !d.withinBudget() {
			continue
		}
		before := d.work()
		if s := d.exchange(seed, candidate.place); s != nil {
			return candidate.place, s
		}
		d.wasted += d.work() - before
	}
	return 0, nil
}

// candidate is a place to try a swap with. The likely ones are tried even after maxWastedEffort is spent.
type candidate struct {
	place  int32
	likely bool
}

// candidates samples the pieces into which singling out seed cuts its cell. Its fellow replicas
// all lie in one piece: likely the smallest, or the largest if its own replica fills the others.
func (d *detector) candidates(seed int32) []candidate {
	p := d.left
	mark, former := p.mark(), p.cells[p.cellOf[seed]]
	defer p.undo(mark)
	p.individualise(seed)
	pieces := slices.DeleteFunc(p.pieces(former), func(c int32) bool { return c == p.cellOf[seed] })
	var candidates []candidate
	for i, c := range pieces {
		likely := i == 0 || i == len(pieces)-1 && p.count(c) > p.count(pieces[i-1])
		for k, place := range p.members(c)[:min(p.count(c), triesPerCell)] {
			candidates = append(candidates, candidate{place, likely && k == 0})
		}
	}
	return candidates
}

// admit keeps a class unless it crosses an earlier one. If it lies within one replica of that, it replaces it.
func (d *detector) admit(replicas [][]int32) {
	if replicas == nil {
		return
	}
	outer, nested := d.owner[replicas[0][0]]
	for _, p := range slices.Concat(replicas...) {
		if m, owned := d.owner[p]; owned != nested || m != outer {
			return
		}
	}
	if nested {
		for _, p := range slices.Concat(d.found[outer.class]...) {
			delete(d.owner, p)
		}
		d.found[outer.class] = nil
	}
	for r, places := range replicas {
		for _, p := range places {
			d.owner[p] = membership{len(d.found), r}
		}
	}
	d.found = append(d.found, replicas)
}

// classes lists replicas and classes by their first places.
func (d *detector) classes() []Class {
	var classes []Class
	for _, replicas := range d.found {
		var class Class
		for _, places := range replicas {
			replica := make([]int, len(places))
			for k, p := range places {
				replica[k] = int(p)
			}
			class.Replicas = append(class.Replicas, replica)
		}
		if replicas != nil {
			slices.SortFunc(class.Replicas, slices.Compare)
			classes = append(classes, class)
		}
	}
	slices.SortFunc(classes, func(a, b Class) int { return slices.Compare(a.Replicas[0], b.Replicas[0]) })
	return classes
}

// handles reports whether the graph has all of a net. In any other, subnets that differ could look alike.
func handles(net *model.Net) bool { return feature.GSPN().Covers(feature.Of(net)) }
