package operation

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/proc"
)

const (
	// exitGrace is how long a package may take to exit after its answer, or
	// its other processes after its crash, before they count as left behind.
	exitGrace = time.Second
	// responseGrace is how long the response of a package that has exited may
	// still be on its way: not every client waits for the reply.
	responseGrace = 50 * time.Millisecond
)

// supervise follows an operation from its start until no process is left, or
// until the engine closes and the record alone must keep track of them.
func (o *Operation) supervise(startErr error, closing <-chan struct{}) {
	defer close(o.gone)
	defer o.log.file.Prune()
	defer o.running.Store(false)
	if o.feed != nil {
		defer o.feed.stop()
	}

	if startErr != nil {
		o.closeResponses()
		o.log.close(false)
		o.recordFile.Remove()
		o.setResult(o.newResult(Failed, startErr))
		close(o.leftoversKnown)
		return
	}

	defer o.tree.Release()
	w := &watcher{op: o, exited: o.tree.Exited(), closing: closing}
	o.saveRecord()

	last := o.awaitResult(w)
	shouldExit := last == eventAnswered && !o.record.Declared
	if shouldExit {
		last = w.nextIgnoringExit(time.After(exitGrace), nil)
	}
	if last == eventDeadline {
		members, _ := o.tree.Members() // the watcher tries again below
		o.leftovers = proc.PIDs(members)
	}

	keepsRunning := last == eventAnswered || last == eventDeadline
	if !keepsRunning {
		o.cleanUp(last)
		close(o.leftoversKnown)
		return
	}

	o.saveRecord()
	close(o.leftoversKnown)
	last = w.nextIgnoringExit(nil, nil)
	o.cleanUp(last)
}

// cleanUp ends the processes if the last event calls for that. It then removes
// the record, or leaves it for later commands if processes remain.
func (o *Operation) cleanUp(last event) {
	endsWithEngine := last == eventClosing && o.record.Bound
	if last == eventStop || endsWithEngine {
		o.endErr = proc.End(o.tree.Members)
	}
	if last == eventClosing {
		_, _ = o.tree.Members() // so that the record names every process that is left
	}

	processesRemain := len(o.tree.Group().Known) > 0
	o.log.close(processesRemain) // after the last scan, which would take a keeper for an orphan
	if !processesRemain {
		o.recordFile.Remove()
		return
	}
	o.saveRecord()
	o.recordFile.Release()
}

// awaitResult sets the operation's result, and returns the event that
// decided it. After eventDeadline, a crash has left processes behind.
func (o *Operation) awaitResult(w *watcher) event {
	if o.IsOrdinary() {
		return o.awaitExit(w)
	}
	last, crashed := o.awaitResponse(w)

	if response := o.closeResponses(); response != nil {
		<-o.answered
		o.record.Declared = response.opened()
		o.setResult(o.answeredResult(response))
		if last == eventDeadline {
			return eventAnswered // the response came just in time
		}
		return last
	}

	leftByCrash := last == eventDeadline && crashed
	if last == eventGone || leftByCrash {
		o.setResult(o.unansweredResult())
		return last
	}

	o.terminate(last)
	return eventGone
}

// awaitExit is awaitResult for an ordinary program. The end of its first process
// is its answer, so that a child which keeps its streams open holds nothing back.
func (o *Operation) awaitExit(w *watcher) event {
	last := w.next(deadlineAfter(o.timeout), nil)
	if last != eventExited && last != eventGone {
		o.terminate(last)
		return eventGone
	}

	o.setResult(o.unansweredResult())
	if last == eventExited {
		return eventAnswered
	}
	return eventGone
}

// deadlineAfter returns a channel that never delivers if the timeout is 0.
func deadlineAfter(timeout time.Duration) <-chan time.Time {
	if timeout <= 0 {
		return nil
	}
	return time.After(timeout)
}

