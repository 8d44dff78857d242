package observe

import (
	"math"

	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// testBytes is about what one test of a decision tree takes, compiled. It is a round estimate for the memory
// budget: too low a figure overruns the limit, and too high a one refuses trees that would fit.
const testBytes = 800

// table turns a list of markings, each with a truth value, into a condition that agrees with it.
type table struct {
	job    *job.Job
	net    *model.Net
	memory *store.Reservation
	// tokens has the markings one after another, and holds their truth values. rows numbers them, for tree to reorder.
	tokens []int64
	holds  []bool
	rows   []int
}

func newTable(j *job.Job, net *model.Net) *table {
	return &table{job: j, net: net, memory: store.NewReservation(j, "a nested formula's truth in every marking")}
}

// add ignores the places that m has beyond those of the net.
func (t *table) add(m model.Marking, holds bool) error {
	if err := store.Append(t.memory, &t.tokens, m[:len(t.net.Places)]...); err != nil {
		return err
	}
	if err := store.Append(t.memory, &t.rows, len(t.rows)); err != nil {
		return err
	}
	return store.Append(t.memory, &t.holds, holds)
}

func (t *table) at(row, place int) int64 { return t.tokens[row*len(t.net.Places)+place] }

// tree returns a decision tree for some rows, which it reorders.
// It splits greedily until each leaf is pure, as CART does (Breiman, Friedman, Olshen and Stone, 1984). Each level
// takes time linear in the size of the table.
func (t *table) tree(rows []int) (*expr.Expr, error) {
	holding := 0
	for _, row := range rows {
		if t.holds[row] {
			holding++
		}
	}
	if holding == 0 || holding == len(rows) {
		return expr.Truth(holding > 0), nil
	}
	if err := t.job.Err(); err != nil {
		return nil, err
	}
	if err := t.memory.Book(testBytes); err != nil {
		return nil, err
	}
	place, most := t.bestTest(rows)
	below := 0
	for i, row := range rows {
		if t.at(row, place) <= most {
			rows[i], rows[below] = rows[below], row
			below++
		}
	}
	few, err := t.tree(rows[:below])
	if err != nil {
		return nil, err
	}
	many, err := t.tree(rows[below:])
	if err != nil {
		return nil, err
	}
	return model.Fold(expr.If, model.Fold(expr.Le, tokens(t.net, place), expr.Int(most)), few, many), nil
}

// bestTest halves the range of the place for which that leaves the least Gini impurity.
func (t *table) bestTest(rows []int) (place int, most int64) {
	least := math.Inf(1)
	for p := range t.net.Places {
		low, high := model.Unlimited, int64(0)
		for _, row := range rows {
			low, high = min(low, t.at(row, p)), max(high, t.at(row, p))
		}
		if low == high {
			continue
		}
		middle := low + (high-low)/2
		if mixed := t.impurity(rows, p, middle); mixed < least {
			place, most, least = p, middle, mixed
		}
	}
	return place, most
}

// impurity is Σ n·p·(1−p) over the two sides of the test #place <= most, where a side has n rows and the share p
// of them hold.
func (t *table) impurity(rows []int, place int, most int64) float64 {
	var all, holding [2]float64
	for _, row := range rows {
		side := 0
		if t.at(row, place) > most {
			side = 1
		}
		all[side]++
		if t.holds[row] {
			holding[side]++
		}
	}
	return holding[0]*(1-holding[0]/all[0]) + holding[1]*(1-holding[1]/all[1])
}
