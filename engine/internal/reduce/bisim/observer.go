package bisim

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// observer holds all that the formulas can see of a net.
type observer struct {
	// functions are the atoms and the rate rewards.
	functions []*model.Func
	// readers lists the functions that read each place.
	readers [][]int
	// rewardKind is the same for transitions whose firings earn the same in every reward, and absent for nothing.
	rewardKind map[int]int
	// rewards counts the rewards added so far.
	rewards int
	// steps is set if a move between equivalent states can be seen.
	steps bool
}

func newObserver(places int, formulas []*query.Formula) *observer {
	o := &observer{readers: make([][]int, places), rewardKind: map[int]int{}}
	kinds := numbering[string]{}
	for _, f := range formulas {
		o.add(f, kinds)
	}
	return o
}

// add records what f and its operands look at. kinds numbers the combinations of impulses.
func (o *observer) add(f *query.Formula, kinds numbering[string]) {
	o.watch(f.Func)
	if f.Reward != nil {
		o.watch(f.Reward.Rate)
		o.rewards++
		for _, i := range f.Reward.Impulses {
			o.rewardKind[i.Transition] = 1 + kinds.of(fmt.Sprint(o.rewardKind[i.Transition], o.rewards, i.Amount))
		}
	}
	qualitative := f.Kind == query.Deadlock || f.Kind == query.Exists || f.Kind == query.ForAll
	o.steps = o.steps || qualitative || f.Path != nil && f.Path.Kind == query.Next
	for _, operand := range f.Operands() {
		o.add(operand, kinds)
	}
}

// watch records a function of the marking, which may be nil.
func (o *observer) watch(f *model.Func) {
	if f == nil {
		return
	}
	for _, p := range f.Places {
		o.readers[p] = append(o.readers[p], len(o.functions))
	}
	o.functions = append(o.functions, f)
}

// everyPlace reports whether the formulas ask for the tokens of each place.
func (o *observer) everyPlace() bool {
	for _, readers := range o.readers {
		if !slices.ContainsFunc(readers, func(f int) bool { return o.functions[f].Expr.Op == expr.Place }) {
			return false
		}
	}
	return true
}

// numbering numbers keys from 0, in the order of their first use.
type numbering[K comparable] map[K]int

func (n numbering[K]) of(key K) int {
	number, ok := n[key]
	if !ok {
		number = len(n)
		n[key] = number
	}
	return number
}

// gather returns the entries of some of the lists, ascending and each once.
func gather(lists [][]int, which []int) []int {
	var all []int
	for _, i := range which {
		all = append(all, lists[i]...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}
