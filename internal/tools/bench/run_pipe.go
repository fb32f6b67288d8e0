package main

import (
	"context"
	"fmt"
	"io"

	"github.com/gce-pkg/gce/headerfile"
)

// pipe measures a program between two pipes, with a link and without gce.
func (s runSuite) pipe(ctx context.Context, l *lab) ([]figure, error) {
	program, err := l.build(ctx, "internal/tools/bench/passthrough")
	if err != nil {
		return nil, err
	}
	link, _, err := prepareHome(ctx, l, localPackage{program: program, mode: headerfile.ModeCommand}, 1)
	if err != nil {
		return nil, err
	}

	size := int64(s.pipeMB) * 1e6
	direct := pipeCandidate(l.command(program), size)
	linked := pipeCandidate(link, size)
	if err := timeInterleaved(ctx, 1, s.pipeRounds, direct, linked); err != nil {
		return nil, err
	}
	name := thousands(s.pipeMB) + " MB through a pipe"
	return []figure{
		milliseconds(name+", without gce", direct.median),
		milliseconds(name+", by a link", linked.median),
		ratio("The second, over the first", linked.median, direct.median).atMost(1.1),
	}, nil
}

// pipeCandidate writes size bytes to c, and fails unless as many come out.
func pipeCandidate(c command, size int64) *candidate {
	return &candidate{run: func(ctx context.Context) error {
		var received byteCounter
		cmd := c.cmd(ctx)
		cmd.Stdin = io.LimitReader(zeros{}, size)
		cmd.Stdout = &received
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("%s: %w", cmd, err)
		}
		if int64(received) != size {
			return fmt.Errorf("%s passed on %d of %d bytes", cmd, received, size)
		}
		return nil
	}}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

type byteCounter int64

func (n *byteCounter) Write(p []byte) (int, error) {
	*n += byteCounter(len(p))
	return len(p), nil
}
