package symmetry

// aligner finds swaps. Between calls its two partitions have the same cells.
type aligner struct {
	left, right *partition
	proof       *prover
	// likeness holds the cell of each vertex before any was singled out.
	likeness []int32
	// limit is the work at which the search is given up.
	limit int
}

func (a *aligner) work() int { return a.left.work + a.right.work + a.proof.work }

// single sets a place apart for good.
func (a *aligner) single(v int32) {
	a.left.single(v)
	a.right.single(v)
}

// exchange returns a proven swap of x and y, two places of one cell, that moves as little else as
// it can, or nil. The pairs come in an order that does not depend on that of the nodes.
func (a *aligner) exchange(x, y int32) swap {
	base := a.left.mark()
	defer a.left.undo(base)
	defer a.right.undo(base)
	if !a.cross(x, y) {
		return nil
	}
	for c := base; c < a.left.mark(); c++ {
		for u := a.stranger(c); u >= 0; u = a.stranger(c) {
			if a.work() > a.limit || !a.cross(u, a.counterpart(u, c)) {
				return nil
			}
		}
	}
	if s := a.read(base); len(s) > 0 && a.proof.holds(s) {
		return s
	}
	return nil
}

// cross singles out x and then y on the left, y and then x on the right, and reports whether the sides still match.
func (a *aligner) cross(x, y int32) bool {
	return a.match(x, y) && a.match(y, x)
}

func (a *aligner) match(x, y int32) bool {
	if a.left.cellOf[x] != a.right.cellOf[y] {
		return false
	}
	from := a.left.mark()
	a.left.single(x)
	a.right.single(y)
	if a.left.mark() != a.right.mark() {
		return false
	}
	for c := from; c < a.left.mark(); c++ {
		if a.left.cells[c] != a.right.cells[c] {
			return false
		}
	}
	return true
}

// stranger returns a place that cell c has only on the left and whose image is still open, or -1.
func (a *aligner) stranger(c int32) int32 {
	if members := a.left.members(c); len(members) > 1 && a.left.isPlace(members[0]) {
		for _, v := range members {
			if a.left.work++; a.right.cellOf[v] != c {
				return v
			}
		}
	}
	return -1
}

// counterpart picks the image of x from cell c on the right: a place most closely tied to x, such
// as the one in the same column of a grid.
func (a *aligner) counterpart(x, c int32) int32 {
	mark, whole := a.right.mark(), a.right.cells[c]
	defer a.right.undo(mark)
	a.right.single(x)
	candidates := a.right.members(a.right.pieces(whole)[0])
	for _, y := range candidates {
		if a.right.work++; a.left.cellOf[y] != c {
			return y
		}
	}
	return candidates[0]
}

// read pairs the places that have come to stand alone in the same cell on either side.
func (a *aligner) read(base int32) swap {
	var s swap
	paired := map[int32]bool{}
	for fresh := base; fresh < a.left.mark(); fresh++ {
		for _, c := range [...]int32{fresh, a.left.cells[fresh].parent} {
			x, y := a.left.members(c)[0], a.right.members(c)[0]
			if x != y && a.left.isPlace(x) && a.left.count(c) == 1 && !paired[x] {
				paired[x], paired[y] = true, true
				s = append(s, [2]int32{x, y})
			}
		}
	}
	return s
}
