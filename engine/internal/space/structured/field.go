package structured

import (
	"encoding/binary"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/diagram/mdd"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

// localFunc is a function of a few places.
type localFunc struct {
	places []int
	eval   func(model.Marking) float64
}

// product is scale times some local functions.
type product struct {
	scale  float64
	locals []localFunc
}

// leastCache is how many values a field may remember however small the chain is. A large chain allows a
// quarter of a vector, shared among the functions, up to 2^22 values. These round figures trade memory
// against repeated evaluation.
const leastCache = 1 << 16

// evaluator works out a local function once for each node and each value of the places above it.
type evaluator struct {
	*index
	localFunc
	// levels descend.
	levels []int
	// tables caches the results of table, and held counts their words.
	tables map[string][]float64
	key    []byte
	held   int
	// From level clearFrom up, no count within the block has affected the function, so a node's part of a table can be copied.
	clearFrom int
}

// tablePosition says where a node's values first lie in the table that has a serial number.
type tablePosition struct{ serial, first int }

// field returns the sum of products in every state. It goes block by block, and multiplies each function's
// table for the block's node.
func (x *index) field(products []product) chain.Field {
	return func(visit func(first int, values []float64)) error {
		evaluators, count := make([][]*evaluator, len(products)), 0
		for i, p := range products {
			for _, l := range p.locals {
				evaluators[i] = append(evaluators[i], x.newEvaluator(l))
				count++
			}
		}
		cacheLimit := max(leastCache, min(x.Size(), 1<<24)/4/max(1, count))
		m := slices.Clone(x.net.Initial)
		var sum, scratch []float64
		var tables [][]float64
		return x.eachBlock(x.reachable, 0, m, func(n mdd.Node, first int) error {
			size := x.info[n].size
			sum, scratch = slices.Grow(sum[:0], size)[:size], slices.Grow(scratch[:0], size)[:size]
			clear(sum)
			for i, p := range products {
				scale := p.scale
				tables = tables[:0]
				for _, e := range evaluators[i] {
					table := e.table(n, m, cacheLimit)
					if len(table) > 1 {
						tables = append(tables, table)
						continue
					}
					scale *= table[0]
					if scale == 0 {
						break
					}
				}
				addProduct(sum, scratch, scale, tables)
			}
			visit(first, sum)
			if first>>16 == (first+size)>>16 {
				return nil
			}
			return x.job.Err()
		})
	}
}

// addProduct adds scale times the elementwise product of tables to sum.
func addProduct(sum, scratch []float64, scale float64, tables [][]float64) {
	if scale == 0 {
		return
	}
	if len(tables) == 0 {
		for i := range sum {
			sum[i] += scale
		}
		return
	}
	values := tables[0]
	for _, table := range tables[1:] {
		for i, v := range table {
			scratch[i] = values[i] * v
		}
		values = scratch
	}
	for i, v := range values {
		sum[i] += scale * v
	}
}

func (x *index) newEvaluator(l localFunc) *evaluator {
	return &evaluator{index: x, localFunc: l, levels: x.levelsOf(l.places), tables: map[string][]float64{}}
}

// table returns the function on the markings of n, or one value if they all share it.
func (e *evaluator) table(n mdd.Node, m model.Marking, cacheLimit int) []float64 {
	e.key = e.key[:0]
	size := 1
	for _, level := range e.levels {
		if level <= e.forest.Level(n) {
			e.key, size = binary.AppendUvarint(append(e.key, 0), uint64(n)), e.info[n].size
			e.clearFrom = level
			break
		}
		e.key = binary.AppendUvarint(append(e.key, 1), uint64(m[e.placeAt[level]]))
	}
	table, ok := e.tables[string(e.key)]
	if !ok {
		const entryWords = 10
		e.held += size + entryWords
		if e.held > cacheLimit {
			clear(e.tables)
			e.held = 0
		}
		table = make([]float64, size)
		e.serial++
		e.fill(table, 0, size, n, m)
		e.tables[string(e.key)] = table
	}
	return table
}

// fill writes the size values of n into table, from first on.
func (e *evaluator) fill(table []float64, first, size int, n mdd.Node, m model.Marking) {
	level, values := e.forest.Level(n), table[first:first+size]
	if len(e.levels) == 0 || e.levels[len(e.levels)-1] > level {
		value := e.eval(m)
		for i := range values {
			values[i] = value
		}
		return
	}
	info := e.info[n]
	if level >= e.clearFrom {
		if info.filled.serial == e.serial {
			copy(values, table[info.filled.first:])
			return
		}
		info.filled = tablePosition{e.serial, first}
	}
	for at, arc := range e.forest.Arcs(n) {
		m[e.placeAt[level]] = arc.Value
		e.fill(table, first+info.offsets[at], e.info[arc.Child].size, arc.Child, m)
	}
}
