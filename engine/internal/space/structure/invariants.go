package structure

import (
	"cmp"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/container"
	"github.com/kronet-pn/kronet/engine/internal/job"
)

// A net can have exponentially many minimal semiflows, so the work is capped. The caps are round figures:
// lower ones lose invariants, and with them bounds and good orders; higher ones delay the exploration.
const (
	// An elimination may handle baseEffort terms, and effortPerTerm more for each of the matrix.
	baseEffort    = 4_000_000
	effortPerTerm = 40
	// shortRow is the longest row that is kept once the effort is spent.
	shortRow = 48
	// maxPairs is the most pairs of rows that are tried for one column.
	maxPairs = 1024
	// staleCost is the factor by which a column's cost must have risen for it to be queued again.
	staleCost = 1.25
)

// row is a weighting of the places, followed by what each effect that is not
// yet eliminated does to its token sum. A retired row has no terms.
type row struct{ terms vector }

// tableau eliminates the effects one by one, cheapest first. What is left are invariants. It may lose some
// to its caps, but never yields a false one. It is the matrix [I | C] for the incidence matrix C, and row
// operations make the right part zero.
type tableau struct {
	places int
	rows   []*row
	// holders lists the rows by each effect that they hold, and by their first place.
	holders [][]*row
	// live counts the rows that are not retired, and effort the terms that may still be handled.
	live   int
	effort int
}

// flows returns independent flows with small supports: a basis, unless a cap was met. They solve yᵀC = 0,
// by Gaussian elimination over the integers.
func flows(j *job.Job, places int, effects []vector) ([]vector, error) {
	t := newTableau(places, effects)
	return t.solve(j, t.pivotCost, t.pivot)
}

// semiflows returns semiflows: all those of minimal support, unless a cap was met. They solve yᵀC = 0 with
// y ≥ 0, by the Farkas algorithm (Martínez and Silva, 1982).
func semiflows(j *job.Job, places int, effects []vector) ([]vector, error) {
	t := newTableau(places, effects)
	return t.solve(j, t.pairCost, t.pair)
}

// newTableau starts with one row for each place: weight 1 on it, and what each effect does to it.
func newTableau(places int, effects []vector) *tableau {
	t := &tableau{places: places, holders: make([][]*row, places+len(effects)), effort: baseEffort}
	rows := make([]vector, places)
	for p := range rows {
		rows[p] = append(make(vector, 0, 5), term{p, 1})
	}
	for e, effect := range effects {
		t.effort += effortPerTerm * len(effect)
		effect = slices.Clone(effect)
		effect.normalize()
		for _, change := range effect {
			rows[change.index] = append(rows[change.index], term{places + e, change.value})
		}
	}
	for _, terms := range rows {
		if terms.normalize() {
			t.add(terms)
		}
	}
	return t
}

// support is the part of a row that weights the places.
func (t *tableau) support(v vector) vector { return v[:v.search(t.places)] }

// add enters a row, unless it is nil, or long while the effort is spent.
func (t *tableau) add(terms vector) {
	if terms == nil || t.effort < 0 && len(terms) > shortRow {
		return
	}
	r := &row{terms}
	t.rows = append(t.rows, r)
	t.live++
	t.holders[terms[0].index] = append(t.holders[terms[0].index], r)
	for _, effect := range terms[terms.search(t.places):] {
		t.holders[effect.index] = append(t.holders[effect.index], r)
	}
}

// holding returns the live rows listed under index.
func (t *tableau) holding(index int) []*row {
	t.effort -= len(t.holders[index])
	t.holders[index] = slices.DeleteFunc(t.holders[index], func(r *row) bool { return r.terms == nil })
	return t.holders[index]
}

// retire takes out the rows that hold a column and returns their terms, shortest first.
func (t *tableau) retire(column int) []vector {
	var retired []vector
	for _, r := range t.holding(column) {
		if t.effort >= 0 || len(r.terms) <= shortRow {
			retired = append(retired, r.terms)
		}
		r.terms = nil
		t.live--
	}
	t.holders[column] = nil
	sortByLength(retired)
	return retired
}

