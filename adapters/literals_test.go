package adapters_test

import (
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/adapters"
)

func TestDoubtfulExpressionsDrawOneWarning(t *testing.T) {
	timenet := func(delay string) string {
		return timenetQueue(`delay="`+delay+`"`, timenetText("definition", "again", delay))
	}
	andl := func(rate string) string { return andlStep("", "", "& [A - 1]", rate) }
	for file, want := range map[string]string{
		timenet("1+2^3^2^1"):        "2^3^2^1 needs brackets: a^b^c is read as (a^b)^c",
		timenet("5+-2^2"):           "-2^2 needs brackets: -a^b is read as -(a^b)",
		timenet("9007199254740993"): "cannot hold the number 9007199254740993",
		timenet("(2^3)^2-2^2"):      "",
		andl("2^3^2"):               "2^3^2 needs brackets: a^b^c is read as a^(b^c)",
		andl("5+-2^2"):              "-2^2 needs brackets",
		andl("9007199254740993%2"):  "cannot hold the number 9007199254740993",
		andl("2^(3^2)+-(2^2)+2^-2"): "",
	} {
		m, err := adapters.Read([]byte(file), adapters.ReadOptions{})
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		if want == "" && len(m.Warnings) > 0 || want != "" && (len(m.Warnings) != 1 || !strings.Contains(m.Warnings[0].Message, want)) {
			t.Errorf("%s: got %v, want %q", file, m.Warnings, want)
		}
	}
}
