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
}

// Reward is what a path earns.
type Reward struct {
	// Rate is earned per unit of time; it may be nil, except in a Variance.
	Rate     *model.Func
	Impulses []Impulse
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
)

// Horizon is the part of a reward query in square brackets.
type Horizon struct {
	Kind     HorizonKind
	From, To float64
	Goal     *Formula
}

// IsNumber reports whether f is a number, and not true or false.
func (f *Formula) IsNumber() bool {
	return f.Kind >= Steady && f.Kind <= Arithmetic && f.Threshold == nil
}

// Operands lists the formulas directly within f.
func (f *Formula) Operands() []*Formula {
	operands := append(slices.Clone(f.Args), f.Horizon.Goal)
	if f.Path != nil {
		operands = append(operands, f.Path.Hold, f.Path.Goal)
	}
	return slices.DeleteFunc(operands, func(operand *Formula) bool { return operand == nil })
}
