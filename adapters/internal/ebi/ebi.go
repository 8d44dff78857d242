// Package ebi reads the stochastic labelled Petri nets (.slpn) of the process-mining tool Ebi.
//
// A file has one value on each line, and lists that start with their length. Its
// transitions have weights and no timing, so all are immediate. Nodes are only numbered:
// we call them p0, p1, … and t0, t1, …, and a transition's activity is its name.
package ebi

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/kronet-pn/kronet/adapters/internal/format"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
	"github.com/kronet-pn/kronet/pnml/source"
)

const header = "stochastic labelled Petri net"

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// Detect reports whether the input starts with the format's header.
func Detect(in *format.Input) bool {
	r := reader{rest: in.Text}
	return in.XML == nil && r.next() == header
}

// Nets lists the one net of an input that Detect accepts.
func Nets(in *format.Input) ([]format.Net, error) {
	r := reader{rest: in.Text}
	return []format.Net{{Read: r.read}}, nil
}

// reader keeps its first error, and stops there, so a false length costs nothing.
type reader struct {
	rest []byte
	line int
	// node is the id of what is being read, if that is a node.
	node     string
	net      petri.Net
	warnings []diag.Warning
	err      error
}

func (r *reader) read() (*petri.Net, []diag.Warning, error) {
	r.next()
	for i, places := 0, r.whole("the number of places"); int64(i) < places && r.err == nil; i++ {
		r.node = "p" + strconv.Itoa(i)
		tokens := r.whole("the initial marking")
		r.net.Places = append(r.net.Places, petri.Place{Node: petri.Node{ID: r.node, Line: r.line}, Tokens: expr.Int(tokens)})
	}
	r.node = ""
	for n := r.whole("the number of transitions"); n > 0 && r.err == nil; n-- {
		r.readTransition()
	}
	r.node = ""
	if text := r.next(); text != "" {
		r.expected("the end of the file after the last transition", text)
	}
	if r.err != nil {
		return nil, nil, r.err
	}
	return &r.net, r.warnings, nil
}

// next returns the next line that is neither blank nor a comment, or "" at the end.
func (r *reader) next() string {
	for len(r.rest) > 0 {
		var line []byte
		line, r.rest, _ = bytes.Cut(r.rest, []byte("\n"))
		r.line++
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' {
			return string(line)
		}
	}
	return ""
}

func (r *reader) expected(what, text string) {
	if r.err != nil {
		return
	}
	found, subject := fmt.Sprintf("%.80q", text), ""
	if text == "" {
		found = "the end of the file; it may have been cut short"
	}
	if r.node != "" {
		subject = r.node + ": "
	}
	r.err = diag.Errorf(diag.BadModel, "%sexpected %s, but found %s", subject, what, found).At(r.node, r.line)
}

func (r *reader) whole(what string) int64 {
	text := r.next()
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		r.expected(what+", a whole number from 0 up", text)
	}
	return n
}

func (r *reader) readTransition() {
	r.node = "t" + strconv.Itoa(len(r.net.Transitions))
	text := r.next()
	activity, labelled := strings.CutPrefix(text, "label ")
	if !labelled && text != "silent" && text != "label" {
		r.expected(`"silent", or "label" and an activity`, text)
	}
	if strings.ContainsFunc(activity, isUnprintable) {
		r.expected("an activity without control characters", activity)
	}
	t := petri.Transition{Node: petri.Node{ID: r.node, Line: r.line}, Timing: petri.Immediate, Priority: 1}
	if labelled {
		t.Name = strings.TrimSpace(activity)
	}
	t.Rate = r.weight()
	r.readArcs(petri.Input, "input")
	r.readArcs(petri.Output, "output")
	r.net.Transitions = append(r.net.Transitions, t)
}

func isUnprintable(c rune) bool { return c < ' ' && c != '\t' || c == '\ufffe' || c == '\uffff' }

// weight reads a decimal number or a fraction, whose parts may have any number of digits.
func (r *reader) weight() *expr.Expr {
	text := r.next()
	above, below, isFraction := strings.Cut(text, "/")
	if !isFraction {
		below = "1"
	}
	weight := quotient(source.DecimalPoint(strings.TrimSpace(above)), strings.TrimSpace(below))
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		r.expected("a weight such as 0.4 or 2/5", text)
	}
	if format.Underflow(above, weight) != "" {
		r.warnings = append(r.warnings, diag.Warning{Message: format.Underflow(text, weight), Location: diag.Location{Node: r.node, Line: r.line}})
	}
	return expr.Num(weight)
}

// quotient is NaN unless both texts are numbers. Ebi computes exactly, so
// both may be far beyond the range of a float64: they are scaled alike.
func quotient(above, below string) float64 {
	if !decimal.MatchString(above) || !decimal.MatchString(below) {
		return math.NaN()
	}
	const longest = 100
	if excess := len(below) - longest; excess > 0 {
		scale := "e-" + strconv.Itoa(excess)
		above, below = above+scale, below+scale
	}
	x, errX := strconv.ParseFloat(above, 64)
	y, errY := strconv.ParseFloat(below, 64)
	if errX != nil || errY != nil {
		return math.NaN()
	}
	return x / y
}

// readArcs reads a list of places, in which one that occurs k times has an arc of multiplicity k.
func (r *reader) readArcs(kind petri.ArcKind, side string) {
	first, counts := len(r.net.Arcs), map[int]int64{}
	for n := r.whole("the number of " + side + " places"); n > 0 && r.err == nil; n-- {
		text := r.next()
		place, err := strconv.Atoi(text)
		if err != nil || place < 0 || place >= len(r.net.Places) {
			r.expected(fmt.Sprintf("the index of an %s place, below %d", side, len(r.net.Places)), text)
		}
		if counts[place]++; counts[place] == 1 {
			id := "a" + strconv.Itoa(len(r.net.Arcs))
			r.net.Arcs = append(r.net.Arcs, petri.Arc{ID: id, Kind: kind, Place: place, Transition: len(r.net.Transitions), Line: r.line})
		}
	}
	for i := first; i < len(r.net.Arcs); i++ {
		if a := &r.net.Arcs[i]; counts[a.Place] > 1 {
			a.Multiplicity = expr.Int(counts[a.Place])
		}
	}
}
