package direct

// step is what eliminating one state left behind.
type step struct {
	position int32
	exit     wide
	// later are the states still linked to it. Their rates into it start at
	// incoming, and its jump probabilities to them at outgoing.
	later              []int32
	incoming, outgoing int
}

func (f *Factors) step(fr *front, k int) step {
	at, later := fr.pivotOffset(k), fr.members[k+1:]
	return step{fr.members[k], f.values.at(at), later[:len(later)-1], at + 1, at + 1 + len(later)}
}

// forward visits the steps in order. The last state of a singular system, which has no exit, is left out.
func (f *Factors) forward(visit func(step)) {
	for index := range f.plan.fronts {
		fr := &f.plan.fronts[index]
		for k := range fr.pivots {
			if !f.isFixed(fr.members[k]) {
				visit(f.step(fr, k))
			}
		}
	}
}

// backward is forward in reverse.
func (f *Factors) backward(visit func(step)) {
	for index := len(f.plan.fronts) - 1; index >= 0; index-- {
		fr := &f.plan.fronts[index]
		for k := fr.pivots - 1; k >= 0; k-- {
			if !f.isFixed(fr.members[k]) {
				visit(f.step(fr, k))
			}
		}
	}
}

func (f *Factors) isFixed(position int32) bool {
	return f.singular && int(position) == len(f.plan.order)-1
}

// Stationary returns the distribution π with π(D−M) = 0, where D holds the row
// sums. It needs factors made with nil leak. Entries too small for a double are 0.
func (f *Factors) Stationary() []float64 {
	x := make([]wide, len(f.plan.order))
	if len(x) > 0 {
		x[len(x)-1] = wide{mantissa: 1}
	}
	f.balance(x)
	var total wide
	for _, v := range x {
		total = total.plus(v)
	}
	for k := range x {
		x[k] = x[k].over(total)
	}
	return f.byState(x)
}

// Solve returns x with (D−M)x = b, where D holds the sums of row and leak. With
// nil leak, the last state's equation is dropped and its entry is 0.
func (f *Factors) Solve(b []float64) []float64 {
	x := f.byPosition(b)
	f.forward(func(s step) {
		x[s.position] = x[s.position].over(s.exit)
		f.scatter(x, s, s.incoming)
	})
	f.fixLast(x)
	f.backward(func(s step) { x[s.position] = f.gather(x, s, s.outgoing) })
	return f.byState(x)
}

// SolveTransposed is Solve for x(D−M) = b.
func (f *Factors) SolveTransposed(b []float64) []float64 {
	x := f.byPosition(b)
	f.forward(func(s step) { f.scatter(x, s, s.outgoing) })
	f.fixLast(x)
	f.balance(x)
	return f.byState(x)
}

// balance sets each state's outflow to its inflow, from the last to the first.
func (f *Factors) balance(x []wide) {
	f.backward(func(s step) { x[s.position] = f.gather(x, s, s.incoming).over(s.exit) })
}

func (f *Factors) fixLast(x []wide) {
	if f.singular && len(x) > 0 {
		x[len(x)-1] = wide{}
	}
}

// scatter adds the step's entry of x, weighted by the values from at, to the later entries.
func (f *Factors) scatter(x []wide, s step, at int) {
	source := x[s.position]
	if source.mantissa == 0 {
		return
	}
	for i, k := range s.later {
		x[k] = x[k].plusProduct(source, f.values.at(at+i))
	}
}

// gather returns the step's entry of x plus the later entries, weighted by the values from at.
func (f *Factors) gather(x []wide, s step, at int) wide {
	sum := x[s.position]
	// Terms of one exponent, with a weight that cannot take them out of range, are added as plain doubles.
	var run wide
	for i, k := range s.later {
		weight := f.values.mantissa[at+i]
		switch {
		case weight == 0:
		case f.values.exponent != nil || weight < 1/wideUnit || weight > wideUnit:
			sum = sum.plusProduct(x[k], f.values.at(at+i))
		case x[k].exponent == run.exponent:
			run.mantissa += x[k].mantissa * weight
		default:
			sum, run = sum.plus(widen(run.mantissa, run.exponent)), wide{x[k].mantissa * weight, x[k].exponent}
		}
	}
	return sum.plus(widen(run.mantissa, run.exponent))
}

// byPosition permutes a vector into the order of elimination, and byState permutes it back.
func (f *Factors) byPosition(b []float64) []wide {
	x := make([]wide, len(b))
	for k, state := range f.plan.order {
		x[k] = widen(b[state], 0)
	}
	return x
}

func (f *Factors) byState(x []wide) []float64 {
	result := make([]float64, len(x))
	for k, state := range f.plan.order {
		result[state] = x[k].float()
	}
	return result
}
