package nettest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// Wells is a net whose chain is past the size of elimination and has slow modes, with exact answers.
//
// Its core is one token that moves along short lines and jumps between them: place L holds the number of the line, and
// X the position on it. Some lines are wells, in which the token stays for long. Beside the core run independent
// queues or units, which multiply the states and change no value of the core.
type Wells struct {
	// Text is the net in this package's notation.
	Text string
	// Questions are about the core alone.
	Questions []Question
}

// Question is a query with its exact answer. A Value of +Inf stands for one too large for a double.
type Question struct {
	Query string
	Value float64
}

// position is a state of the core.
type position struct{ line, x int }

// wellsBuilder draws a Wells net, and keeps the rates of its core for the exact answers.
type wellsBuilder struct {
	random *rand.Rand
	// lengths has the number of positions on each line.
	lengths     []int
	rates       map[position]map[position]float64
	transitions []string
	// gate is a condition on the background. In a reversible net it may hold up both ways of a link, which changes no probability.
	gate string
}

// RandomWells draws two to five wells, in series or around a hub. They are joined by rates from 1e-4 to 1e-15, by barriers
// down to 1e-600, or by one-way delays. The net may start with a long transient, and may have exits or several closed classes.
func RandomWells(random *rand.Rand) Wells {
	b := &wellsBuilder{random: random, rates: map[position]map[position]float64{}}
	wells := make([]int, 2+random.IntN(4))
	for k := range wells {
		wells[k] = b.well()
	}
	ends, oneWay := random.IntN(2)*(1+random.IntN(3)), random.IntN(3) == 0
	if ends == 0 && !oneWay && random.IntN(2) == 0 {
		b.gate = "#Q0 + #Q1 = 0"
	}
	if ends == 0 || random.IntN(3) > 0 {
		b.join(wells, oneWay)
	}
	start := b.somewhere(wells[random.IntN(len(wells))])
	if joined := len(b.rates) > b.states(wells); !joined || random.IntN(2) == 0 {
		start = b.transient(wells)
	}
	firstEnd := len(b.lengths)
	for range ends {
		b.lengths = append(b.lengths, 1+random.IntN(2))
		b.segment(len(b.lengths)-1, 0, b.lengths[len(b.lengths)-1]-1, 1, 2)
	}
	for k := 0; ends > 0 && k < max(ends, len(wells)); k++ {
		b.jump(b.somewhere(wells[k%len(wells)]), position{firstEnd + k%ends, 0}, b.coupling(), "")
	}
	w := Wells{Text: b.text(start)}
	if ends == 0 {
		w.Questions = b.longRunQuestions(wells)
	} else {
		w.Questions = b.absorptionQuestions(start, firstEnd)
	}
	return w
}

func (b *wellsBuilder) states(lines []int) (count int) {
	for _, line := range lines {
		count += b.lengths[line]
	}
	return count
}

// around returns a number within a factor of the centre.
func (b *wellsBuilder) around(centre, factor float64) float64 {
	return centre * math.Pow(factor, 2*b.random.Float64()-1)
}

// coupling draws a weak rate, log-uniformly from 1e-15 to 1e-4.
func (b *wellsBuilder) coupling() float64 { return math.Pow(10, -4-11*b.random.Float64()) }

// somewhere draws a position on a line.
func (b *wellsBuilder) somewhere(line int) position {
	return position{line, b.random.IntN(b.lengths[line])}
}

// line adds a line without transitions, and returns its number.
func (b *wellsBuilder) line(length int) int {
	b.lengths = append(b.lengths, length)
	return len(b.lengths) - 1
}

// well adds a birth-death line of two to five positions, and returns its number.
func (b *wellsBuilder) well() int {
	line, speed := b.line(2+b.random.IntN(4)), b.around(1, 10)
	b.segment(line, 0, b.lengths[line]-1, b.around(speed, 3), b.around(speed, 3))
	return line
}

// join links the wells in series, or each to a hub, which is left at once.
func (b *wellsBuilder) join(wells []int, oneWay bool) {
	if b.random.IntN(2) == 0 {
		for k := range wells[1:] {
			b.link(b.somewhere(wells[k]), b.somewhere(wells[k+1]), oneWay)
		}
		return
	}
	hub := position{b.line(1), 0}
	entry, weak := hub, b.coupling()
	if oneWay {
		entry = b.delay(hub)
	}
	for _, well := range wells {
		at := b.somewhere(well)
		b.jump(entry, at, b.around(1, 3), b.gate)
		b.jump(at, hub, b.around(weak, 10), b.gate)
	}
}

