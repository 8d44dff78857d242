package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/kronet-pn/kronet/host"
)

const (
	mostBars, longestBarName = 20, 18
	// The width of a chart of elasticities, the room for the names and for the numbers at its sides, and the height of a line.
	rankingWidth, nameRoom, numberRoom, barPitch = 420, 140, 72, 22
)

// ranking is a chart with a level bar for each constant, ready for SVG.
type ranking struct {
	Title string
	Size  r2.Vec
	// Zero is where the bars start, and NamesEnd and NumbersEnd where the texts beside them end.
	Zero, NamesEnd, NumbersEnd float64
	Bars                       []bar
}

type bar struct {
	mark
	Name, Number string
	// Middle is the height of its texts.
	Middle   float64
	Negative bool
}

// addElasticities draws those of each result of the last row.
func (p *page) addElasticities(c Content) {
	if len(c.Rows) == 0 {
		return
	}
	for _, r := range c.Rows[len(c.Rows)-1].Results {
		finite := slices.DeleteFunc(slices.Clone(r.Derivatives), func(d host.Derivative) bool {
			return math.IsNaN(d.Elasticity) || math.IsInf(d.Elasticity, 0)
		})
		if len(finite) == 0 || r.Subject.InDistribution() {
			continue
		}
		if len(p.Elasticities) == mostCharts {
			p.notef("Elasticities are drawn for the first %d results.", mostCharts)
			break
		}
		if len(finite) > mostBars {
			p.notef("Each chart of elasticities shows the largest %d.", mostBars)
		}
		p.Elasticities = append(p.Elasticities, newRanking(chartTitle(r), finite))
	}
	p.Notes, p.SweptAt = slices.Compact(p.Notes), c.lastPoint()
}

// lastPoint gives the swept values and the time of the last row.
func (c Content) lastPoint() string {
	var parts []string
	last := c.Rows[len(c.Rows)-1]
	if last.Time != nil {
		parts = append(parts, "time = "+plain(*last.Time))
	}
	for i, sweep := range c.Sweeps {
		parts = append(parts, sweep.Constant+" = "+plain(last.Values[i]))
	}
	return strings.Join(parts, ", ")
}

// newRanking sorts the derivatives, and puts the largest elasticity on top.
func newRanking(title string, derivatives []host.Derivative) ranking {
	slices.SortStableFunc(derivatives, func(a, b host.Derivative) int { return cmp.Compare(math.Abs(b.Elasticity), math.Abs(a.Elasticity)) })
	derivatives = derivatives[:min(mostBars, len(derivatives))]
	x := axis{from: nameRoom, to: rankingWidth - numberRoom}
	for _, d := range derivatives {
		x.low, x.high = min(x.low, d.Elasticity), max(x.high, d.Elasticity)
	}
	if x.low/2 == x.high/2 {
		x.high = 1
	}
	r := ranking{
		Title: title, Size: r2.Vec{X: rankingWidth, Y: float64(len(derivatives)*barPitch + 2*marginTop)},
		Zero: x.at(0), NamesEnd: nameRoom - marginTop, NumbersEnd: rankingWidth - marginTop,
	}
	const thickness = barPitch * 2 / 3
	for i, d := range derivatives {
		end, middle := x.at(d.Elasticity), marginTop+(float64(i)+0.5)*barPitch
		r.Bars = append(r.Bars, bar{
			mark: mark{
				At: r2.Vec{X: min(r.Zero, end), Y: middle - thickness/2}, Size: r2.Vec{X: math.Abs(end - r.Zero), Y: thickness},
				Tip: d.Constant + ": derivative " + strconv.FormatFloat(d.Value, 'g', 3, 64),
			},
			Name: clipped(d.Constant, longestBarName), Number: strconv.FormatFloat(d.Elasticity, 'g', 3, 64), Middle: middle, Negative: d.Elasticity < 0,
		})
	}
	return r
}
