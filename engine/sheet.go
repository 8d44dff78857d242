package engine

import (
	"errors"
	"math"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/internal/model"
	"github.com/kronet-pn/kronet/engine/internal/query"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// sheet holds the questions of one row, and a Result to fill in for each.
type sheet struct {
	net   *model.Net
	scope *model.Scope
	// when is the long run or an instant.
	when     query.Horizon
	formulas []*query.Formula
	results  []Result
	warnings []diag.Warning
}

func (s *study) pose(p point) (*sheet, error) { return s.poseWith(s.constants(p), p.time) }

// poseWith binds the net and parses the questions. It explores nothing.
func (s *study) poseWith(constants map[string]string, time string) (*sheet, error) {
	bound, scope, warnings, err := model.BindOnGrid(s.net, constants, false, s.cells)
	if err != nil {
		return nil, err
	}
	sh := &sheet{net: bound, scope: scope, warnings: warnings}
	if time != "" {
		sh.when.Kind = query.Instant
		if sh.when.To, err = instant(time, scope); err != nil {
			return nil, err
		}
		for _, w := range expr.Warnings(time) {
			sh.warn([]string{"the time: " + w.Message})
		}
	}
	for _, text := range s.Queries {
		sh.results = append(sh.results, Result{Query: text})
	}
	if sh.results == nil && time == "" {
		for _, measure := range s.net.Measures {
			sh.results = append(sh.results, Result{Query: measure.Query, Name: measure.Name})
		}
	}
	if sh.results == nil {
		sh.askDefaults(len(s.net.Transitions))
		return sh, nil
	}
	sh.formulas = make([]*query.Formula, len(sh.results))
	told := map[string]bool{}
	for i, r := range sh.results {
		if sh.formulas[i], err = query.Parse(r.Query, scope); err != nil {
			return nil, err
		}
		for _, w := range sh.formulas[i].Warnings {
			if !told[w.Message] {
				told[w.Message], sh.warnings = true, append(sh.warnings, w)
			}
		}
	}
	return sh, sh.askLevels(s.net)
}

func instant(text string, scope *model.Scope) (float64, error) {
	e, err := expr.Parse(text)
	if err == nil {
		e, err = scope.Bind(e)
	}
	if fault, ok := errors.AsType[*diag.Error](err); ok {
		return 0, &diag.Error{Kind: diag.BadQuery, Message: "the time: " + fault.Message, Location: diag.Location{Text: text, Column: fault.Column}}
	}
	if err != nil || e.Op != expr.Number || math.IsNaN(e.Value) || e.Value < 0 || math.IsInf(e.Value, 0) {
		return 0, diag.Errorf(diag.BadUsage, "the time must be a finite number, at least 0, and %s is not", text)
	}
	return e.Value, nil
}

func (sh *sheet) time() *float64 {
	if sh.when.Kind != query.Instant {
		return nil
	}
	return new(sh.when.To)
}

// askDefaults asks for the mean of every place and the firing rate of the transitions as written, which come first.
func (sh *sheet) askDefaults(transitions int) {
	ask := func(r Result, reward query.Reward) {
		sh.results = append(sh.results, r)
		sh.formulas = append(sh.formulas, &query.Formula{Kind: query.Expectation, Reward: &reward, Horizon: sh.when, Text: r.Query})
	}
	horizon := "S"
	if sh.time() != nil {
		horizon = "I=" + numeral(sh.when.To)
	}
	for i, p := range sh.net.Places {
		tokens := &expr.Expr{Op: expr.Place, Name: p.Name, Index: i}
		value, subject := tokens, MeanTokens
		if l := sh.scope.Level(i); l != nil {
			value, subject = l.Value, MeanLevel
		}
		ask(Result{Query: "R{" + tokens.String() + "}=? [ " + horizon + " ]", Name: p.Name, Subject: subject}, query.Reward{Rate: model.Compile(value)})
	}
	for i, t := range sh.net.Transitions[:transitions] {
		text := "R{fire(" + expr.Quote(t.Name) + ")}=? [ S ]"
		if sh.time() != nil {
			// No query says this: at an instant, fire() earns nothing.
			text = "rate of fire(" + expr.Quote(t.Name) + ") at time " + numeral(sh.when.To)
		}
		ask(Result{Query: text, Name: t.Name, Subject: Throughput}, query.Reward{Impulses: []query.Impulse{{Transition: i, Amount: 1}}})
	}
}

// shareResult is the empty Result for the probability that a place holds so many tokens.
func (sh *sheet) shareResult(place string, tokens int64) Result {
	if r, fluid := sh.levelResult(place, tokens); fluid {
		return r
	}
	return Result{Query: sh.shareQuery(place, expr.Int(tokens)), Name: place, Subject: TokenProbability, Tokens: tokens}
}

func (sh *sheet) shareQuery(place string, value *expr.Expr) string {
	holds := expr.New(expr.Eq, expr.Tokens(place), value).String()
	if sh.time() != nil {
		return "R{" + holds + "}=? [ I=" + numeral(sh.when.To) + " ]"
	}
	return "S=? [ " + holds + " ]"
}

func (sh *sheet) warn(messages []string) {
	for _, message := range messages {
		sh.warnings = append(sh.warnings, diag.Warning{Message: message})
	}
}
