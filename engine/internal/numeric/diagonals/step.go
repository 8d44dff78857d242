package diagonals

// Step is a step of uniformisation that drops small probabilities. For each state i it takes
//
//	(X[i] (Rate − Exits[i]) + inflow[i] + Σ_j X[j] rate(j, i)) / Rate
//
// and sets Next[i] to that, or to 0 if it is below Cut.
type Step struct {
	X, Next        Vector
	Exits, Rewards []float64
	// Cut is positive.
	Rate, Cut float64
}

// Totals describes a block after a step.
type Totals struct {
	// Lost is the probability that was dropped, and Reward the sum of Next times Rewards.
	Lost, Reward float64
	// LargestExit is the largest exit rate where Next is positive, or −1 if it is nowhere.
	LargestExit float64
}

// blockStep holds the operands and results of a Step on one block. The assembly relies on its layout.
type blockStep struct {
	x, next, exits, rewards, inflow *[Block]float64
	counts                          *[groups]int32
	terms                           []term
	padded                          Vector
	rate, period, cut               float64
	lost, reward, largestExit       [lanes]float64
}

// Step does a step on one block, into which inflow flows beside the arcs of m. Different blocks may be done at once.
func (m *Matrix) Step(s *Step, block int, inflow *[Block]float64) Totals {
	b := m.operands(s, block, inflow)
	b.run()
	return b.totals()
}

func (m *Matrix) operands(s *Step, block int, inflow *[Block]float64) blockStep {
	if len(s.X.States()) < m.states {
		panic("diagonals: the vector is shorter than the matrix")
	}
	part := func(x []float64) *[Block]float64 { return (*[Block]float64)(x[block*Block:]) }
	in := m.into(block)
	return blockStep{
		x: part(s.X.States()), next: part(s.Next.States()), exits: part(s.Exits), rewards: part(s.Rewards), inflow: inflow,
		counts: &in.counts, terms: in.terms, padded: s.X, rate: s.Rate, period: 1 / s.Rate, cut: s.Cut,
		largestExit: [lanes]float64{-1, -1, -1, -1},
	}
}

func (b *blockStep) totals() Totals {
	t := Totals{LargestExit: -1}
	for lane := range lanes {
		t.Lost += b.lost[lane]
		t.Reward += b.reward[lane]
		t.LargestExit = max(t.LargestExit, b.largestExit[lane])
	}
	return t
}

// runGo is the step without vector instructions.
func (b *blockStep) runGo() {
	terms := b.terms
	for g, count := range b.counts {
		var s0, s1, s2, s3 float64
		for k := range terms[:count] {
			t := &terms[k]
			x := (*[lanes]float64)(b.padded[t.first:])
			s0 += t.rates[0] * x[0]
			s1 += t.rates[1] * x[1]
			s2 += t.rates[2] * x[2]
			s3 += t.rates[3] * x[3]
		}
		terms = terms[count:]
		for lane, flow := range [lanes]float64{s0, s1, s2, s3} {
			i := g*lanes + lane
			value := (b.x[i]*(b.rate-b.exits[i]) + b.inflow[i] + flow) * b.period
			if value < b.cut {
				b.lost[lane] += value
				b.next[i] = 0
				continue
			}
			b.next[i] = value
			b.reward[lane] += value * b.rewards[i]
			if b.exits[i] > b.largestExit[lane] {
				b.largestExit[lane] = b.exits[i]
			}
		}
	}
}
