package adapters_test

import (
	"strings"
	"testing"
)

// ebiNet has two places; its transitions are given with | for a line break.
func ebiNet(transitions string) string {
	return strings.ReplaceAll("# note|stochastic labelled Petri net|2||# marking| 2 |0|"+transitions+"|", "|", "\n")
}

func ebiCases() []dialectCase {
	zeros := strings.Repeat("0", 400)
	return []dialectCase{
		{file: ebiNet("2|label pay bill|2/5|2|0|0|1|1|silent|0,5|1|1|0"), want: "ebi p0=2 p1=0 | pay bill!1*0.4 p0-2 p1+ | t1!1*0.5 p1-."},
		{file: ebiNet("1|silent|1" + zeros + "/4" + zeros + "|0|0"), want: "t0!1*0.25."},
		{file: ebiNet("1|silent|1/4" + zeros + "|0|0"), want: "so calculations use 0."},
		{file: ebiNet("1|silent|-1/2|0|0"), want: "t0!1*-0.5."},
		{file: ebiNet("1|silent|1/0|0|0"), want: "t0: expected a weight"},
		{file: ebiNet("1|silent|1,250|0|0"), want: "expected a weight"},
		{file: ebiNet("1|quiet|1|0|0"), want: `expected "silent"`},
		{file: ebiNet("1|label a\x01b|1|0|0"), want: "control characters"},
		{file: ebiNet("1|silent|1|1|2|0"), want: "line 12: t0: expected the index of an input place, below 2"},
		{file: ebiNet("9000000000000000000"), want: "cut short"},
		{file: ebiNet("0|silent"), want: "expected the end of the file"},
	}
}

func TestEbi(t *testing.T) { checkDialect(t, ebiCases()) }

func TestEbiWeightsDecideTheOutcome(t *testing.T) {
	file := ebiNet("2|label a|3/10|2|0|0|1|1|label a|0.1|2|0|0|0")
	checkAnswers(t, file, []string{"P=? [ F #p1=1 ]"}, []float64{0.75})
}

func FuzzEbi(f *testing.F) { fuzzDialect(f, ebiCases()) }
