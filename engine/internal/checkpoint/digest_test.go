package checkpoint

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

func TestLaterFieldCountsOnlyWhereItIsSet(t *testing.T) {
	type transition struct {
		Name  string
		Delay *expr.Expr
	}
	listedFields[reflect.TypeFor[transition]()] = []string{"Name"}
	defer delete(listedFields, reflect.TypeFor[transition]())
	written := func(delay *expr.Expr) string {
		var b strings.Builder
		writeUnlisted(&b, transition{"t", delay})
		return b.String()
	}
	unset, one, again, two := written(nil), written(expr.Int(1)), written(expr.Int(1)), written(expr.Int(2))
	if unset != "" || one == "" || one != again || one == two {
		t.Errorf("got %q, %q, %q and %q", unset, one, again, two)
	}
}

func TestDigestCoversAnUnlistedFieldOfATransition(t *testing.T) {
	key := reflect.TypeFor[petri.Transition]()
	listed := listedFields[key]
	defer func() { listedFields[key] = listed }()
	net := &petri.Net{Transitions: []petri.Transition{{Priority: 2}}}
	before := ModelDigest(net, nil, 0)
	listedFields[key] = slices.DeleteFunc(slices.Clone(listed), func(name string) bool { return name == "Priority" })
	if ModelDigest(net, nil, 0) == before {
		t.Error("the digest is the same")
	}
}
