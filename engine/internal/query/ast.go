package query

import (
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Kind is the kind of a formula.
type Kind uint8

// The kinds of formula. Those from Steady to Variance are numbers at the top of
// a query, or truth values when they have a Threshold.
const (
	Atom     Kind = iota // Func: a condition on the marking, as large as possible
	Deadlock             // no transition is enabled
	Not                  // Args[0]
	And                  // Args
	Or                   // Args
	Exists               // Path
	ForAll               // Path

	Steady      // Args[0]
	Probability // Path
	Expectation // Reward, Horizon
	Variance    // Reward, Horizon

	Count // Args[0]

	Value      // Func: a number that is read off the marking
	Arithmetic // Expr, Args: a number
	Comparison // Expr, Args: a truth value
	Initial    // the marking is the initial one, or a tangible one that a vanishing initial marking leads to
	Filter     // Filter, of the values of Args[0] where Args[1] holds
	Quantile   // Args[0], Threshold: the least time for the Variable paths at which the number meets the threshold
)

// Formula is a query or a part of one, with its names resolved and its constants folded.
type Formula struct {
	// Kind says which of the next fields are set.
	Kind    Kind
	Func    *model.Func
	Args    []*Formula
	Path    *Path
	Reward  *Reward
	Horizon Horizon
	// Expr has only literals, operators and holes. The hole with Index i stands for Args[i].
	Expr *expr.Expr
	// Filter is set for that Kind only.
	Filter FilterOp
	// Given, if set, makes a Probability or an Expectation conditional on reaching a marking where it holds.
	Given *Formula
	// Threshold is nil for =?, and for the kinds that are true or false by themselves.
	Threshold *Threshold
	// Text is the formula as the user wrote it.
	Text string
	// Warnings point out what is easily misread in that text. Only the top of a query has them.
	Warnings []diag.Warning
}

// Threshold compares a value with Bound by Lt, Le, Gt or Ge.
type Threshold struct {
	Op    expr.Op
	Bound float64
}

// PathKind is the temporal operator of a path formula.
type PathKind uint8

// The temporal operators. F φ is read as true U φ.
const (
	Next     PathKind = iota // Goal
	Until                    // Hold U Goal
	Globally                 // Hold
)

// Path is a path formula over the times [From, To]; without bounds they are 0 and +Inf.
type Path struct {
	Kind       PathKind
	Hold, Goal *Formula
	From, To   float64
	// Then, if set, is a number that weights each path of an Until by its value where the path first meets the Goal.
	// So F (φ & F ψ) is F φ, with P=? [ F ψ ] here.
	Then *Formula
	// Variable says that To is the variable of a Quantile. It is +Inf until a time is put in its place.
	Variable bool
}

// Reward is what a path earns.
type Reward struct {
	// Rate is earned per unit of time; it may be nil, except in a Variance.
	Rate     *model.Func
	Impulses []Impulse
	// Nested takes the place of Rate if that has operators in it. It is a number, with a value in each marking.
	Nested *Formula
}

// Impulse is earned at each firing of a transition.
type Impulse struct {
	Transition int
	Amount     float64
}

// HorizonKind says over which time a reward is taken.
type HorizonKind uint8

// The horizons.
const (
	LongRun     HorizonKind = iota // S
	Instant                        // I=To
	Accumulated                    // C[From,To]
	UntilGoal                      // F Goal
	Total                          // C
)

// Horizon is the part of a reward query in square brackets.
type Horizon struct {
	Kind     HorizonKind
	From, To float64
	Goal     *Formula
}

// IsNumber reports whether f is a number, and not true or false.
func (f *Formula) IsNumber() bool {
	switch f.Kind {
	case Quantile:
		return true
	case Filter:
		return f.Filter <= FilterAvg || f.Filter <= FilterFirst && f.Args[0].IsNumber()
	default:
		return f.Kind >= Steady && f.Kind <= Arithmetic && f.Threshold == nil
	}
}

// slots returns the fields of f that hold a formula.
func (f *Formula) slots() (slots []**Formula) {
	for i := range f.Args {
		slots = append(slots, &f.Args[i])
	}
	slots = append(slots, &f.Horizon.Goal)
	if f.Path != nil {
		slots = append(slots, &f.Path.Hold, &f.Path.Goal, &f.Path.Then)
	}
	if f.Reward != nil {
		slots = append(slots, &f.Reward.Nested)
	}
	return slices.DeleteFunc(append(slots, &f.Given), func(slot **Formula) bool { return *slot == nil })
}

// Operands lists the formulas directly within f.
func (f *Formula) Operands() (operands []*Formula) {
	for _, slot := range f.slots() {
		operands = append(operands, *slot)
	}
	return operands
}

// MapOperands returns a copy of f, and of its Path and Reward, with the operands replaced.
func (f *Formula) MapOperands(replace func(*Formula) *Formula) *Formula {
	g := *f
	g.Args = slices.Clone(f.Args)
	if f.Path != nil {
		g.Path = new(*f.Path)
	}
	if f.Reward != nil {
		g.Reward = new(*f.Reward)
	}
	for _, slot := range g.slots() {
		*slot = replace(*slot)
	}
	return &g
}

// Contains reports whether f or any formula within it passes a test.
func (f *Formula) Contains(test func(*Formula) bool) bool {
	return test(f) || slices.ContainsFunc(f.Operands(), func(operand *Formula) bool { return operand.Contains(test) })
}

// CountsMarkings reports whether the operator at the top of f depends on how many markings there are, or on their order.
func (f *Formula) CountsMarkings() bool {
	return f.Kind == Count || f.Filter >= FilterSum && f.Filter <= FilterFirst
}
