package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"
)

// A candidate is one of the things that timeInterleaved compares.
type candidate struct {
	run    func(context.Context) error
	median time.Duration // set by timeInterleaved
}

// timeInterleaved runs each candidate once a round, so that a change in the machine's
// load affects all alike. The order is shuffled, because a candidate inherits the
// caches of the one before it. The warm-up rounds come first and do not count.
// A short trial, as in a test, gets no more of them than half its rounds.
func timeInterleaved(ctx context.Context, warmUp, rounds int, candidates ...*candidate) error {
	warmUp = min(warmUp, rounds/2)
	times := make([][]time.Duration, len(candidates))
	random := rand.New(rand.NewPCG(1, 2))
	for range warmUp + rounds {
		for _, i := range random.Perm(len(candidates)) {
			start := time.Now()
			if err := candidates[i].run(ctx); err != nil {
				return err
			}
			times[i] = append(times[i], time.Since(start))
		}
	}

	for i, c := range candidates {
		c.median = median(times[i][warmUp:])
	}
	return nil
}

func median(times []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(times))
	lower := sorted[(len(sorted)-1)/2]
	upper := sorted[len(sorted)/2]
	return (lower + upper) / 2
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
