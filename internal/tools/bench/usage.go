package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// usage is the resources that a service and its home hold. Those of a live
// process are read from /proc, so they can be measured only on Linux.
type usage struct {
	peakMemory  int64
	descriptors int
	zombies     int
	homeFiles   int
	homeBytes   int64
}

func (s *server) usage(home string) (usage, error) {
	time.Sleep(time.Second) // the last packages exit after their answer
	peak, err := s.peakMemory()
	if err != nil {
		return usage{}, err
	}
	use := usage{peakMemory: peak, descriptors: s.countDescriptors(), zombies: s.countZombies()}

	err = filepath.Walk(home, func(_ string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		use.homeFiles++
		use.homeBytes += info.Size()
		return nil
	})
	if err != nil {
		return usage{}, err
	}
	return use, nil
}

// peakMemory returns the most resident memory, in bytes, that the server's own process has held.
func (s *server) peakMemory() (int64, error) { return peakMemorySoFar(s.cmd.Process.Pid) }

// peakMemorySoFar returns the most resident memory, in bytes, that a live process has held, without its children's.
func peakMemorySoFar(pid int) (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, fmt.Errorf("cannot read a process's memory without Linux's /proc: %w", err)
	}
	_, value, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int64
	if _, err := fmt.Sscanf(value, "%d kB", &kibibytes); err != nil {
		return 0, fmt.Errorf("process %d has no VmHWM: %w", pid, err)
	}
	return kibibytes * 1024, nil
}

// countDescriptors leaves out the database's files. Its pool is bounded, but opens
// a connection whenever more runs overlap than have done so far.
func (s *server) countDescriptors() int {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", s.cmd.Process.Pid)) // the pattern is well formed
	count := 0
	for _, descriptor := range descriptors {
		file, _ := os.Readlink(descriptor)
		if !strings.Contains(filepath.Base(file), ".db") {
			count++
		}
	}
	return count
}

func (s *server) countZombies() int {
	parentLine := fmt.Sprintf("\nPPid:\t%d\n", s.cmd.Process.Pid)
	processes, _ := filepath.Glob("/proc/[0-9]*/status") // the pattern is well formed
	count := 0
	for _, file := range processes {
		status, _ := os.ReadFile(file) // one that has gone is no zombie
		isZombie := strings.Contains(string(status), "\nState:\tZ")
		isChild := strings.Contains(string(status), parentLine)
		if isZombie && isChild {
			count++
		}
	}
	return count
}

// processorTime returns what the server's own threads have used so far.
func (s *server) processorTime() (time.Duration, error) {
	pid := s.cmd.Process.Pid
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid)) // the pattern is well formed
	if len(threads) == 0 {
		return 0, fmt.Errorf("cannot read the processor time of process %d without Linux's /proc", pid)
	}

	var total time.Duration
	for _, file := range threads {
		text, err := os.ReadFile(file)
		if err != nil {
			return 0, err
		}
		var used time.Duration
		if _, err := fmt.Sscan(string(text), &used); err != nil {
			return 0, err
		}
		total += used
	}
	return total, nil
}

// processorTimeDuring waits for a period, and returns what the server has used in it.
func (s *server) processorTimeDuring(period time.Duration) (time.Duration, error) {
	before, err := s.processorTime()
	if err != nil {
		return 0, err
	}
	time.Sleep(period)
	after, err := s.processorTime()
	if err != nil {
		return 0, err
	}
	return after - before, nil
}
