package foreground

import (
	"context"
	"errors"
	"syscall"
	"time"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
)

// capturedRun is a run whose output goes to gce: that of a callback package, or any with --json.
// The package has a session of its own, so the terminal's signals reach it only through gce.
type capturedRun struct {
	term     *terminal.Terminal
	opts     Options
	op       *operation.Operation
	ordinary bool

	inputHint string // for a run that fails or waits
}

// executeCaptured acts on signals while another goroutine prints, since a write can block for ever.
func (r *Run) executeCaptured() error {
	ctx, cancel := runContext()
	defer cancel()
	suspendRequests := notifySuspend()

	op, err := r.prepared.Start()
	if err != nil {
		return err
	}
	run := &capturedRun{term: r.term, opts: r.opts, op: op, ordinary: r.IsOrdinary(), inputHint: r.inputHint()}
	outcome := make(chan error, 1)
	go func() { outcome <- run.awaitAndPrint(ctx) }()

	for {
		select {
		case err := <-outcome:
			return err
		case <-suspendRequests:
			run.suspend()
		case <-ctx.Done():
			return run.interrupt(outcome)
		}
	}
}

func (r *capturedRun) awaitAndPrint(ctx context.Context) error {
	echoErr := r.await()
	err := r.printResult(ctx)
	if isBrokenPipe(errors.Join(err, echoErr, r.term.Out.Failure(), r.term.Err.Failure())) {
		return ExitStatus(ExitBrokenPipe)
	}
	return err
}

// suspend stops the package and then gce, and returns when both go on.
func (r *capturedRun) suspend() {
	if r.op.Result().Opened {
		suspendSelf() // what has declared that it keeps running is no part of the shell's job
		return
	}
	// Ctrl-Z must stop gce even if the package's processes cannot be listed.
	_ = r.op.Suspend()
	suspendSelf()
	_ = r.op.Resume()
}

// interrupt ends the package, and gives the printing a moment to finish.
func (r *capturedRun) interrupt(outcome <-chan error) error {
	if err := r.stopUnlessDone(); err != nil {
		return err
	}
	const printTimeout = 2 * time.Second
	select {
	case err := <-outcome:
		return err
	case <-time.After(printTimeout):
		return ExitStatus(ExitInterrupted) // nobody reads, so a message would block too
	}
}

// stopUnlessDone ends a package that has not answered yet.
func (r *capturedRun) stopUnlessDone() error {
	select {
	case <-r.op.Done():
		return nil
	default:
		return r.op.Stop()
	}
}

// stopAtBrokenPipe ends the package if err is one that would have ended gce, had it not caught SIGPIPE.
func (r *capturedRun) stopAtBrokenPipe(err error) {
	if isBrokenPipe(err) {
		_ = r.stopUnlessDone() // there is nowhere left to report a failure
	}
}

func isBrokenPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }
