package main

import (
	"context"
	"io"
	"time"

	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/runner"
)

// waitingNoteInterval is how long gce waits before it says why a run takes long.
const waitingNoteInterval = 3 * time.Second

// awaitResult waits for the operation, and ends it on an interrupt.
func (c *commandLine) awaitResult(ctx context.Context, op *runner.Operation, verbose bool) (runner.Result, error) {
	notes := waitingNotes{c: c, op: op}
	if !verbose {
		return await(ctx, op, notes.printReasonAndLastLine)
	}

	var result runner.Result
	var err error
	// The result matters, not a failure to echo the log.
	_ = copyLines(c.Err, func(echo *safetext.Lines) error {
		stopFollowing := followLog(op.Log(), echo)
		defer stopFollowing()
		result, err = await(ctx, op, func() {
			if changed := notes.updateReason(); changed {
				_ = echo.Interrupt(notes.printReason)
			}
		})
		return nil
	})
	return result, err
}

func await(ctx context.Context, op *runner.Operation, stillWaiting func()) (runner.Result, error) {
	for {
		select {
		case <-op.Done():
			return op.Result(), nil
		case <-ctx.Done():
			if err := op.Stop(); err != nil {
				return runner.Result{}, err
			}
			return op.Result(), nil
		case <-time.After(waitingNoteInterval):
			stillWaiting()
		}
	}
}

// waitingNotes tells the user why a run takes long, and says nothing twice.
type waitingNotes struct {
	c           *commandLine
	op          *runner.Operation
	reason      string
	seenLine    string // the log's last line at the previous check
	printedLine string
}

func (n *waitingNotes) updateReason() (changed bool) {
	previous := n.reason
	n.reason = n.op.WaitReason()
	return n.reason != previous
}

func (n *waitingNotes) printReason() {
	n.c.note("waiting for %s to answer: %s (Ctrl-C ends it)", n.op.Result().Package, n.reason)
}

// printReasonAndLastLine also shows the package's last line of output, which may be
// a prompt. A later line is shown only once the package has stopped at it.
func (n *waitingNotes) printReasonAndLastLine() {
	reasonChanged := n.updateReason()
	if reasonChanged {
		n.printReason()
	}

	line := n.op.Log().Tail(1)
	stoppedAtLine := line == n.seenLine
	n.seenLine = line
	if line == "" || line == n.printedLine {
		return
	}
	if reasonChanged || stoppedAtLine {
		n.printedLine = line
		n.c.note("its last line of output is %q; --verbose shows all of it as it comes", line)
	}
}

// followLog copies a log to w until stop is called.
func followLog(log runner.Log, w io.Writer) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	copied := make(chan struct{})
	go func() {
		defer close(copied)
		_ = log.Follow(ctx, w)
	}()
	return func() {
		cancel()
		<-copied
	}
}