func (b *wellsBuilder) link(from, to position, oneWay bool) {
	weak := b.coupling()
	switch {
	case b.random.IntN(3) == 0:
		b.barrier(from, to)
	case oneWay:
		way := b.line(2 + b.random.IntN(30))
		b.segment(way, 0, b.lengths[way]-1, 1, 0)
		b.jump(from, position{way, 0}, b.around(weak, 10), "")
		b.jump(position{way, b.lengths[way] - 1}, to, 1, "")
		b.jump(to, from, b.around(weak, 10), "")
	default:
		b.jump(from, to, b.around(weak, 10), b.gate)
		b.jump(to, from, b.around(weak, 10), b.gate)
	}
}

// barrier joins two positions by a line whose middle is unlikely, at times beyond the range of a double.
func (b *wellsBuilder) barrier(from, to position) {
	decades := 4 + 30*b.random.Float64()
	if b.random.IntN(2) == 0 {
		decades = 200 + 400*b.random.Float64()
	}
	half := int(math.Ceil(decades / b.around(5, 4)))
	way, odds := b.line(2*half+1), math.Pow(10, -decades/float64(half))
	b.segment(way, 0, half, odds, 1)
	b.segment(way, half, 2*half, 1, odds)
	for _, end := range [][2]position{{from, {way, 0}}, {to, {way, 2 * half}}} {
		b.jump(end[0], end[1], b.around(0.3, 3), "")
		b.jump(end[1], end[0], 1, "")
	}
}

// delay returns the end of a one-way line that begins at a position.
func (b *wellsBuilder) delay(from position) position {
	way := b.line(int(b.around(40, 20)))
	b.segment(way, 0, b.lengths[way]-1, 1, 0)
	b.jump(from, position{way, 0}, 1, "")
	return position{way, b.lengths[way] - 1}
}

// transient returns a start from which a delay leads to each of the wells.
func (b *wellsBuilder) transient(wells []int) position {
	start := position{b.line(1), 0}
	end := b.delay(start)
	for _, well := range wells {
		b.jump(end, b.somewhere(well), b.around(1, 3), "")
	}
	return start
}

// segment lets the token move between two positions of a line.
func (b *wellsBuilder) segment(line, low, high int, up, down float64) {
	for x := low; x < high; x++ {
		b.addRate(position{line, x}, position{line, x + 1}, up)
		b.addRate(position{line, x + 1}, position{line, x}, down)
	}
	b.transition("-> X", up, fmt.Sprintf("#L = %d & #X >= %d & #X < %d", line, low, high))
	b.transition("X ->", down, fmt.Sprintf("#L = %d & #X > %d & #X <= %d", line, low, high))
}

func (b *wellsBuilder) jump(from, to position, rate float64, gate string) {
	b.addRate(from, to, rate)
	arcs := func(p position) string {
		var terms []string
		for k, tokens := range []int{p.line, p.x} {
			if tokens > 0 {
				terms = append(terms, fmt.Sprintf("%d*%c", tokens, "LX"[k]))
			}
		}
		return strings.Join(terms, " + ")
	}
	guard := fmt.Sprintf("#L = %d & #X = %d", from.line, from.x)
	if gate != "" {
		guard += " & " + gate
	}
	b.transition(arcs(from)+" -> "+arcs(to), rate, guard)
}

func (b *wellsBuilder) addRate(from, to position, rate float64) {
	if rate == 0 {
		return
	}
	if b.rates[from] == nil {
		b.rates[from] = map[position]float64{}
	}
	b.rates[from][to] += rate
}

func (b *wellsBuilder) transition(arcs string, rate float64, guard string) {
	if rate > 0 {
		b.transitions = append(b.transitions, fmt.Sprintf("t%d: %s [rate %v] [guard %s]", len(b.transitions), arcs, rate, guard))
	}
}

// text adds the background, and lists all nodes in a random order.
func (b *wellsBuilder) text(start position) string {
	places := []string{fmt.Sprintf("place L = %d", start.line), fmt.Sprintf("place X = %d", start.x)}
	// The solvers eliminate up to 5,000 states at once, and the states on the way to the wells do not count.
	const enoughStates = 7000
	states, longest := 0, []int{1, 3, 12}[b.random.IntN(3)]
	for _, length := range b.lengths {
		states += length
	}
	for k := 0; k < 2 || states <= enoughStates; k++ {
		capacity, speed := 1+b.random.IntN(min(longest, 1+enoughStates/states)), b.around(1, 3)
		places = append(places, fmt.Sprintf("place F%d = %d", k, capacity), fmt.Sprintf("place Q%d", k))
		b.transition(fmt.Sprintf("F%d -> Q%d", k, k), b.around(speed/3, 4), "true")
		b.transition(fmt.Sprintf("Q%d -> F%d", k, k), speed, "true")
		states *= capacity + 1
	}
	for _, nodes := range [][]string{places, b.transitions} {
		b.random.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	}
	return strings.Join(append(places, b.transitions...), "\n")
}
