package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kronet-pn/kronet/engine"
	"github.com/kronet-pn/kronet/engine/internal/nettest"
)

func firingWarnings(t *testing.T, text, query string, options engine.Options) (messages []string) {
	t.Helper()
	analysis, err := engine.Analyze(t.Context(), nettest.Parse(t, text), []string{query, query}, options)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	for _, w := range analysis.Warnings {
		if strings.Contains(w.Message, "vanishing initial marking") {
			messages = append(messages, w.Message)
		}
	}
	return messages
}

// In each of two replicas, boot fires only at the start, take both then and later, and late only later. Priority keeps never from firing.
func TestFiringsThatLeaveInitialMarkingDrawWarning(t *testing.T) {
	text := ""
	for i := range 2 {
		text += fmt.Sprintf(`place Off%d = 1; boot%[1]d: Off%[1]d -> Ready%[1]d [priority 2]; never%[1]d: Off%[1]d -> Busy%[1]d [priority 1]
			take%[1]d: Ready%[1]d -> Busy%[1]d [weight 1]; work%[1]d: Busy%[1]d -> Done%[1]d; late%[1]d: Done%[1]d -> Idle%[1]d [weight 1]
			wake%[1]d: Idle%[1]d -> Ready%[1]d;`, i)
	}
	for _, c := range []struct {
		query           string
		plain, observed int
	}{
		{"R{fire(boot0)}=? [ F #Idle0 = 1 ]", 1, 0},
		{"R{fire(boot0) + fire(boot1)}=? [ C<=1 ]", 1, 1},
		{"R{1 + 2*fire(take1)}=? [ C[0,1] ]", 1, 1},
		{"!R{fire(take0)}>0.9 [ C<=1 ] & #Off0 = 0", 1, 1},
		{"R{fire(take0)}=? [ C[0.5,1] ]", 0, 0},
		{"R{fire(take0)}=? [ S ]", 0, 0},
		{"R{fire(late0) + fire(work0) + fire(never0) + 0*fire(boot0)}=? [ C<=1 ]", 0, 0},
	} {
		for i := range 4 {
			options, want := engine.Options{NoLumping: i&1 != 0, ObserveVanishing: i&2 != 0}, c.plain
			if options.ObserveVanishing {
				want = c.observed
			}
			if got := firingWarnings(t, text, c.query, options); len(got) != want {
				t.Errorf("%s with %+v: got %q, want %d warnings", c.query, options, got, want)
			}
		}
	}
}

// The 2^24 orders of the first firings are more than the search can list.
func TestFiringBeyondSearchDrawsWarning(t *testing.T) {
	text, inputs := "", "Go"
	for i := range 24 {
		text += fmt.Sprintf("place A%d = 1; a%[1]d: A%[1]d -> B%[1]d [weight 1];", i)
		inputs += fmt.Sprintf(" + B%d", i)
	}
	text += "place Go = 1; last: " + inputs + " -> End [weight 1]"
	if got := firingWarnings(t, text, "R{fire(last)}=? [ C<=1 ]", engine.Options{}); len(got) != 1 || !strings.Contains(got[0], "last may fire") {
		t.Errorf("got %q", got)
	}
}
