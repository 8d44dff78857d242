package query

import (
	"fmt"
	"strings"

	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Key is equal for formulas that mean the same by their structure.
func (f *Formula) Key() string {
	var b strings.Builder
	f.writeKey(&b)
	return b.String()
}

func (f *Formula) writeKey(b *strings.Builder) {
	fmt.Fprintf(b, "(%d %d %t %d %v %v", f.Kind, f.Filter, f.Given != nil, f.Horizon.Kind, f.Horizon.From, f.Horizon.To)
	if f.Func != nil {
		fmt.Fprintf(b, " %s %v", f.Func.Expr, f.Func.Places)
	}
	expr.Walk(f.Expr, func(e *expr.Expr) bool {
		fmt.Fprintf(b, " %d/%d %v %d", e.Op, len(e.Args), e.Value, e.Index)
		return true
	})
	if f.Threshold != nil {
		fmt.Fprint(b, *f.Threshold)
	}
	if f.Path != nil {
		fmt.Fprintf(b, " path %d %v %v %t", f.Path.Kind, f.Path.From, f.Path.To, f.Path.Variable)
	}
	if f.Reward != nil {
		fmt.Fprint(b, f.Reward.Impulses)
		if rate := f.Reward.Rate; rate != nil {
			fmt.Fprintf(b, " %s %v", rate.Expr, rate.Places)
		}
	}
	for _, operand := range f.Operands() {
		operand.writeKey(b)
	}
	b.WriteByte(')')
}
