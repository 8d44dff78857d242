package structure

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/kronet-pn/kronet/engine/internal/model"
)

// builder makes nets from rules such as "a b > c", in which a repeated name adds to the multiplicity.
type builder struct {
	model.Net
	index map[string]int
}

func newBuilder() *builder { return &builder{index: map[string]int{}} }

func (b *builder) place(name string) int {
	if _, ok := b.index[name]; !ok {
		b.index[name] = len(b.Places)
		place := model.Place{Capacity: model.Unlimited}
		place.Name = name
		b.Places, b.Initial = append(b.Places, place), append(b.Initial, 0)
	}
	return b.index[name]
}

func (b *builder) mark(name string, tokens int64) {
	place := b.place(name)
	b.Initial[place] = tokens
}

// rules adds the transitions, separated by commas, with # standing for number and + for next.
func (b *builder) rules(text string, number, next int) {
	text = strings.NewReplacer("#", fmt.Sprint(number), "+", fmt.Sprint(next)).Replace(text)
	for rule := range strings.SplitSeq(text, ",") {
		var arcs []model.Arc
		output := false
		for name := range strings.FieldsSeq(rule) {
			if name == ">" {
				output = true
				continue
			}
			i := slices.IndexFunc(arcs, func(a model.Arc) bool { return a.Place == b.place(name) })
			if i < 0 {
				i, arcs = len(arcs), append(arcs, model.Arc{Place: b.place(name), Inhibit: model.Multiplicity{Fixed: model.Unlimited}})
			}
			if output {
				arcs[i].Out.Fixed++
			} else {
				arcs[i].In.Fixed++
			}
		}
		slices.SortFunc(arcs, byPlace)
		b.Transitions = append(b.Transitions, model.Transition{Arcs: arcs})
	}
}

func byPlace(a, b model.Arc) int { return a.Place - b.Place }

func kanban(cards int64) *model.Net {
	b := newBuilder()
	for cell := 1; cell <= 4; cell++ {
		b.mark(fmt.Sprint("cards", cell), cards)
		b.rules("machine# > rework#, rework# > machine#, machine# > done#", cell, 0)
	}
	b.rules("cards1 > machine1, done1 cards2 cards3 > cards1 machine2 machine3", 0, 0)
	b.rules("done2 done3 cards4 > cards2 cards3 machine4, done4 > cards4", 0, 0)
	return &b.Net
}

// ring has n copies of the rules, with one token in each copy of the marked places.
func ring(n int, rules string, marked ...string) *builder {
	b := newBuilder()
	for i := range n {
		b.rules(rules, i, (i+1)%n)
		for _, name := range marked {
			b.mark(fmt.Sprint(name, i), 1)
		}
	}
	return b
}

func philosophers(n int) *model.Net {
	const rules = "think# fork# > left#, think# fork+ > right#, left# fork+ > eat#, right# fork# > eat#, eat# > think# fork# fork+"
	return &ring(n, rules, "think", "fork").Net
}

func polling(n int) *model.Net {
	const rules = "empty# > full#, poll# empty# > poll+ empty#, poll# full# > serve# full#, serve# full# > poll+ empty#"
	b := ring(n, rules, "empty")
	b.mark("poll0", 1)
	return &b.Net
}

func workshop(n int) *model.Net {
	b := ring(n, "up# > down#, down# crew > repair#, repair# > up# crew", "up")
	b.mark("crew", 2)
	return &b.Net
}

// randomNet has transitions that mostly keep the number of tokens.
func randomNet(random *rand.Rand, places, transitions int) *model.Net {
	b := newBuilder()
	for p := range places {
		b.mark(fmt.Sprint("p", p), random.Int64N(3))
		if random.IntN(6) == 0 {
			b.Places[p].Capacity = 3
		}
	}
	side := func(arcs int) (names string) {
		for range arcs {
			names += fmt.Sprint(" p", random.IntN(places), " ")
		}
		return names
	}
	for range transitions {
		arcs := 1 + random.IntN(3)
		b.rules(side(arcs)+">"+side(arcs+random.IntN(5)/4), 0, 0)
	}
	return &b.Net
}

// shuffled renumbers the nodes of a net without expressions.
func shuffled(net *model.Net, seed uint64) *model.Net {
	random := rand.New(rand.NewPCG(seed, 1))
	number := random.Perm(len(net.Places))
	out := &model.Net{Places: slices.Clone(net.Places), Initial: slices.Clone(net.Initial)}
	for old, p := range number {
		out.Places[p], out.Initial[p] = net.Places[old], net.Initial[old]
	}
	for _, i := range random.Perm(len(net.Transitions)) {
		arcs := slices.Clone(net.Transitions[i].Arcs)
		for k := range arcs {
			arcs[k].Place = number[arcs[k].Place]
		}
		slices.SortFunc(arcs, byPlace)
		out.Transitions = append(out.Transitions, model.Transition{Arcs: arcs})
	}
	return out
}

// reachable returns up to limit markings of a net without expressions.
func reachable(net *model.Net, limit int) []model.Marking {
	markings, seen := []model.Marking{net.Initial}, map[string]bool{fmt.Sprint(net.Initial): true}
	for i := 0; i < len(markings) && len(markings) < limit; i++ {
		for _, t := range net.Transitions {
			next, enabled := slices.Clone(markings[i]), true
			for _, arc := range t.Arcs {
				next[arc.Place] += arc.Out.Fixed - arc.In.Fixed
				enabled = enabled && next[arc.Place] >= arc.Out.Fixed && next[arc.Place] <= net.Places[arc.Place].Capacity
			}
			if enabled && !seen[fmt.Sprint(next)] {
				seen[fmt.Sprint(next)], markings = true, append(markings, next)
			}
		}
	}
	return markings
}

// widest returns the most nodes on one level of the decision diagram of the markings.
func widest(markings []model.Marking, order []int) int {
	most, below := 0, make([]int, len(markings))
	prefixes := make([][]int, len(order)+1)
	prefixes[0] = make([]int, len(markings))
	for level, place := range order {
		numbers := map[[2]int64]int{}
		for i, m := range markings {
			prefixes[level+1] = append(prefixes[level+1], intern(numbers, [2]int64{int64(prefixes[level][i]), m[place]}))
		}
	}
	for level, place := range slices.Backward(order) {
		children, nodes := map[int][16]int{}, map[[16]int]int{}
		for i, m := range markings {
			node := children[prefixes[level][i]]
			node[m[place]] = below[i] + 1
			children[prefixes[level][i]] = node
		}
		for i := range markings {
			below[i] = intern(nodes, children[prefixes[level][i]])
		}
		most = max(most, len(nodes))
	}
	return most
}

func intern[K comparable](numbers map[K]int, key K) int {
	if _, ok := numbers[key]; !ok {
		numbers[key] = len(numbers)
	}
	return numbers[key]
}
