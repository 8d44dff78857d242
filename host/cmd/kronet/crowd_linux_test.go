package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kronet-pn/kronet/engine/diag"
	"github.com/kronet-pn/kronet/host"
	"github.com/kronet-pn/kronet/host/internal/must"
)

// visitor is one client of a crowd. All share the loaded models.
type visitor struct {
	*host.Client
	random        *rand.Rand
	queue         host.Model
	loaded, large *host.LoadedModel
}

func TestACrowdGetsRightAnswersInFlatMemory(t *testing.T) {
	const clients, rounds, requestsPerRound = 16, 5, 25
	server, address := startServer(t, "--max-memory", "1GiB")
	owner, queue := dial(t, address), modelIn(queueFile)
	loaded, large := must.Get(owner.Load(t.Context(), queue)), must.Get(owner.Load(t.Context(), modelIn(kanbanFile)))
	var crowd []visitor
	for seed := range uint64(clients) {
		crowd = append(crowd, visitor{dial(t, address), rand.New(rand.NewPCG(seed, 0)), queue, loaded, large})
	}
	var resident []int
	for range rounds {
		var running sync.WaitGroup
		for _, v := range crowd {
			running.Go(func() {
				for range requestsPerRound {
					if err := v.request(t.Context()); err != nil {
						t.Error(err)
					}
				}
			})
		}
		running.Wait()
		pages := strings.Fields(string(must.Get(os.ReadFile(fmt.Sprintf("/proc/%d/statm", server.Process.Pid)))))[1]
		resident = append(resident, must.Get(strconv.Atoi(pages))*os.Getpagesize()>>20)
	}
	t.Logf("resident MiB after each round: %v", resident)
	if early, late := max(resident[0], resident[1]), min(resident[rounds-2], resident[rounds-1]); late > early*3/2 {
		t.Errorf("memory grows: %v MiB", resident)
	}
}

// request makes a random request and checks its answer. The queue has a closed form.
func (v visitor) request(ctx context.Context) error {
	room := 1 + v.random.IntN(12)
	jobs := v.random.IntN(room + 1)
	queries := []string{fmt.Sprintf("S=? [ #Jobs = %d ]", jobs)}
	options := host.Options{Constants: map[string]string{"K": strconv.Itoa(room)}, Engine: []string{"sparse", "structured"}[v.random.IntN(2)]}
	right := near(math.Pow(0.5, float64(jobs+1)) / (1 - math.Pow(0.5, float64(room+1))))
	switch v.random.IntN(10) {
	case 0, 1:
		return right(v.Analyze(ctx, v.queue, queries, options))
	case 2, 3:
		return right(v.loaded.Analyze(ctx, queries, options))
	case 4:
		own, err := v.Load(ctx, v.queue)
		if err != nil {
			return err
		}
		return cmp.Or(right(own.Analyze(ctx, queries, options)), own.Unload(ctx))
	case 5:
		space, err := v.loaded.Count(ctx, options)
		if err == nil && space.Tangible.Int64() != int64(room+1) {
			return fmt.Errorf("got %v markings with room for %d", space.Tangible, room)
		}
		return err
	case 6:
		converted, err := v.Convert(ctx, v.queue, "pnml", options)
		if err != nil {
			return err
		}
		return right(v.Analyze(ctx, host.Model{Data: converted.Files[0].Data}, queries, host.Options{}))
	case 7:
		return v.badRequest(ctx, options)
	}
	return v.kanbanRequest(ctx)
}

func (v visitor) badRequest(ctx context.Context, options host.Options) error {
	switch v.random.IntN(3) {
	case 0:
		return refused(diag.BadModel)(v.Analyze(ctx, host.Model{Data: v.queue.Data[:400]}, nil, options))
	case 1:
		return refused(diag.BadQuery)(v.loaded.Analyze(ctx, []string{"R{1/#Jobs}=? [ S ]"}, options))
	}
	return refused(diag.MemoryLimit)(v.large.Analyze(ctx, nil, host.Options{Constants: map[string]string{"N": "2"}, MaxMemory: 1 << 10}))
}

// kanbanRequest either cancels a long run on a kept chain, or checks that none has spoilt it.
func (v visitor) kanbanRequest(ctx context.Context) error {
	options := host.Options{Constants: map[string]string{"N": "2"}}
	if v.random.IntN(4) > 0 {
		return near(kanbanThroughput)(v.large.Analyze(ctx, []string{"R{fire(enter)}=? [ S ]"}, options))
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer time.AfterFunc(time.Duration(v.random.IntN(20))*time.Millisecond, cancel).Stop()
	analysis, err := v.large.Analyze(ctx, []string{"R{fire(enter)}=? [ C[5000,5001] ]"}, options)
	if err == nil {
		return near(kanbanThroughput)(analysis, nil)
	}
	return refused(diag.Cancelled)(analysis, err)
}

// kanbanThroughput is that of two cards in each cell.
const kanbanThroughput = 0.173871706

func near(want float64) func(*host.Analysis, error) error {
	return func(analysis *host.Analysis, err error) error {
		if err == nil && !(math.Abs(analysis.Results[0].Number-want) <= 2e-6*want) {
			return fmt.Errorf("got %+v, want %v", analysis.Results[0], want)
		}
		return err
	}
}

func refused(want diag.Kind) func(*host.Analysis, error) error {
	return func(_ *host.Analysis, err error) error {
		if diag.KindOf(err) != want {
			return fmt.Errorf("want %s, got %w", want, err)
		}
		return nil
	}
}
