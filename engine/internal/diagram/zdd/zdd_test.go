package zdd_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kronet-pn/kronet/engine/internal/diagram/zdd"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

// point gives a count to each word of the universe.
type point [4]int64

// The last count needs a digit that the others lack.
var (
	universe = []zdd.Word{{Rank: 0, Side: zdd.Row}, {Rank: 0, Side: zdd.Column}, {Rank: 1, Side: zdd.Row}, {Rank: 2, Side: zdd.Column}}
	counts   = []int64{0, 1, 2, 1 << 40}
)

func points() (all []point) {
	for code := range 256 {
		all = append(all, point{counts[code&3], counts[code>>2&3], counts[code>>4&3], counts[code>>6]})
	}
	return all
}

// truth is a function of the words at some positions of the universe, as a table.
type truth struct {
	positions []int
	at        func(point) float64
}

func pick[T any](from []T, positions []int) (picked []T) {
	for _, p := range positions {
		picked = append(picked, from[p])
	}
	return picked
}

// only zeroes the other words.
func only(p point, positions []int) (kept point) {
	for _, k := range positions {
		kept[k] = p[k]
	}
	return kept
}

func (f truth) diagram(table *zdd.Table) zdd.Diagram {
	var entries []zdd.Entry
	for _, p := range points() {
		if p == only(p, f.positions) {
			entries = append(entries, zdd.Entry{Counts: pick(p[:], f.positions), Value: f.at(p)})
		}
	}
	return table.Build(pick(universe, f.positions), entries)
}

func subset(t *rapid.T, of []int) []int {
	return slices.DeleteFunc(slices.Clone(of), func(int) bool { return rapid.IntRange(0, 2).Draw(t, "drop") == 0 })
}

func draw(t *rapid.T, positions []int, most int) truth {
	values := map[point]float64{}
	for range rapid.IntRange(0, 40).Draw(t, "entries") {
		values[only(rapid.SampledFrom(points()).Draw(t, "point"), positions)] = float64(rapid.IntRange(1, most).Draw(t, "value"))
	}
	return truth{positions, func(p point) float64 { return values[only(p, positions)] }}
}

// summed adds f over all its words but those to keep.
func summed(f truth, keep []int, limit float64) truth {
	sums := map[point]float64{}
	for _, p := range points() {
		if p == only(p, f.positions) {
			sums[only(p, keep)] += f.at(p)
		}
	}
	return truth{keep, func(p point) float64 { return min(limit, sums[only(p, keep)]) }}
}

func TestOperationsMatchTruthTables(t *testing.T) {
	nettest.Check(t, func(t *rapid.T) {
		table, all := zdd.NewTable(job.Unlimited()), []int{0, 1, 2, 3}
		// Diagrams are canonical, so equal functions are equal diagrams.
		expect := func(what string, got zdd.Diagram, want truth) {
			if got != want.diagram(table) {
				t.Fatalf("%s differs from its truth table", what)
			}
		}
		sum, most, limit := zdd.Plus, 5, 1e9
		if rapid.Bool().Draw(t, "boolean") {
			sum, most, limit = zdd.Or, 1, 1
		}
		a, other := draw(t, subset(t, all), most), draw(t, subset(t, all), most)
		same, fewer := draw(t, a.positions, most), draw(t, subset(t, a.positions), most)
		both := slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.positions, other.positions))))
		product := truth{both, func(p point) float64 { return a.at(p) * other.at(p) }}
		d := a.diagram(table)

		expect("sum", table.Apply(sum, d, same.diagram(table)), truth{a.positions, func(p point) float64 { return min(limit, a.at(p)+same.at(p)) }})
		expect("times", table.Apply(zdd.Times, d, other.diagram(table)), product)
		expect("unless", table.Apply(zdd.Unless, d, fewer.diagram(table)), truth{a.positions, func(p point) float64 { return a.at(p) * (1 - min(1, fewer.at(p))) }})
		divisor := truth{fewer.positions, func(p point) float64 { return 1 + fewer.at(p) }}
		expect("over", table.Apply(zdd.Over, d, divisor.diagram(table)), truth{a.positions, func(p point) float64 { return a.at(p) / divisor.at(p) }})
		expect("support", table.Support(d), truth{a.positions, func(p point) float64 { return min(1, a.at(p)) }})
		expect("abstraction", table.Abstract(sum, d, table.Set(pick(universe, fewer.positions)...)), summed(a, fewer.positions, limit))
		keep := subset(t, both)
		expect("product", table.Product(sum, d, other.diagram(table), table.Set(pick(universe, keep)...)), summed(product, keep, limit))

		fixed := rapid.SampledFrom(points()).Draw(t, "fixed")
		free := slices.DeleteFunc(slices.Clone(a.positions), func(k int) bool { return slices.Contains(fewer.positions, k) })
		expect("restriction", table.Restrict(d, pick(universe, fewer.positions), pick(fixed[:], fewer.positions)), truth{free, func(p point) float64 {
			for _, k := range fewer.positions {
				p[k] = fixed[k]
			}
			return a.at(p)
		}})
		row := draw(t, []int{0, 3}, most)
		moved := table.Relabel(table.Relabel(row.diagram(table), zdd.Row, zdd.Via), zdd.Via, zdd.Column)
		expect("relabelling", moved, truth{[]int{1, 3}, func(p point) float64 { return row.at(point{p[1], 0, 0, p[3]}) }})
	})
}

func TestIdentityAndBranches(t *testing.T) {
	table := zdd.NewTable(job.Unlimited())
	branches := table.Branches(table.Identity([]int{1}, []int64{0, 5}).Node, 1)
	for count, b := range branches {
		if b.Row != int64(count) || b.Column != b.Row || table.Value(b.Rest) != 1 {
			t.Errorf("branch %d is %+v", count, b)
		}
	}
	if len(branches) != 8 {
		t.Errorf("%d branches for three digits", len(branches))
	}
}
