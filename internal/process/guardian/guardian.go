// Package guardian cleans up after a process that dies without warning.
//
// The process keeps one child, whose stdin is a pipe that nothing else can
// write to. However the process ends, the system closes the pipe, and the
// child reads the end of its input.
package guardian

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"time"
)

// Start starts a guardian: the program of argv, which must call Run. It gets
// env on top of this process's environment, and of its files only stderr.
//
// One that ends is replaced, until stop is called. That ends the guardian
// without a clean-up, and returns once it is gone.
func Start(argv, env []string, logger *slog.Logger) (stop func(), err error) {
	ctx, cancel := context.WithCancel(context.Background())
	launch := func() (*exec.Cmd, error) {
		cmd := exec.CommandContext(ctx, argv[0], argv[1:]...)
		cmd.Env = append(os.Environ(), env...)
		cmd.Stderr = os.Stderr
		cmd.SysProcAttr = detached()
		// The command holds our end until Wait returns, and no other child inherits it.
		if _, err := cmd.StdinPipe(); err != nil {
			return nil, err
		}
		if err := cmd.Start(); err != nil {
			return nil, err
		}
		return cmd, nil
	}
	first, err := launch()
	if err != nil {
		cancel()
		return nil, fmt.Errorf("cannot start the guardian process: %w", err)
	}
	gone := make(chan struct{})
	go func() {
		defer close(gone)
		supervise(ctx, first, launch, logger)
	}()
	stop = func() {
		cancel()
		<-gone
	}
	return stop, nil
}

// supervise replaces each guardian that ends: at once, or with a growing delay if they keep ending.
func supervise(ctx context.Context, cmd *exec.Cmd, launch func() (*exec.Cmd, error), logger *slog.Logger) {
	const (
		minDelay = 10 * time.Millisecond
		maxDelay = 10 * time.Second
	)
	var delay time.Duration
	var err error // why the last guardian has ended, or could not be started
	for {
		started := time.Now()
		if cmd != nil {
			err = cmd.Wait()
		}
		if ctx.Err() != nil {
			return
		}
		logger.Warn("the guardian process is gone; starting another", "cause", err)

		if time.Since(started) > maxDelay {
			delay = 0
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(delay):
		}
		delay = min(max(2*delay, minDelay), maxDelay)
		cmd, err = launch()
	}
}
