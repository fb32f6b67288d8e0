package main

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"time"
)

// memory measures installing a large repository. Each install has a new home, or it would fetch nothing.
func (s installSuite) memory(ctx context.Context, l *lab, git *gitServer) ([]figure, error) {
	const limitMB = 150
	url, err := git.addPackage(ctx, "large", func(dir string) error { return writeRandomData(dir, s.largeMB) })
	if err != nil {
		return nil, err
	}
	home := l.path("home-large")
	largest, err := l.peakMemory(ctx, l.installCommand(home, url), 1)
	if err != nil {
		return nil, err
	}
	if _, err := l.command(l.gce, "pkg", "verify", "large").withEnv("GCE_HOME=" + home).output(ctx); err != nil {
		return nil, err
	}

	what := fmt.Sprintf("installing a repository of %d MB", s.largeMB)
	withGit := megabytes("Peak memory of the largest process, gce or git, "+what, largest)
	if runtime.GOOS != "linux" { // only /proc tells gce's memory from git's
		return []figure{withGit.under(limitMB)}, nil
	}
	own, err := ownPeakMemory(ctx, l.installCommand(l.path("home-large-own"), url))
	if err != nil {
		return nil, err
	}
	return []figure{megabytes("Peak memory of gce itself, "+what, own).under(limitMB), withGit}, nil
}

// ownPeakMemory runs c, and returns the most resident memory that its own process held. It has to
// poll, because the figure that the system gives after an exit covers the children too.
func ownPeakMemory(ctx context.Context, c command) (int64, error) {
	const interval = 2 * time.Millisecond
	cmd := c.cmd(ctx)
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	var most int64
	for {
		peak, err := peakMemorySoFar(cmd.Process.Pid)
		if err != nil { // a process that has exited has no such figure
			break
		}
		most = max(most, peak)
		time.Sleep(interval)
	}

	line := strings.Join(c.argv, " ")
	if err := cmd.Wait(); err != nil {
		return 0, fmt.Errorf("%s: %w", line, err)
	}
	if most == 0 {
		return 0, fmt.Errorf("%s: its memory could not be read from /proc", line)
	}
	return most, nil
}
