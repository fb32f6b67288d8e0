package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// idle measures the processor time that long-running operations cost a service that nobody calls.
func (s serviceSuite) idle(ctx context.Context, _ *lab, service *server) ([]figure, error) {
	const operations, settle = 20, 2 * time.Second
	c, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	for i := range operations {
		// Half are the package's first process, whose end can be waited for. The others must be polled.
		steps := []string{`"open","sleep"`, `"child=detached","open","sleep"`}[i%2]
		if err := c.runPackage(service.Key, `{"package":"puppet","args":[`+steps+`]}`, `"opened":true`); err != nil {
			return nil, err
		}
	}
	time.Sleep(settle)
	before, err := service.processorTime()
	if err != nil {
		return nil, err
	}
	period := time.Duration(s.idleSeconds) * time.Second
	time.Sleep(period)
	after, err := service.processorTime()
	share := figure{name: "Share of a core, with 20 idle operations", value: 100 * float64(after-before) / float64(period), format: "%.2f%%"}
	return []figure{share.under(1)}, err
}

// endure compares the service after all the runs with the service after half of them.
func (s serviceSuite) endure(ctx context.Context, l *lab, service *server) ([]figure, error) {
	const connections = 4
	var uses [2]usage
	for i := range uses {
		err := service.spread(ctx, connections, s.runs/2, func(c *connection, _ int) error { return c.runAnswer(service.Key) })
		if err == nil {
			uses[i], err = service.usage(l.home)
		}
		if err != nil {
			return nil, err
		}
	}
	half, all := uses[0], uses[1]
	spent, err := service.processorTime()
	return []figure{
		milliseconds("The service's processor time for a run", spent/time.Duration(s.runs)),
		megabytes("Peak memory in "+thousands(s.runs)+" runs", all.memory.peak).under(80),
		megabytes("Growth of peak memory in the second half", all.memory.peak-half.memory.peak).atMost(4),
		number("Growth of open descriptors in the second half", all.descriptors-half.descriptors).atMost(0),
		megabytes("Growth of the home in the second half", all.bytes-half.bytes).atMost(0.1),
		// Logs are pruned after a random run in sixteen, so their number wavers.
		number("Growth of the home's files in the second half", all.files-half.files).atMost(150),
		number("Zombies", all.zombies).atMost(0),
	}, err
}

// usage is what a service and its home hold.
type usage struct {
	memory                      memoryUse
	descriptors, zombies, files int
	bytes                       int64
}

func (s *server) usage(home string) (use usage, err error) {
	time.Sleep(time.Second) // the last packages exit after their answer
	if use.memory, err = s.memory(); err != nil {
		return use, err
	}
	pid := strconv.Itoa(s.cmd.Process.Pid)
	descriptors, err := filepath.Glob("/proc/" + pid + "/fd/*")
	if err != nil {
		return use, err
	}
	for _, descriptor := range descriptors {
		// The database's pool is bounded, and opens a connection whenever runs first overlap that much.
		if file, _ := os.Readlink(descriptor); !strings.Contains(filepath.Base(file), ".db") {
			use.descriptors++
		}
	}
	processes, _ := filepath.Glob("/proc/[0-9]*/status") // the pattern is well formed
	for _, file := range processes {
		status, _ := os.ReadFile(file) // one that has gone is no zombie
		if text := string(status); strings.Contains(text, "\nState:\tZ") && strings.Contains(text, "\nPPid:\t"+pid+"\n") {
			use.zombies++
		}
	}
	err = filepath.Walk(home, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			use.files, use.bytes = use.files+1, use.bytes+info.Size()
		}
		return err
	})
	return use, err
}

// processorTime returns what the server's own threads have used, which only Linux tells so finely.
func (s *server) processorTime() (total time.Duration, err error) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", s.cmd.Process.Pid)) // the pattern is well formed
	if len(threads) == 0 {
		return 0, fmt.Errorf("cannot read the processor time of process %d without Linux's /proc", s.cmd.Process.Pid)
	}
	for _, file := range threads {
		var used time.Duration
		text, err := os.ReadFile(file)
		if err == nil {
			_, err = fmt.Sscan(string(text), &used)
		}
		if err != nil {
			return 0, err
		}
		total += used
	}
	return total, nil
}
