package foreground

import (
	"context"
	"io"
	"time"

	"github.com/gce-pkg/gce/internal/operation"
	"github.com/gce-pkg/gce/internal/terminal"
	"github.com/gce-pkg/gce/internal/text/safetext"
)

// waitingNoteInterval is how long gce waits before it says why a run takes long.
const waitingNoteInterval = 3 * time.Second

// await returns once the operation is done. The error is that of echoing its log.
func (r *capturedRun) await() error {
	notes := waitingNotes{term: r.term, op: r.op, hint: r.inputHint}
	if !r.opts.Verbose {
		r.awaitDone(notes.printReasonAndLastLine)
		return nil
	}

	return copyLines(r.term.Err, func(echo *safetext.Lines) error {
		stopFollowing := r.followLog(echo)
		r.awaitDone(func() {
			if changed := notes.updateReason(); changed {
				r.stopAtBrokenPipe(echo.Interrupt(notes.printReason))
			}
		})
		return stopFollowing()
	})
}

func (r *capturedRun) awaitDone(stillWaiting func()) {
	if r.ordinary {
		<-r.op.Done() // it owes no answer, so there is nothing to explain
		return
	}
	// With --verbose, the bar would tear the lines of the log.
	var firstProgress <-chan struct{}
	if !r.opts.Verbose {
		firstProgress = r.op.FirstProgress()
	}
	for {
		select {
		case <-r.op.Done():
			return
		case <-firstProgress:
			r.showProgress() // a package that reports needs no other explanation
			return
		case <-time.After(waitingNoteInterval):
			stillWaiting()
			r.stopAtBrokenPipe(r.term.Err.Failure())
		}
	}
}

// followLog copies the log to w until stop is called, which returns the failure to do so.
func (r *capturedRun) followLog(w io.Writer) (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	copied := make(chan error, 1)
	go func() {
		err := r.op.Log().Follow(ctx, w)
		r.stopAtBrokenPipe(err)
		copied <- err
	}()
	return func() error {
		cancel()
		return <-copied
	}
}

// waitingNotes tells the user why a run takes long, and says nothing twice.
type waitingNotes struct {
	term        *terminal.Terminal
	op          *operation.Operation
	hint        string // printed after the first reason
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
	n.term.Note("waiting for %s to answer: %s (Ctrl-C ends it)", n.op.Result().Package, n.reason)
	n.term.Hint(n.hint)
	n.hint = ""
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
		n.term.Note("its last line of output is %q; --verbose shows all of it as it comes", line)
	}
}
