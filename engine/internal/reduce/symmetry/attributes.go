package symmetry

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// attribute is one number of a net, such as a rate or a capacity, with the words that name it.
type attribute struct {
	node petri.Node
	// what and subject read as "the rate" of "transition T".
	what, subject string
	// place is the other end of an arc, or else -1.
	place int32
	value string
}

// difference is a number of one subnet, and the one that its peers have there.
type difference struct{ odd, usual attribute }

func (d difference) String() string {
	return fmt.Sprintf("%s of %s is %s, but that of %s is %s", d.odd.what, d.odd.subject, d.odd.value, d.usual.subject, d.usual.value)
}

func formatCount(x int64) string {
	if x == model.Unlimited {
		return "unlimited"
	}
	return strconv.FormatInt(x, 10)
}

func placeAttributes(net *model.Net, p int32) []attribute {
	node := net.Places[p].Node
	subject := fmt.Sprintf("place %q", node.Name)
	return []attribute{
		{node, "the initial marking", subject, -1, formatCount(net.Initial[p])},
		{node, "the capacity", subject, -1, formatCount(net.Places[p].Capacity)},
	}
}

// transitionAttributes lists the priority and the servers of t, and the numbers in its rate, guard and arcs.
func transitionAttributes(net *model.Net, t *model.Transition) []attribute {
	subject, rate := fmt.Sprintf("transition %q", t.Name), "the rate"
	if t.Immediate() {
		rate = "the weight"
	}
	attributes := []attribute{
		{t.Node, "the priority", subject, -1, formatCount(int64(t.Priority))},
		{t.Node, "the number of servers", subject, -1, formatCount(t.Servers)},
	}
	attributes = append(attributes, constants(attribute{t.Node, rate, subject, -1, ""}, t.Rate)...)
	attributes = append(attributes, constants(attribute{t.Node, "the guard", subject, -1, ""}, t.Guard)...)
	for _, a := range t.Arcs {
		attributes = append(attributes, arcAttributes(net, t, a)...)
	}
	return attributes
}

// arcAttributes lists the numbers in the three multiplicities of an arc.
func arcAttributes(net *model.Net, t *model.Transition, a model.Arc) []attribute {
	var attributes []attribute
	for i, m := range multiplicities(a) {
		kind := [...]string{"input", "output", "inhibitor"}[i]
		f := attribute{t.Node, "the " + kind + " multiplicity", "", int32(a.Place), formatCount(m.Fixed)}
		f.subject = fmt.Sprintf("transition %q at place %q", t.Name, net.Places[a.Place].Name)
		if m.Varying != nil {
			attributes = append(attributes, constants(f, m.Varying)...)
		} else {
			attributes = append(attributes, f)
		}
	}
	return attributes
}

// constants fills in a copy of f for each number in a function.
func constants(f attribute, function *model.Func) []attribute {
	if function == nil {
		return nil
	}
	if !model.IsLiteral(function.Expr) {
		f.what = "a constant in " + f.what
	}
	var attributes []attribute
	expr.Walk(function.Expr, func(e *expr.Expr) bool {
		if model.IsLiteral(e) {
			f.value = strconv.FormatFloat(e.Value, 'g', -1, 64)
			attributes = append(attributes, f)
		}
		return true
	})
	return attributes
}

// differing drops the attributes that both sides have and pairs off the rest. image takes the places of odd to
// those of usual.
func differing(odd, usual []attribute, image []int32) []difference {
	for i, f := range odd {
		if f.place >= 0 {
			odd[i].place = image[f.place]
		}
	}
	order := func(a, b attribute) int {
		return cmp.Or(cmp.Compare(a.place, b.place), cmp.Compare(a.what, b.what), cmp.Compare(a.value, b.value))
	}
	slices.SortStableFunc(odd, order)
	slices.SortStableFunc(usual, order)
	var onlyOdd, onlyUsual []attribute
	for len(odd) > 0 && len(usual) > 0 {
		switch c := order(odd[0], usual[0]); {
		case c < 0:
			onlyOdd, odd = append(onlyOdd, odd[0]), odd[1:]
		case c > 0:
			onlyUsual, usual = append(onlyUsual, usual[0]), usual[1:]
		default:
			odd, usual = odd[1:], usual[1:]
		}
	}
	onlyOdd, onlyUsual = append(onlyOdd, odd...), append(onlyUsual, usual...)
	differences := make([]difference, min(len(onlyOdd), len(onlyUsual)))
	for i := range differences {
		differences[i] = difference{onlyOdd[i], onlyUsual[i]}
	}
	return differences
}
