package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"
)

// A rival is one of the things that inTurn compares.
type rival struct {
	run    func(context.Context) error
	median time.Duration // set by inTurn
}

// inTurn runs each rival once a round, so that a change in the machine's load
// falls on all alike. The order is shuffled, because a rival inherits the
// caches of the one before it. The warm-up rounds come first and do not count.
func inTurn(ctx context.Context, warmUp, rounds int, rivals ...*rival) error {
	times := make([][]time.Duration, len(rivals))
	random := rand.New(rand.NewPCG(1, 2))
	for range warmUp + rounds {
		for _, i := range random.Perm(len(rivals)) {
			start := time.Now()
			if err := rivals[i].run(ctx); err != nil {
				return err
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	for i, r := range rivals {
		r.median = median(times[i][warmUp:])
	}
	return nil
}

func median(times []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(times))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// peakMemory returns the most resident memory, in bytes, that c held in any of
// a number of runs.
func (l *lab) peakMemory(ctx context.Context, c command, runs int) (int64, error) {
	launcher, err := l.build(ctx, "internal/tools/bench/peak")
	if err != nil {
		return 0, err
	}
	c.argv = slices.Concat([]string{launcher}, c.argv)
	var most int64
	for range runs {
		output, err := c.output(ctx)
		if err != nil {
			return 0, err
		}
		peak, err := strconv.ParseInt(output, 10, 64)
		if err != nil {
			return 0, err
		}
		most = max(most, peak)
	}
	return most, nil
}