// awaitResponse waits until a response is accepted or none can be expected.
// It also reports whether the first process crashed while others continued.
func (o *Operation) awaitResponse(w *watcher) (last event, crashed bool) {
	deadline := deadlineAfter(o.timeout)
	last = w.next(deadline, o.answered)

	if last == eventExited {
		// A launcher may exit and leave the answer to its child. After a crash,
		// though, what is left is more likely a helper that would never end.
		exit, _ := o.tree.Exit()
		crashed = exit.Code != 0
		if crashed {
			deadline = time.After(exitGrace)
		}
		last = w.nextIgnoringExit(deadline, o.answered)
	}

	if last == eventGone {
		select {
		case <-o.answered:
		case <-time.After(responseGrace):
		}
	}
	return last, crashed
}

// terminate ends an operation that timed out or was stopped before it answered.
func (o *Operation) terminate(last event) {
	cause := fault.Errorf("%s was stopped before it answered", o.record.Package).Kind(ErrStopped)
	if o.IsOrdinary() {
		cause = fault.Errorf("%s was stopped", o.record.Package).Kind(ErrStopped)
	}
	if err := o.stdinFailure(); err != nil {
		cause = fault.Errorf("%s was stopped, because its stdin cannot be read: %w", o.record.Package, err).Kind(ErrStopped)
	}
	if last == eventDeadline {
		cause = fault.Errorf("%s timed out after %s: %s", o.record.Package, o.timeout, o.WaitReason()).Kind(ErrTimeout)
	}
	// Processes first: whoever sees the result may rely on their being gone.
	o.endErr = proc.End(o.tree.Members)
	o.setResult(o.newResult(Terminated, errors.Join(cause, o.endErr)))
}

// closeResponses refuses all further responses, and returns the one accepted, if any.
func (o *Operation) closeResponses() *Response {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.responsesClosed = true
	return o.response
}

// setResult makes the result final, and wakes those who wait for it.
func (o *Operation) setResult(result Result) {
	o.log.flush()
	o.record.Ended = true
	if o.record.Declared {
		o.saveRecord() // before anyone who is told "opened" can look for it
	}
	var output Output
	if o.IsOrdinary() {
		o.buffer.addTo(&result)
	} else if o.buffer != nil {
		output = o.buffer.take()
	}

	o.mu.Lock()
	o.result = &result
	o.output = output
	o.mu.Unlock()
	close(o.done)
}

func (o *Operation) answeredResult(response *Response) Result {
	result := o.newResult(Completed, nil)
	if !response.Ack {
		result = o.newResult(Failed, o.declinedError(response))
	}
	result.Response = response
	result.Opened = response.opened()
	return result
}

func (o *Operation) declinedError(response *Response) error {
	if response.Text() == "" {
		return fault.Errorf("%s reported a failure, with no message", o.record.Package).Kind(errDeclined)
	}
	return fault.Errorf("%s: %s", o.record.Package, response.Text()).Kind(errDeclined)
}

func (o *Operation) unansweredResult() Result {
	exit, _ := o.tree.Exit()
	result := o.newResult(Completed, nil)
	if err := o.unansweredError(exit); err != nil {
		result = o.newResult(Failed, err)
	}
	result.ExitCode = &exit.Code
	return result
}

// unansweredError returns why a package that ended without an answer has failed, or nil if it has not.
func (o *Operation) unansweredError(exit proc.Exit) error {
	o.mu.Lock()
	rejection := o.rejection
	badRequest := o.badRequest
	o.mu.Unlock()
	if rejection != nil {
		return fault.Errorf("the response of %s was refused: %w", o.record.Package, rejection).
			Kind(ErrBadResponse).WithHint("`gce man protocol` shows what a response holds")
	}
	if exit.Code == 0 {
		return nil
	}

	how := fmt.Sprintf("exited with status %d", exit.Code)
	if exit.Signal != "" {
		how = fmt.Sprintf("was ended by a signal (%s)", exit.Signal)
	}
	if o.IsOrdinary() {
		return fault.Errorf("%s %s", o.record.Package, how)
	}
	command := strings.Join(o.command, " ")
	return fault.Errorf("%s sent no response: `%s` %s", o.record.Package, command, how).
		WithHint("%s", cmp.Or(badRequest, o.modeHint()))
}

// saveRecord brings the record up to date. A failure costs little, and must not fail
// a package that is already running: the record's mark still finds its processes.
func (o *Operation) saveRecord() {
	o.record.Group = o.tree.Group()
	_ = o.recordFile.Update(o.record.Progress)
}
