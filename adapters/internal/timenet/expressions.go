package timenet

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/kronet-pn/kronet/adapters/internal/infix"
	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/engine/petri"
	"github.com/kronet-pn/kronet/engine/petri/expr"
)

// Precedences around those of arithmetic.
const (
	disjunction = 10
	conjunction = 20
	negation    = 30
	comparison  = 40
	power       = infix.Unary + 1
)

const (
	// maxCases keeps a piecewise value within our limit on nesting.
	maxCases  = 500
	ambiguous = -1
)

var (
	placeTerm = regexp.MustCompile(`^#\s*([\pL\pN\pM_]+)`)
	word      = regexp.MustCompile(`#?[\pL_][\pL\pN\pM_]*`)
)

// language is TimeNET's expressions, old and new, over one net's places and definitions.
type language struct {
	// places maps a name to an index, or to ambiguous.
	places      map[string]int
	names       *petri.Names
	definitions map[string]*expr.Expr
	dialect     *infix.Dialect
	warnings    []diag.Warning
	doubted     map[string]bool
}

func newLanguage(net *petri.Net) *language {
	d := infix.Arithmetic()
	l := &language{places: map[string]int{}, names: net.Names(), definitions: map[string]*expr.Expr{}, dialect: d, doubted: map[string]bool{}}
	for i := range net.Places {
		name := net.Places[i].Name
		if _, taken := l.places[name]; taken {
			i = ambiguous
		}
		l.places[name] = i
	}
	or := infix.Operator{Precedence: disjunction, Build: infix.Op(expr.Or), Chain: true}
	and := infix.Operator{Precedence: conjunction, Build: infix.Op(expr.And), Chain: true}
	not := infix.Operator{Precedence: negation, Build: infix.Op(expr.Not)}
	d.Binary["OR"], d.Binary["AND"], d.Prefix["NOT"] = or, and, not
	d.Binary["||"], d.Binary["&&"], d.Prefix["!"] = or, and, not
	for symbol, op := range map[string]expr.Op{
		"=": expr.Eq, "==": expr.Eq, "/=": expr.Ne, "!=": expr.Ne, "<": expr.Lt, "<=": expr.Le, ">": expr.Gt, ">=": expr.Ge,
	} {
		d.Binary[symbol] = infix.Operator{Precedence: comparison, Build: infix.Op(op)}
	}
	d.Binary["^"] = infix.Operator{Precedence: power, Build: infix.Op(expr.Pow), Unsure: l.doubt}
	d.Atom = l.tokens
	d.Name = func(name string) *expr.Expr { return l.definitions[name] }
	return l
}

// doubt gives a warning once, however often its text is read.
func (l *language) doubt(message string) {
	if !l.doubted[message] {
		l.doubted[message], l.warnings = true, append(l.warnings, diag.Warning{Message: message})
	}
}

func (l *language) tokens(rest string) (*expr.Expr, int, error) {
	match := placeTerm.FindStringSubmatch(rest)
	if match == nil {
		return nil, 0, nil
	}
	switch place, known := l.places[match[1]]; {
	case !known:
		return nil, 0, fmt.Errorf("unknown place %.80q", match[1])
	case place == ambiguous:
		return nil, 0, fmt.Errorf("several places are named %.80q", match[1])
	default:
		return expr.Tokens(l.names.PlaceRef(place)), len(match[0]), nil
	}
}

// Parse translates an expression, or a piecewise value: IF c: v IF c: v ELSE v;
func (l *language) Parse(text string) (*expr.Expr, *diag.Error) {
	cases := splitAt(text, "IF")
	if len(cases) == 1 || strings.TrimSpace(cases[0]) != "" {
		return l.plain(text)
	}
	last := splitAt(cases[len(cases)-1], "ELSE")
	if len(last) != 2 || len(cases)-1 > maxCases {
		return nil, diag.Errorf(diag.BadModel, "a piecewise value must end in one ELSE, after at most %d cases", maxCases)
	}
	cases[len(cases)-1] = last[0]
	result, fault := l.plain(last[1])
	for i := len(cases) - 1; i > 0 && fault == nil; i-- {
		result, fault = l.choice(cases[i], result)
	}
	return result, fault
}

func (l *language) choice(text string, otherwise *expr.Expr) (*expr.Expr, *diag.Error) {
	before, after, found := strings.Cut(text, ":")
	if !found {
		return nil, diag.Errorf(diag.BadModel, "expected a colon after the condition in %.80q", "IF"+text)
	}
	condition, fault := l.plain(before)
	if fault != nil {
		return nil, fault
	}
	value, fault := l.plain(after)
	return expr.New(expr.If, condition, value, otherwise), fault
}

func (l *language) plain(text string) (*expr.Expr, *diag.Error) {
	return l.dialect.Parse(unterminated(text))
}

// unterminated drops the semicolon with which older versions end an expression.
func unterminated(text string) string { return strings.TrimSuffix(strings.TrimSpace(text), ";") }

// splitAt cuts a text at each use of a keyword as a whole word.
func splitAt(text, keyword string) []string {
	var parts []string
	start := 0
	if strings.Contains(text, keyword) {
		for _, at := range word.FindAllStringIndex(text, -1) {
			if text[at[0]:at[1]] == keyword {
				parts, start = append(parts, text[start:at[0]]), at[1]
			}
		}
	}
	return append(parts, text[start:])
}
