package operation

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Status is the state of an operation.
type Status string

// The statuses.
const (
	Running    Status = "running"    // waiting for the answer
	Completed  Status = "completed"  // answered with ack, or exited with status 0 without an answer
	Failed     Status = "failed"     // could not start, crashed, or answered badly or without ack
	Terminated Status = "terminated" // timed out, or was stopped
)

// Result is the current state of an operation, with its answer if there is one.
type Result struct {
	OID      string    `json:"oid"`
	Package  string    `json:"package"`
	Version  string    `json:"version"`
	Status   Status    `json:"status"`
	Opened   bool      `json:"opened"` // the package said that its processes keep running
	Response *Response `json:"response"`
	Error    string    `json:"error,omitempty"`
	ExitCode *int      `json:"exitCode,omitempty"` // of a package that ended without an answer
	Progress *Progress `json:"progress,omitempty"` // the package's latest report

	// These are set for a package of the mode "command", once it has ended.
	Stdout    *string `json:"stdout,omitempty"`
	Stderr    *string `json:"stderr,omitempty"`
	Truncated bool    `json:"truncated,omitempty"` // it wrote more than 8 MiB, and the rest is left out

	// Confined says that the system held the run to its permissions. If such a run fails, Hint says how to grant more.
	Confined bool   `json:"confined,omitempty"`
	Hint     string `json:"hint,omitempty"`

	// Err is Error as an error, for errors.Is and for its hint.
	Err error `json:"-"`
}

// Operation is one run of a package. It is safe for concurrent use.
type Operation struct {
	port    int
	isApp   bool // an app takes no answer
	timeout time.Duration
	log     Log
	buffer  *outputBuffer // nil unless the streams are kept apart
	command []string      // cmd and cmd1, for messages
	feed    *feed         // nil unless its stdin is a reader other than a file

	isConfined    bool
	confinedHints confinedHints

	// The supervisor alone changes these.
	record     oprecord.Record
	recordFile *oprecord.File
	tree       *proc.Tree // nil if the package could not be started

	answered       chan struct{} // the package has been told that its response is accepted
	stopping       chan struct{} // Stop was called
	done           chan struct{} // result is final
	leftoversKnown chan struct{} // leftovers is final
	gone           chan struct{} // the supervisor is finished, and endErr is final

	progress  atomic.Pointer[Progress]
	running   atomic.Bool // from the package's start until the supervisor is finished
	stopOnce  sync.Once
	leftovers []int
	endErr    error

	mu              sync.Mutex
	responsesClosed bool // no response is accepted any more
	response        *Response
	rejection       error  // why the last response was refused
	badRequest      string // what was wrong with the last request's path, method or header
	result          *Result
	output          Output
	stdinErr        error         // why the reader of its stdin has failed
	nextProgress    chan struct{} // closed at the next report; nil while nobody waits for one
}

// Done is closed once the operation has answered or ended.
func (o *Operation) Done() <-chan struct{} { return o.done }

// Gone is closed once the operation is done and no process of it is left, or
// the Engine has closed.
func (o *Operation) Gone() <-chan struct{} { return o.gone }

// Result returns the operation's current state. It is final once Done is closed.
func (o *Operation) Result() Result {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.result != nil {
		return *o.result
	}
	return o.newResult(Running, nil)
}

func (o *Operation) newResult(status Status, err error) Result {
	result := Result{
		OID:      o.record.OID,
		Package:  o.record.Package,
		Version:  o.record.Version,
		Status:   status,
		Confined: o.isConfined,
		Progress: o.progress.Load(),
		Err:      err,
	}
	if err == nil {
		return result
	}
	result.Error = err.Error()
	if !errors.Is(err, ErrStopped) {
		result.Err = addHint(err, o.confinedHint(err))
	}
	if o.isConfined {
		result.Hint = fault.Hint(result.Err)
	}
	return result
}

// Leftovers waits until the operation is done and its processes have had a
// moment to end. It returns the PIDs of those that keep running without isOpened.
func (o *Operation) Leftovers() []int {
	<-o.leftoversKnown
	return o.leftovers
}

// Stop ends the operation and all its processes, and returns once they are gone.
func (o *Operation) Stop() error {
	o.requestStop()
	<-o.gone
	if o.tree == nil || o.endErr != nil {
		return o.endErr
	}
	// An Engine that was closed first has let the processes keep running.
	if left := o.tree.Group(); len(left.Known) > 0 {
		return proc.End(left.Members)
	}
	return nil
}

func (o *Operation) requestStop() { o.stopOnce.Do(func() { close(o.stopping) }) }

// Suspend stops the operation's processes, as Ctrl-Z would if they had the terminal, until Resume is called.
func (o *Operation) Suspend() error {
	if o.tree == nil {
		return nil
	}
	return proc.Suspend(o.tree.Group())
}

// Resume continues the processes that Suspend has stopped.
func (o *Operation) Resume() error {
	if o.tree == nil {
		return nil
	}
	return proc.Resume(o.tree.Group())
}

// Log returns the package's output.
func (o *Operation) Log() Log { return o.log }

// Started returns when the operation was created.
func (o *Operation) Started() time.Time { return o.record.Started }

// IsApp reports whether the operation is an app's, which is open from its start.
func (o *Operation) IsApp() bool { return o.isApp }

// IsOrdinary reports whether the operation is an ordinary program's, whose result is how it ends.
func (o *Operation) IsOrdinary() bool { return o.record.Ordinary }

// WaitReason says why a running operation has no answer yet.
func (o *Operation) WaitReason() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.IsOrdinary():
		return "the program has not ended"
	case o.rejection != nil:
		return fmt.Sprintf("its response was refused: %v", o.rejection)
	case o.badRequest != "":
		return o.badRequest
	case o.onlyDescendantsRun():
		return "its first process has exited, but one that it started may still answer"
	default:
		return fmt.Sprintf("nothing was posted to http://localhost:%d%s", o.port, CallbackPath)
	}
}

func (o *Operation) onlyDescendantsRun() bool {
	if o.tree == nil {
		return false
	}
	_, exited := o.tree.Exit()
	return exited && len(o.tree.Group().Known) > 0
}