func sortByLength(vectors []vector) {
	slices.SortStableFunc(vectors, func(a, b vector) int { return cmp.Compare(len(a), len(b)) })
}

// solve eliminates every effect's column, the cheapest first, and returns the rows that are left, the
// shortest first. A column's cost is brought up to date only when its turn comes.
func (t *tableau) solve(j *job.Job, cost func(column int) float64, eliminate func(column int)) ([]vector, error) {
	var columns container.Heap[float64, int]
	for column := t.places; column < len(t.holders); column++ {
		columns.PushItem(container.Item[float64, int]{Key: cost(column), Tie: int32(column), Value: column})
	}
	for len(columns) > 0 {
		if err := j.Err(); err != nil {
			return nil, err
		}
		next := columns.Pop()
		if now := cost(next.Value); now > staleCost*next.Key && t.effort >= 0 {
			next.Key = now
			columns.PushItem(next)
			continue
		}
		eliminate(next.Value)
	}
	var found []vector
	for _, r := range t.rows {
		if r.terms != nil {
			found = append(found, r.terms)
		}
	}
	sortByLength(found)
	return found, nil
}

// cancel is the function of that name, charged to the effort.
func (t *tableau) cancel(x, y vector, column int) vector {
	t.effort -= len(x) + len(y)
	return cancel(x, y, column)
}

// pivotCost is the number of terms that pivot would write.
func (t *tableau) pivotCost(column int) float64 {
	rows := t.holding(column)
	if len(rows) < 2 {
		return 0
	}
	total, shortest := 0, len(rows[0].terms)
	for _, r := range rows {
		total += len(r.terms)
		shortest = min(shortest, len(r.terms))
	}
	return float64(total + shortest*(len(rows)-2))
}

// pivot is a step of Gaussian elimination.
func (t *tableau) pivot(column int) {
	rows := t.retire(column)
	for i := 1; i < len(rows); i++ {
		t.add(t.cancel(rows[i], rows[0], column))
	}
}

// pairCost is the number of terms that pair would write.
func (t *tableau) pairCost(column int) float64 {
	var rising, falling, risingTerms, fallingTerms float64
	for _, r := range t.holding(column) {
		if r.terms.at(column) > 0 {
			rising, risingTerms = rising+1, risingTerms+float64(len(r.terms))
		} else {
			falling, fallingTerms = falling+1, fallingTerms+float64(len(r.terms))
		}
	}
	return rising*fallingTerms + falling*risingTerms
}

// pair is a step of the Farkas algorithm: it adds up rows of opposite sign.
// Where there are too many pairs, each row gets only the shortest partner.
func (t *tableau) pair(column int) {
	var rising, falling, sums []vector
	for _, terms := range t.retire(column) {
		if terms.at(column) > 0 {
			rising = append(rising, terms)
		} else {
			falling = append(falling, terms)
		}
	}
	everyPair := t.effort >= 0 && len(rising)*len(falling) <= maxPairs && t.live < 2*t.places+64
	for i, x := range rising {
		for k, y := range falling {
			if i > 0 && k > 0 && !everyPair {
				break
			}
			sums = append(sums, t.cancel(x, y, column))
		}
	}
	slices.SortStableFunc(sums, func(a, b vector) int { return cmp.Compare(len(t.support(a)), len(t.support(b))) })
	for _, sum := range sums {
		if len(sums) == 1 || t.effort < 0 || t.minimal(t.support(sum)) {
			t.add(sum)
		}
	}
}

// minimal reports whether no live row has its places within support.
func (t *tableau) minimal(support vector) bool {
	for _, first := range support {
		for _, r := range t.holding(first.index) {
			other := t.support(r.terms)
			outside := func(place term) bool {
				t.effort--
				return support.at(place.index) == 0
			}
			if len(other) <= len(support) && !slices.ContainsFunc(other, outside) {
				return false
			}
		}
	}
	return true
}
