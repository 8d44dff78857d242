package model

import (
	"fmt"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Describe writes the tokens in some places for a message, as in "#A=1, #B=0".
// If places is nil it takes those that hold tokens. A long list is cut short.
func (n *Net) Describe(m Marking, places []int) string {
	if places == nil {
		for p, tokens := range m {
			if tokens != 0 {
				places = append(places, p)
			}
		}
	}
	if len(places) == 0 {
		return "no tokens"
	}
	return abridge(len(places), func(i int) string {
		return fmt.Sprintf("%s=%d", expr.Tokens(n.Places[places[i]].Name), m[places[i]])
	})
}

func (t *Transition) rateWord() string {
	if t.Immediate() {
		return "weight"
	}
	return "rate"
}

// locate locates a fault in one part of t.
func (t *Transition) locate(part string, fault *diag.Error) *diag.Error {
	return within(fault, "%s of transition %q", part, t.Name).At(t.ID, t.Line)
}

// faultIn locates a fault in the part of t that f computes, and adds the tokens that f read.
func (n *Net) faultIn(t *Transition, part string, f *Func, m Marking, fault *diag.Error) error {
	if len(f.Places) > 0 {
		fault.Message += " when " + n.Describe(m, f.Places)
	}
	return t.locate(part, fault)
}

func badRate(rate float64) *diag.Error {
	if finite(rate) {
		return faultf("it is negative (%g)", rate)
	}
	return faultf("it has %s", describeNumber(rate))
}

// rateFault explains a rate per server that is negative or not finite, or whose total overflows.
func (n *Net) rateFault(t *Transition, m Marking, perServer float64) error {
	fault := badRate(perServer)
	if isRate(perServer) {
		fault = faultf("%g times the number of busy servers overflows", perServer)
	}
	return n.faultIn(t, t.rateWord(), t.Rate, m, fault)
}

// arcFault explains the first multiplicity among arcs that is no number of tokens.
func (n *Net) arcFault(t *Transition, arcs []Arc, m Marking) error {
	for _, a := range arcs {
		for _, u := range [...]Multiplicity{a.In, a.Out, a.Inhibit} {
			if u.Varying != nil && u.at(m) == undefined {
				part := fmt.Sprintf("multiplicity at place %q", n.Places[a.Place].Name)
				fault := faultf("it must be a whole number, not negative and below 2^53, but is %s", describeNumber(u.Varying.Eval(m)))
				return n.faultIn(t, part, u.Varying, m, fault)
			}
		}
	}
	return diag.Errorf(diag.Internal, "transition %q has a negative fixed multiplicity", t.Name)
}

// shiftFault explains why shift refused to update a place.
func (n *Net) shiftFault(t *Transition, place int, tokens, in, out int64) error {
	p := &n.Places[place]
	if tokens < in {
		return diag.Errorf(diag.Internal, "transition %q was fired with %d tokens in place %q, but needs %d", t.Name, tokens, p.Name, in)
	}
	return diag.Errorf(diag.TokenLimit, "place %q overflows the bound of 64-bit token counts: transition %q adds %d to its %d tokens",
		p.Name, t.Name, out-in, tokens).At(p.ID, p.Line)
}

// Undefined is the error for a part of a query that has no finite value in a reachable marking.
func (n *Net) Undefined(f *Func, m Marking) error {
	return diag.Errorf(diag.BadQuery, "%s has no finite value in a reachable marking (%s): is there a division by zero?",
		f.Expr, n.Describe(m, f.Places))
}
