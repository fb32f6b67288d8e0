package main

import (
	"context"
	"fmt"
	"time"
)

// idle measures the processor time that long-running operations cost a service that nobody calls.
func (s serviceSuite) idle(ctx context.Context, _ *lab, service *server) ([]figure, error) {
	const (
		operations = 20
		warmUp     = 2 * time.Second
	)
	c, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()

	// Half are the package's first process, whose end can be waited for. The others must be polled.
	requests := []string{
		`{"package":"puppet","args":["open","sleep"]}`,
		`{"package":"puppet","args":["child=detached","open","sleep"]}`,
	}
	for i := range operations {
		if err := c.runPackage(service.Key, requests[i%len(requests)], `"opened":true`); err != nil {
			return nil, err
		}
	}

	time.Sleep(warmUp)
	period := time.Duration(s.idleSeconds) * time.Second
	used, err := service.processorTimeDuring(period)
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf("Share of a core, with %d idle operations", operations)
	return []figure{percentage(name, used, period).under(1)}, nil
}

// soak compares the service after all the runs with the service after half of them.
func (s serviceSuite) soak(ctx context.Context, l *lab, service *server) ([]figure, error) {
	half, err := usageAfterRuns(ctx, l, service, s.runs/2)
	if err != nil {
		return nil, err
	}
	all, err := usageAfterRuns(ctx, l, service, s.runs/2)
	if err != nil {
		return nil, err
	}
	used, err := service.processorTime()
	if err != nil {
		return nil, err
	}

	return []figure{
		milliseconds("The service's processor time for a run", used/time.Duration(s.runs)),
		megabytes("Peak memory in "+thousands(s.runs)+" runs", all.peakMemory).under(80),
		megabytes("Growth of peak memory in the second half", all.peakMemory-half.peakMemory).atMost(4),
		number("Growth of open descriptors in the second half", all.descriptors-half.descriptors).atMost(0),
		megabytes("Growth of the home in the second half", all.homeBytes-half.homeBytes).atMost(0.1),
		// Logs are pruned after a random run in sixteen, so their number varies.
		number("Growth of the home's files in the second half", all.homeFiles-half.homeFiles).atMost(150),
		number("Zombies", all.zombies).atMost(0),
	}, nil
}

func usageAfterRuns(ctx context.Context, l *lab, service *server, runs int) (usage, error) {
	const connections = 4
	err := service.distribute(ctx, connections, runs, func(c *connection, _ int) error {
		return c.runAnswer(service.Key)
	})
	if err != nil {
		return usage{}, err
	}
	return service.usage(l.home)
}
