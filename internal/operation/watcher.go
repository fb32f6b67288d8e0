package operation

import (
	"time"

	"github.com/gce-pkg/gce/internal/process/tick"
)

// maxPollInterval is the longest time between two checks of an operation's processes.
const maxPollInterval = tick.Period

// event is what ends a wait.
type event int

const (
	eventGone     event = iota // no process is left
	eventAnswered              // a response was accepted
	eventDeadline              // the time is up
	eventStop                  // someone asked for the operation to end
	eventClosing               // the engine is closing
	eventExited                // the first process has ended, and others continue
)

// watcher waits for the events of one operation.
type watcher struct {
	op      *Operation
	exited  <-chan struct{} // nil once the first process's end has been seen
	closing <-chan struct{}
}

// nextIgnoringExit waits for the next event other than eventExited.
func (w *watcher) nextIgnoringExit(deadline <-chan time.Time, answered <-chan struct{}) event {
	for {
		if e := w.next(deadline, answered); e != eventExited {
			return e
		}
	}
}

// next waits for the next event. Either channel may be nil. Only the end of the first
// process can be waited for; the others are polled, often at first, since most end with it.
func (w *watcher) next(deadline <-chan time.Time, answered <-chan struct{}) event {
	o := w.op
	interval := maxPollInterval
	if w.exited == nil {
		interval = time.Millisecond
	}
	for {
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
			w.exited = nil
			justExited = true
		case <-o.tree.Stale():
			_, _ = o.tree.Members() // the next poll tries again
		case <-time.After(tick.Align(interval)):
			if o.record.Bound && interval == maxPollInterval {
				o.log.flush() // this also trims, and a long-lived Engine's packages may never be listed
			}
		}

		alive, err := o.tree.Alive()
		if o.recordFile.StopRequested() {
			return eventStop
		}
		if err == nil && !alive {
			return eventGone
		}
		if !o.record.Group.SameProcesses(o.tree.Group()) {
			o.saveRecord()
		}
		if justExited {
			return eventExited
		}
		interval = min(2*interval, maxPollInterval)
	}
}
