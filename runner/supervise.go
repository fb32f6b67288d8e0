package runner

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/beat"
	"github.com/gce-pkg/gce/internal/process/proc"
)

const (
	// exitGrace is how long a package may take to exit after its answer, or
	// its other processes after its crash, before they count as left behind.
	exitGrace = time.Second
	// inTransit is how long the response of a package that has exited may
	// still be on its way: not every client waits for the reply.
	inTransit = 50 * time.Millisecond
	// maxPause is the longest time between two looks at an operation's processes.
	maxPause = beat.Period
)

// event is what ends a wait.
type event int

const (
	eventGone     event = iota // no process is left
	eventAnswered              // a response was accepted
	eventDeadline              // the time is up
	eventStop                  // someone asked for the operation to end
	eventClosing               // the runner is closing
	eventExited                // the first process has ended, and others go on
)

// supervise follows an operation from its start until no process is left, or
// until the runner closes and the record alone must keep track of them.
func (o *Operation) supervise(startErr error, closing <-chan struct{}) {
	defer close(o.released)
	defer o.log.tidy()
	defer o.running.Store(false)
	if startErr != nil {
		o.seal()
		o.holder.Remove()
		o.finish(o.newResult(Failed, startErr))
		close(o.settled)
		return
	}
	defer o.tree.Release()
	w := &watch{op: o, exited: o.tree.Exited(), closing: closing}
	o.save()

	last := o.awaitAnswer(w)
	if last == eventAnswered && !o.record.Declared {
		last = w.until(time.After(exitGrace), nil)
	}
	if last == eventDeadline {
		members, _ := o.tree.Members() // the watch below goes on looking
		o.leftovers = proc.PIDs(members)
	}
	if last == eventAnswered || last == eventDeadline {
		o.save()
		close(o.settled)
		last = w.until(nil, nil)
	} else {
		defer close(o.settled)
	}
	if last == eventStop || last == eventClosing && o.record.Bound {
		o.endErr = proc.End(o.tree.Members)
	}
	if last == eventClosing {
		_, _ = o.tree.Members() // so that the record names all who are left
	}
	if len(o.tree.Group().Known) == 0 {
		o.holder.Remove()
		return
	}
	o.save()
	o.holder.Release()
}

// awaitAnswer decides the operation's result, and returns the event that
// decided it. After eventDeadline, a crash has left processes behind.
func (o *Operation) awaitAnswer(w *watch) event {
	var timeout <-chan time.Time
	if o.timeout > 0 {
		timeout = time.After(o.timeout)
	}
	last, crashed := w.next(timeout, o.answered), false
	if last == eventExited {
		// A launcher may exit and leave the answer to its child. After a crash,
		// though, what is left is more likely a helper that would never end.
		if exit, _ := o.tree.Exit(); exit.Code != 0 {
			crashed, timeout = true, time.After(exitGrace)
		}
		last = w.until(timeout, o.answered)
	}
	if last == eventGone {
		select {
		case <-o.answered:
		case <-time.After(inTransit):
		}
	}
	if response := o.seal(); response != nil {
		<-o.answered
		o.record.Declared = response.opened()
		o.finish(o.answeredResult(response))
		if last == eventDeadline {
			return eventAnswered // just in time
		}
		return last
	}
	if last == eventGone || last == eventDeadline && crashed {
		o.finish(o.unansweredResult())
		return last
	}
	cause := fault.Errorf("%s was stopped before it answered", o.record.Package).Kind(ErrStopped)
	if last == eventDeadline {
		cause = fault.Errorf("%s timed out after %s: %s", o.record.Package, o.timeout, o.Waiting()).Kind(ErrTimeout)
	}
	// Whoever hears of the end may rely on the processes being gone.
	o.endErr = proc.End(o.tree.Members)
	o.finish(o.newResult(Terminated, errors.Join(cause, o.endErr)))
	return eventGone
}

// seal refuses all further responses, and returns the one accepted, if any.
func (o *Operation) seal() *Response {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.sealed = true
	return o.response
}

func (o *Operation) finish(result Result) {
	o.record.Ended = true
	if o.record.Declared {
		o.save() // before anyone who is told "opened" can look for it
	}
	o.mu.Lock()
	o.result = &result
	o.mu.Unlock()
	close(o.done)
}

func (o *Operation) answeredResult(response *Response) Result {
	result := o.newResult(Completed, nil)
	if !response.Ack {
		result = o.newResult(Failed, fmt.Errorf("%s: %s", o.record.Package, cmp.Or(response.Text(), "the request was not acknowledged")))
	}
	result.Response, result.Opened = response, response.opened()
	return result
}

func (o *Operation) unansweredResult() Result {
	o.mu.Lock()
	rejection, stray := o.rejection, o.stray
	o.mu.Unlock()
	exit, _ := o.tree.Exit()
	var result Result
	switch {
	case rejection != nil:
		result = o.newResult(Failed, fault.Errorf("the response of %s was refused: %w", o.record.Package, rejection).
			Kind(ErrBadResponse).WithHint("`gce man protocol` shows what a response holds"))
	case exit.Code == 0:
		result = o.newResult(Completed, nil)
	default:
		how := fmt.Sprintf("exited with status %d", exit.Code)
		if exit.Signal != "" {
			how = fmt.Sprintf("was ended by a signal (%s)", exit.Signal)
		}
		result = o.newResult(Failed, fault.Errorf("%s sent no response: `%s` %s", o.record.Package, strings.Join(o.command, " "), how).
			WithHint("%s", stray))
	}
	result.ExitCode = &exit.Code
	return result
}

// save brings the record up to date. A failure costs little, and must not fail
// a package that is already running: the record's mark still finds its processes.
func (o *Operation) save() {
	o.record.Group = o.tree.Group()
	_ = o.holder.Update(o.record.Progress)
}

// watch waits for things to happen to an operation.
type watch struct {
	op      *Operation
	exited  <-chan struct{} // nil once the first process's end has been seen
	closing <-chan struct{}
}

// until is next for a caller to whom the first process is one among others.
func (w *watch) until(deadline <-chan time.Time, answered <-chan struct{}) event {
	for {
		if e := w.next(deadline, answered); e != eventExited {
			return e
		}
	}
}

// next waits for the next event. Only the end of the first process can be
// waited for; the others are polled, often at first, since most end with it.
func (w *watch) next(deadline <-chan time.Time, answered <-chan struct{}) event {
	o, pause := w.op, maxPause
	if w.exited == nil {
		pause = time.Millisecond
	}
	for ; ; pause = min(2*pause, maxPause) {
		justExited := false
		select {
		case <-answered:
			return eventAnswered
		case <-deadline:
			return eventDeadline
		case <-o.stopping:
			return eventStop
		case <-w.closing:
			return eventClosing
		case <-w.exited:
			w.exited, justExited = nil, true
		case <-o.tree.Stale():
			_, _ = o.tree.Members() // the next poll tries again
		case <-time.After(beat.Align(pause)):
			if o.record.Bound && pause == maxPause {
				trimLog(o.log.path) // a lasting Runner's packages may never be listed
			}
		}
		alive, err := o.tree.Alive()
		switch {
		case o.holder.Stopped():
			return eventStop
		case err == nil && !alive:
			return eventGone
		case !o.record.Group.SameProcesses(o.tree.Group()):
			o.save()
		}
		if justExited {
			return eventExited
		}
	}
}
