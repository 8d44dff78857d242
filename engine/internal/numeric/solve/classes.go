package solve

import (
	"math"
	"slices"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/numeric/chain"
)

const classifying = "finding the closed classes"

// Classes divides the states into closed classes, which the chain never leaves, and transient states.
type Classes struct {
	// Irreducible means that all states form one class. The other fields are then empty.
	Irreducible bool
	// Closed lists the states of each class in ascending order.
	Closed    [][]int
	Transient chain.Set
}

// Classes returns the chain's closed classes.
func (s *Solver) Classes() (*Classes, error) {
	if s.classes != nil {
		return s.classes, nil
	}
	irreducible, err := s.chain.KnownIrreducible()
	if err != nil {
		return nil, err
	}
	classes := &Classes{Irreducible: true}
	if !irreducible {
		classes, err = s.search()
		if err != nil {
			return nil, err
		}
	}
	s.classes = classes
	return classes, nil
}

// tarjan is the state of the depth-first search for strongly connected components (Tarjan, 1972), without recursion.
type tarjan struct {
	op chain.Operator
	// order is 0 for a state not yet seen, and finished for one whose component is complete.
	order  []int32
	seen   int32
	stack  []int
	path   []visit
	buffer []chain.Entry
	closed [][]int
}

const finished = math.MaxInt32

// visit is a state on the search path: next is its next arc, low its low-link, and leavesComponent says that an arc
// from its subtree leads to a finished component.
type visit struct {
	state           int
	next, low       int32
	leavesComponent bool
}

// search finds the closed classes: the strongly connected components that no arc leaves. It reads a state's row once,
// and again after each child in the search tree.
func (s *Solver) search() (*Classes, error) {
	n := s.chain.Size()
	if n >= finished {
		return nil, diag.Errorf(diag.MemoryLimit, "the chain is reducible and has too many states to find its closed classes")
	}
	op, err := s.chain.Outgoing()
	if err != nil {
		return nil, err
	}
	const bytesPerState = 48
	if err := s.job.Reserve(bytesPerState*int64(n), classifying); err != nil {
		return nil, err
	}
	defer s.job.Release(bytesPerState * int64(n))
	t := tarjan{op: op, order: make([]int32, n)}
	for root, steps := 0, 0; root < n; root++ {
		if t.order[root] == 0 {
			t.enter(root)
		}
		for ; len(t.path) > 0; steps++ {
			t.advance()
			if steps%(1<<15) == 0 {
				s.job.Progress(classifying, float64(t.seen)/float64(n), "")
				if err := s.job.Err(); err != nil {
					return nil, err
				}
			}
		}
	}
	if len(t.closed[0]) == n {
		return &Classes{Irreducible: true}, nil
	}
	return &Classes{Closed: t.closed, Transient: s.allBut(t.closed...)}, nil
}

func (t *tarjan) enter(state int) {
	t.seen++
	t.order[state] = t.seen
	t.stack, t.path = append(t.stack, state), append(t.path, visit{state: state, low: t.seen})
}

// advance enters the next unseen successor of the deepest state, or else leaves that state.
func (t *tarjan) advance() {
	v := &t.path[len(t.path)-1]
	t.buffer = t.op.Row(v.state, t.buffer[:0])
	for ; int(v.next) < len(t.buffer); v.next++ {
		switch target := t.buffer[v.next].State; t.order[target] {
		case 0:
			t.enter(target)
			return
		case finished:
			v.leavesComponent = true
		default:
			v.low = min(v.low, t.order[target])
		}
	}
	t.path = t.path[:len(t.path)-1]
	if v.low < t.order[v.state] {
		parent := &t.path[len(t.path)-1]
		parent.low, parent.leavesComponent = min(parent.low, v.low), parent.leavesComponent || v.leavesComponent
		return
	}
	start := len(t.stack) - 1
	for t.stack[start] != v.state {
		start--
	}
	for _, state := range t.stack[start:] {
		t.order[state] = finished
	}
	if !v.leavesComponent {
		t.closed = append(t.closed, slices.Sorted(slices.Values(t.stack[start:])))
	}
	t.stack = t.stack[:start]
}
