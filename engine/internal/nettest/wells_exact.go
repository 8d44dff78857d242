package nettest

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
)

// longRunQuestions asks how likely each well is. A long-run probability is the time in the well
// between two visits to one recurrent position, over all the time between them.
func (b *wellsBuilder) longRunQuestions(wells []int) (questions []Question) {
	home := position{wells[0], 0}
	cycle := func(counts func(position) bool) *big.Float {
		times := b.expected(indicatorOf(counts), func(p position) bool { return p == home })
		sum := wide(indicatorOf(counts)(home))
		for to, rate := range b.rates[home] {
			addProduct(sum, wide(rate), times[to])
		}
		return sum
	}
	whole := cycle(func(position) bool { return true })
	for _, well := range wells {
		share := cycle(func(p position) bool { return p.line == well })
		value, _ := share.Quo(share, whole).Float64()
		questions = append(questions, Question{fmt.Sprintf("S=? [ #L = %d ]", well), value})
	}
	return questions
}

// absorptionQuestions asks where the token ends, and when. The lines from firstEnd on are closed.
func (b *wellsBuilder) absorptionQuestions(start position, firstEnd int) []Question {
	ended, last := func(p position) bool { return p.line >= firstEnd }, len(b.lengths)-1
	chances := b.expected(func(p position) float64 { return b.rates[p][position{last, 0}] }, ended)
	chance, _ := chances[start].Float64()
	time, _ := b.expected(func(position) float64 { return 1 }, ended)[start].Float64()
	questions := []Question{
		{fmt.Sprintf("P=? [ F #L = %d ]", last), chance},
		{fmt.Sprintf("S=? [ #L = %d ]", last), chance},
		{fmt.Sprintf("R{1}=? [ F #L >= %d ]", firstEnd), time},
	}
	// A nested threshold takes the solution for every state. The start, which only leads to wells, is on one side of it.
	if margin := 1e-4; chance > 1e-200 && chance < 1-2*margin {
		side := math.Copysign(margin, b.random.Float64()-0.5)
		holds := fmt.Sprintf("P>=%v [ F #L = %d ]", chance*(1+side), last)
		questions = append(questions, Question{
			fmt.Sprintf("P=? [ F<=0 %s ]", holds), indicatorOf(func(position) bool { return side < 0 })(start),
		})
	}
	return questions
}

func indicatorOf(holds func(position) bool) func(position) float64 {
	return func(p position) float64 {
		if holds(p) {
			return 1
		}
		return 0
	}
}

// wide has twice the digits of a double, and an exponent that does not overflow.
func wide(x float64) *big.Float { return new(big.Float).SetPrec(106).SetFloat64(x) }

func addProduct(sum, a, b *big.Float) { sum.Add(sum, new(big.Float).Mul(a, b)) }

// expected returns what is earned from each position until the token stops. It removes the positions
// one at a time, each time with the rates of the paths through it, and so never subtracts.
func (b *wellsBuilder) expected(earns func(position) float64, stops func(position) bool) map[position]*big.Float {
	var order []position
	values, rates, sources := map[position]*big.Float{}, map[position]map[position]*big.Float{}, map[position][]position{}
	add := func(from, to position, a, b *big.Float) {
		if rates[from][to] == nil {
			rates[from][to], sources[to] = wide(0), append(sources[to], from)
		}
		addProduct(rates[from][to], a, b)
	}
	for line, length := range b.lengths {
		for x := range length {
			p := position{line, x}
			values[p] = wide(0)
			if stops(p) {
				continue
			}
			order, values[p], rates[p] = append(order, p), wide(earns(p)), map[position]*big.Float{}
			for to, rate := range b.rates[p] {
				add(p, to, wide(rate), wide(1))
			}
		}
	}
	removed := map[position]bool{}
	for _, p := range order {
		removed[p] = true
		delete(rates[p], p)
		exit := wide(0)
		for _, rate := range rates[p] {
			exit.Add(exit, rate)
		}
		for _, value := range append(slices.Collect(maps.Values(rates[p])), values[p]) {
			value.Quo(value, exit)
		}
		for _, from := range sources[p] {
			if removed[from] {
				continue
			}
			addProduct(values[from], rates[from][p], values[p])
			for to, probability := range rates[p] {
				add(from, to, rates[from][p], probability)
			}
			delete(rates[from], p)
		}
	}
	for _, p := range slices.Backward(order) {
		for to, probability := range rates[p] {
			addProduct(values[p], probability, values[to])
		}
	}
	return values
}
