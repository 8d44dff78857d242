package greatspn

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/beevik/etree"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/engine/plain"
	"github.com/kronet-pn/kronet/pnml/source"
)

// evaluator holds the constants whose values are known.
type evaluator map[string]float64

// of evaluates an expression, if it uses only numbers and known constants.
func (v evaluator) of(e *expr.Expr) (value float64, known bool) {
	if e == nil || uses(e, expr.Place) {
		return 0, false
	}
	value, err := plain.Value(&petri.Net{}, expr.Rewrite(e, func(part *expr.Expr) *expr.Expr {
		if x, bound := v[part.Name]; bound && part.Op == expr.Constant {
			return expr.Num(x)
		}
		return part
	}))
	return value, err == nil
}

// readConstants reads constants and templates, which the editor lets use each other in any order.
func (r *projectReader) readConstants() {
	var constants []petri.Constant
	var sites []site
	var elements []*etree.Element
	for _, e := range slices.Concat(r.nodes["template"], r.nodes["constant"]) {
		kind := cmp.Or(source.Attr(e, "consttype"), source.Attr(e, "type"))
		if kind != "INTEGER" && kind != "REAL" {
			r.failf(r.at(e), diag.BadModel, "its type must be INTEGER or REAL, not %.80q", kind)
		} else if source.Attr(e, "domain") == "" {
			c, at := r.declareConstant(source.Attr(e, "name"), unescape(source.Attr(e, originalName)), kind == "INTEGER", r.doc.Line(e))
			constants, sites, elements = append(constants, c), append(sites, at), append(elements, e)
		}
	}
	bindings := r.bindings()
	for i, e := range elements {
		text, want := source.Attr(e, "value"), realNumber
		if constants[i].Integer {
			want = wholeNumber
		}
		if e.Tag == "template" {
			text = r.bind(sites[i], bindings[source.Attr(e, "name")])
		}
		if text != "" {
			constants[i].Value = r.expression(sites[i], "value", text, want)
		}
	}
	if r.err == nil {
		r.addInOrder(constants, sites)
	}
}

// addInOrder puts every constant after those that it uses.
func (r *projectReader) addInOrder(constants []petri.Constant, sites []site) {
	waitsFor, users := make([]int, len(constants)), map[string][]int{}
	var ready []int
	for i, c := range constants {
		expr.Walk(c.Value, func(e *expr.Expr) bool {
			if e.Op == expr.Constant {
				waitsFor[i]++
				users[e.Name] = append(users[e.Name], i)
			}
			return true
		})
		if waitsFor[i] == 0 {
			ready = append(ready, i)
		}
	}
	r.values = evaluator{}
	for next := 0; next < len(ready); next++ {
		c := constants[ready[next]]
		r.net.Constants = append(r.net.Constants, c)
		if value, known := r.values.of(c.Value); known {
			r.values[c.Name] = value
		}
		for _, user := range users[c.Name] {
			if waitsFor[user]--; waitsFor[user] == 0 {
				ready = append(ready, user)
			}
		}
	}
	if stuck := slices.IndexFunc(waitsFor, func(n int) bool { return n > 0 }); stuck >= 0 {
		r.failf(sites[stuck], diag.BadModel, "its value depends on a cycle of constants")
	}
}

// bindings lists the stored assignments of each template.
func (r *projectReader) bindings() map[string][]*etree.Element {
	bindings := map[string][]*etree.Element{}
	for _, page := range r.measurePages {
		for _, e := range page.FindElements("assignments/assignment") {
			name := source.Attr(e, "varname")
			bindings[name] = append(bindings[name], e)
		}
	}
	return bindings
}

// bind returns the first single value that is stored for a template, or "".
func (r *projectReader) bind(at site, assignments []*etree.Element) string {
	value, sweep := "", ""
	for _, e := range assignments {
		switch single := source.Attr(e, "single-val"); source.Attr(e, "bind-model") {
		case "RANGE":
			sweep = source.Attr(e, "range-from") + ":" + source.Attr(e, "range-step") + ":" + source.Attr(e, "range-to")
		case "MULTIPLE_VALUES":
			sweep = source.Attr(e, "multiple-vals")
		default:
			if value = cmp.Or(value, single); single != value && single != "" {
				r.warnf(at, "the project binds it to both %.80s and %.80s: took the first; -c chooses another", value, single)
			}
		}
	}
	if value == "" && sweep != "" {
		r.warnf(at, "the project runs it through several values (%.80s), so it is left unbound: give them with -c", sweep)
	}
	return value
}

func (r *projectReader) readMeasures() {
	m, count, formulas := r.measurer(), 0, 0
	for _, page := range r.measurePages {
		instant, fault := r.instant(page)
		for _, e := range page.FindElements("formulas/formula") {
			text := source.Attr(e, "expr")
			switch language := source.Attr(e, "language"); {
			case text == "":
			case language == "CTL":
				formulas++
				r.addFormula(m, cmp.Or(source.Attr(e, "comment"), fmt.Sprintf("CTL%d", formulas)), text, r.doc.Line(e))
			case language != "PERFORMANCE_INDEX":
				r.warnf(r.at(page), "the %.20s formula %.80q is left out: only performance indices and CTL are translated", language, text)
			case fault != nil:
				r.warnf(r.at(page), "the index %.80q is left out, for its time cannot be read: %s", text, fault.Message)
			default:
				count++
				r.addMeasure(m, cmp.Or(source.Attr(e, "comment"), fmt.Sprintf("MEASURE%d", count)), text, r.doc.Line(e), instant)
			}
		}
	}
}

// addFormula stores a CTL formula, and warns where GreatSPN's model checker may give another answer.
func (r *projectReader) addFormula(m *measurer, name, text string, line int) {
	at := site{fmt.Sprintf("measure %.80q", name), diag.Location{Line: line}}
	query, fault := m.ctl(text)
	if fault != nil {
		r.warnf(at, "left out: %s", fault.Message)
		return
	}
	r.net.Measures = append(r.net.Measures, petri.Measure{Name: name, Query: query})
	if slices.ContainsFunc(r.net.Transitions, func(t petri.Transition) bool { return t.Timing == petri.Immediate }) {
		r.warnf(at, "GreatSPN's model checker sees vanishing markings too; --observe-vanishing does that here")
	}
}

// instant is the time for which a page's solver is set up, or nil for the long run.
func (r *projectReader) instant(page *etree.Element) (*expr.Expr, *diag.Error) {
	for solver := range page.ChildElementsSeq() {
		if cmp.Or(source.Attr(solver, "index-time"), source.Attr(solver, "sol-time")) == "TRANSIENT" {
			return r.lang.translate(cmp.Or(source.Attr(solver, "time-T"), "1.0"), realNumber)
		}
	}
	return nil, nil
}
