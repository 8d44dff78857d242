package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kronet-pn/kronet/host"
)

// Mode is what is done to each model.
type Mode string

// The modes are named after the commands.
const (
	Convert Mode = "convert"
	States  Mode = "states"
	Analyze Mode = "analyze"
)

// DefaultMaxUnpacked is the size to which one archive may unpack, unless the Config says otherwise.
const DefaultMaxUnpacked = 4 << 30

// Config describes a batch. Only Mode, Inputs and OutDir are required, and Format for Convert.
type Config struct {
	Mode Mode
	// Inputs are files, archives, directories and globs.
	Inputs []string
	OutDir string
	// Format and Lump are those of host.Target.
	Format string
	Lump   bool
	// Net and Exponential are those of host.Model.
	Net, Exponential string
	// Queries and PropertyFiles are those of host.Request.
	Queries       []string
	PropertyFiles []host.PropertyFile
	Sweeps        []host.Sweep
	// Options and Timeout hold for each item. By default the jobs share the cores and the memory equally.
	Options host.Options
	Timeout time.Duration
	// Jobs is the most plugin processes at a time; by default one for each core.
	Jobs        int
	MaxUnpacked int64
	Plugin      host.Config
}

// Shard is part Index, from 1, of Count. The zero Shard is the whole batch.
type Shard struct{ Index, Count int }

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	if indexErr != nil || countErr != nil || index < 1 || index > count {
		return Shard{}, errors.New("expected I/N with I from 1 to N, such as 3/8")
	}
	return Shard{index, count}, nil
}

// holds deals the items out in turn, which spreads a family of hard models over the shards.
func (s Shard) holds(item int) bool { return s.Count == 0 || item%s.Count == s.Index-1 }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func digestTexts(texts ...string) string { return digest(fmt.Appendf(nil, "%q", texts)) }
