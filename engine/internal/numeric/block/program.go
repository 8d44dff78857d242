package block

import (
	"cmp"
	"slices"
)

// vector is the same state of several blocks, one to a lane.
type vector [lanes]float64

// vectorBytes is the size of a vector.
const vectorBytes = 8 * lanes

// instruction is either a row, followed by count entries, or one of those. The offset is
// that of the row's or column's vector, in bytes. The assembly relies on its layout.
type instruction struct {
	offset, count uint32
	weight        float64
}

// compile writes the program of a sweep. It orders the rows by their depth among the dependencies of a sweep.
// That changes no result, but rows of equal depth do not wait for each other, so the processor overlaps them.
func (in *inner) compile(reverse bool) {
	if in.programs[direction(reverse)] != nil {
		return
	}
	rows, depth, entries := make([]int32, in.rows), make([]int32, in.rows), make([][]Entry, in.rows)
	for k := range rows {
		row := int32(k)
		if reverse {
			row = int32(in.rows - 1 - k)
		}
		rows[k], entries[row] = row, in.row(row)
		earlier := func(e Entry) bool { return (e.Column < row) != reverse }
		for _, e := range entries[row] {
			if earlier(e) {
				depth[row] = max(depth[row], depth[e.Column]+1)
			}
		}
		for _, e := range entries[row] {
			if !earlier(e) {
				depth[e.Column] = max(depth[e.Column], depth[row]+1)
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b int32) int {
		return cmp.Or(cmp.Compare(depth[a], depth[b]), cmp.Compare(len(entries[a]), len(entries[b])))
	})
	program := make([]instruction, 0, in.rows+len(in.entries))
	for _, row := range rows {
		program = append(program, instruction{offset: uint32(row) * vectorBytes, count: uint32(len(entries[row]))})
		start := len(program)
		for _, e := range entries[row] {
			program = append(program, instruction{offset: uint32(e.Column) * vectorBytes, weight: e.Weight})
		}
		// The value that was worked out last is needed last.
		wait := func(i instruction) int32 {
			if d := depth[i.offset/vectorBytes]; d < depth[row] {
				return d
			}
			return -1
		}
		slices.SortStableFunc(program[start:], func(a, b instruction) int { return cmp.Compare(wait(a), wait(b)) })
	}
	in.programs[direction(reverse)] = program
}
