package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// A server is a command that runs until it is stopped.
type server struct {
	URL string `json:"url"`
	Key string `json:"key"` // printed by `gce serve` only

	cmd    *exec.Cmd
	cancel context.CancelFunc
}

// start runs c, and waits for the line of JSON that it prints when it is ready.
// Its log goes to a file, as an operator's would. The caller must stop it.
func (l *lab) start(ctx context.Context, c command) (*server, error) {
	const startTimeout, stopTimeout = 2 * time.Minute, 20 * time.Second
	log, err := os.CreateTemp(l.dir, "server-*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()

	ctx, cancel := context.WithCancel(ctx)
	s := &server{cmd: c.cmd(ctx), cancel: cancel}
	s.cmd.Stderr, s.cmd.WaitDelay = log, stopTimeout
	s.cmd.Cancel = func() error {
		if s.cmd.Process.Signal(syscall.SIGTERM) == nil {
			return nil
		}
		return s.cmd.Process.Kill() // Windows has no gentler way
	}
	stdout, err := s.cmd.StdoutPipe()
	if err == nil {
		err = s.cmd.Start()
	}
	if err != nil {
		cancel()
		return nil, err
	}
	defer time.AfterFunc(startTimeout, cancel).Stop()
	line, err := bufio.NewReader(stdout).ReadBytes('\n')
	if err == nil {
		err = json.Unmarshal(line, s)
	}
	if err != nil {
		s.stop()
		said, _ := os.ReadFile(log.Name())
		return nil, fmt.Errorf("%s did not get ready: %w\n%s", strings.Join(c.argv, " "), err, said)
	}
	return s, nil
}

// stop ends the server, and waits until it is gone.
func (s *server) stop() {
	s.cancel()
	_ = s.cmd.Wait() // reports only that it was stopped
}

// memory returns what the server's own process holds.
func (s *server) memory() (memoryUse, error) { return memoryOf(s.cmd.Process.Pid) }

// memoryUse is the resident memory of a process, in bytes.
type memoryUse struct{ now, peak int64 }

// memoryOf reads the memory of a live process, which only Linux tells.
func memoryOf(pid int) (memoryUse, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return memoryUse{}, fmt.Errorf("cannot read a process's memory without Linux's /proc: %w", err)
	}
	var use memoryUse
	for field, bytes := range map[string]*int64{"VmRSS:": &use.now, "VmHWM:": &use.peak} {
		_, rest, _ := strings.Cut(string(status), field)
		if _, err := fmt.Sscanf(rest, "%d kB", bytes); err != nil {
			return memoryUse{}, fmt.Errorf("process %d has no %s %w", pid, field, err)
		}
		*bytes *= 1024
	}
	return use, nil
}
