package observe

import (
	"fmt"
	"slices"

	"github.com/kronet-pn/kronet/engine/internal/check"
	"github.com/kronet-pn/kronet/engine/internal/job"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/internal/space/store"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// searchWork is roughly how many places and transitions the search for vanishing markings may handle.
const searchWork = 1 << 21

// suspect is a condition, from a query, that holds in no tangible marking.
type suspect struct {
	query     *query.Formula
	condition *model.Func
	found     bool
}

// Warnings names the path formulas that speak of something which holds only in vanishing markings.
//
// It calls explore at most once, with net itself, and only if an immediate transition changes a place that a
// path formula reads: pass a function that returns the model already at hand. The vanishing markings are
// searched within a fixed budget. The only error is the end of the job.
func Warnings(j *job.Job, net *model.Net, formulas []*query.Formula, explore Explorer) ([]string, error) {
	fleeting := fleetingPlaces(net)
	var suspects []suspect
	for _, f := range formulas {
		for _, e := range conditions(net, f, false, fleeting) {
			suspects = append(suspects, suspect{query: f, condition: model.Compile(e)})
		}
	}
	if suspects = neverTangible(j, net, suspects, explore); len(suspects) == 0 {
		return nil, j.Err()
	}
	complete := search(j, net, len(suspects), func(m model.Marking, _ []int) (follow, done bool) { return true, note(suspects, m) })
	var warnings []string
	told := map[string]bool{}
	for _, found := range []bool{true, false} {
		for _, s := range suspects {
			if s.found == found && (found || !complete) && !told[s.query.Text] {
				told[s.query.Text] = true
				warnings = append(warnings, s.warning())
			}
		}
	}
	return warnings, j.Err()
}

func (s suspect) warning() string {
	fact := "holds only in vanishing markings"
	if !s.found {
		fact = "holds in no tangible marking, but may in vanishing markings"
	}
	return fmt.Sprintf("%s: %s %s, which path formulas see only with --observe-vanishing", s.query.Text, s.condition.Expr, fact)
}

// conditions lists what the paths of f look at and an immediate transition may change:
// atoms, that their places hold tokens, and the atoms' negations.
func conditions(net *model.Net, f *query.Formula, onPath bool, fleeting map[int]bool) []*expr.Expr {
	var list []*expr.Expr
	if f.Kind == query.Atom && onPath && touches(f.Func, fleeting) {
		list = append(list, f.Func.Expr)
		for _, p := range f.Func.Places {
			if fleeting[p] {
				list = append(list, marked(net, p))
			}
		}
		return append(list, negated(f.Func.Expr))
	}
	for _, operand := range f.Operands() {
		list = append(list, conditions(net, operand, followsPaths(f) || (onPath && isConnective(f)), fleeting)...)
	}
	return list
}

// neverTangible keeps the suspects that are known to hold in no tangible marking.
func neverTangible(j *job.Job, net *model.Net, suspects []suspect, explore Explorer) []suspect {
	if len(suspects) == 0 {
		return nil
	}
	m, err := explore(net)
	if err != nil {
		return nil
	}
	c := check.New(j, m, check.Settings{})
	return slices.DeleteFunc(suspects, func(s suspect) bool {
		answers, err := c.Answer([]*query.Formula{{Kind: query.Count, Args: []*query.Formula{{Kind: query.Atom, Func: s.condition}}}})
		return err != nil || answers[0].Count.Sign() > 0
	})
}

// search visits markings breadth first, each with the transitions that can fire in it, which are fired if visit
// says to follow them. A visit costs so much work. It reports whether visit was done, or the markings ran out, within the budget.
func search(j *job.Job, net *model.Net, cost int, visit func(m model.Marking, moves []int) (follow, done bool)) bool {
	ledger := store.NewReservation(j, "the search for vanishing markings")
	defer ledger.Release()
	seen := store.NewMarkings(ledger, len(net.Places))
	_, _, err := seen.Add(net.Initial)
	from, to := slices.Clone(net.Initial), slices.Clone(net.Initial)
	for next, work := 0, 0; next < seen.Len() && err == nil; next++ {
		if work > searchWork || j.Err() != nil {
			return false
		}
		seen.Get(next, from)
		var moves []int
		moves, err = firable(net, from)
		follow, done := visit(from, moves)
		if done {
			return true
		}
		work += len(net.Transitions) + cost + len(moves)*(len(from)+16)
		for i := 0; follow && i < len(moves) && err == nil; i++ {
			copy(to, from)
			if err = net.Fire(moves[i], from, to); err == nil {
				_, _, err = seen.Add(to)
			}
		}
	}
	return err == nil
}

// note marks the suspects that hold in m, and reports whether all are found.
func note(suspects []suspect, m model.Marking) bool {
	all := true
	for i := range suspects {
		s := &suspects[i]
		s.found = s.found || s.condition.Eval(m) == 1
		all = all && s.found
	}
	return all
}

// firable lists the enabled transitions of the highest priority.
func firable(net *model.Net, m model.Marking) (moves []int, err error) {
	top := 0
	for t := range net.Transitions {
		priority := net.Transitions[t].Priority
		if priority < top {
			continue
		}
		rate, fault := net.Rate(t, m)
		if rate == 0 && fault == nil {
			continue
		}
		if priority > top {
			top, moves, err = priority, moves[:0], nil
		}
		if moves = append(moves, t); fault != nil {
			err = fault
		}
	}
	return moves, err
}
