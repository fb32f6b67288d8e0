package main

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
	"github.com/gce-pkg/gce/runner"
)

// patience is how long gce waits in silence.
const patience = 3 * time.Second

// awaitResult waits for the operation, and ends it on an interrupt.
func (a *app) awaitResult(c *cli.Context, op *runner.Operation) (result runner.Result, err error) {
	notes := waitingNotes{app: a, op: op}
	if !c.Bool("verbose") {
		return await(c.Context, op, notes.withLastLine)
	}
	// The result matters, not a failure to echo the log.
	_ = copyLines(a.Err, func(echo *safetext.Lines) error {
		defer followLog(op.Log(), echo)()
		result, err = await(c.Context, op, func() {
			if notes.hasNewReason() {
				_ = echo.Interrupt(notes.sayReason)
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
			err := op.Stop()
			return op.Result(), err
		case <-time.After(patience):
			stillWaiting()
		}
	}
}

// waitingNotes tells the user why a run takes long, and says nothing twice.
type waitingNotes struct {
	*app
	op          *runner.Operation
	reason      string
	seen, shown string // last lines of the log
}

func (n *waitingNotes) hasNewReason() bool {
	before := n.reason
	n.reason = n.op.Waiting()
	return n.reason != before
}

func (n *waitingNotes) sayReason() {
	n.note("waiting for %s to answer: %s (Ctrl-C ends it)", n.op.Result().Package, n.reason)
}

// withLastLine also shows where the package's output stands, which may be at a
// prompt. A later line is shown only once the package has stopped at it.
func (n *waitingNotes) withLastLine() {
	isNew, last := n.hasNewReason(), n.op.Log().Tail(1)
	if isNew {
		n.sayReason()
	}
	if last != "" && last != n.shown && (isNew || last == n.seen) {
		n.shown = last
		n.note("its last line of output is %q; --verbose shows all of it as it comes", last)
	}
	n.seen = last
}

// followLog copies a log to w until the function that it returns is called.
func followLog(log runner.Log, w io.Writer) (finish func()) {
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

// copyLines prints what produce writes, and ends its last line, so that a note can follow.
func copyLines(to *terminal.Stream, produce func(*safetext.Lines) error) error {
	return to.Copy(func(w io.Writer) error {
		lines := safetext.NewLines(w)
		return cmp.Or(produce(lines), lines.End())
	})
}
