package engine

import (
	"io"
	"time"
)

// DefaultCheckpointInterval is the time between two saves unless Checkpoint sets another.
const DefaultCheckpointInterval = time.Minute

// Checkpoint lets a long solve outlive its process. A state is a stream of bytes, which the caller must keep intact.
type Checkpoint struct {
	// Every is the least time between two saves. They are spaced further if they would take over 5% of the time.
	Every time.Duration
	// Saved is a state from an earlier run, or nil. It is not read once Save has been called.
	Saved io.Reader
	// Save must store what write produces in place of the last state. Its failure only causes a warning.
	Save func(write func(io.Writer) error) error
	// Interrupt, when closed, cancels the request once the running solve, if any, has been saved.
	Interrupt <-chan struct{}
	// Notify, if set, is told at once of a resumed solve, an unusable state and a failed save.
	Notify func(message string)
}
