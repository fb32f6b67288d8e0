package runner

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/process/oprecord"
	"github.com/gce-pkg/gce/internal/process/proc"
)

// Status is where an operation stands.
type Status string

// The statuses.
const (
	Running    Status = "running"    // waiting for the answer
	Completed  Status = "completed"  // answered with ack, or ended well without an answer
	Failed     Status = "failed"     // could not start, crashed, or answered badly or without ack
	Terminated Status = "terminated" // timed out, or was stopped
)

// Result is an operation as it stands.
type Result struct {
	OID      string    `json:"oid"`
	Package  string    `json:"package"`
	Version  string    `json:"version"`
	Status   Status    `json:"status"`
	Opened   bool      `json:"opened"` // the package said that its processes go on
	Response *Response `json:"response"`
	Error    string    `json:"error,omitempty"`
	ExitCode *int      `json:"exitCode,omitempty"` // of a package that ended without an answer

	// Err is Error as an error, for errors.Is and for its hint.
	Err error `json:"-"`
}

// Operation is one run of a package. It is safe for concurrent use.
type Operation struct {
	port     int
	app      bool // it takes no answer
	timeout  time.Duration
	warnings headerfile.Problems
	log      Log
	command  []string // cmd and cmd1, for messages

	// The supervisor alone changes these.
	record oprecord.Record
	holder *oprecord.Holder
	tree   *proc.Tree // nil if the package could not be started

	answered chan struct{} // the package has been told that its response is accepted
	stopping chan struct{} // Stop was called
	done     chan struct{} // result is final
	settled  chan struct{} // leftovers is final
	released chan struct{} // the supervisor is finished, and endErr is final

	running   atomic.Bool // from the package's start until the supervisor is finished
	stopOnce  sync.Once
	leftovers []int
	endErr    error

	mu        sync.Mutex
	sealed    bool // no response is accepted any more
	response  *Response
	rejection error  // why the last response was refused
	stray     string // the last request that missed the callback
	result    *Result
}

// Done is closed once the operation has answered or ended.
func (o *Operation) Done() <-chan struct{} { return o.done }

// Gone is closed once the operation is done and no process of it is left, or
// the Runner has closed.
func (o *Operation) Gone() <-chan struct{} { return o.released }

// Result returns the operation as it stands. It is final once Done is closed.
func (o *Operation) Result() Result {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.result != nil {
		return *o.result
	}
	return o.newResult(Running, nil)
}

func (o *Operation) newResult(status Status, err error) Result {
	result := Result{OID: o.record.OID, Package: o.record.Package, Version: o.record.Version, Status: status, Err: err}
	if err != nil {
		result.Error = err.Error()
	}
	return result
}

// Leftovers waits until the operation is done and its processes have had a
// moment to end. It returns the PIDs of those that run on without isOpened.
func (o *Operation) Leftovers() []int {
	<-o.settled
	return o.leftovers
}

// Stop ends the operation and all its processes, and returns once they are gone.
func (o *Operation) Stop() error {
	o.stopOnce.Do(func() { close(o.stopping) })
	<-o.released
	if o.tree == nil || o.endErr != nil {
		return o.endErr
	}
	// A Runner that was closed first has let the processes go on.
	if left := o.tree.Group(); len(left.Known) > 0 {
		return proc.End(left.Members)
	}
	return nil
}

// Log returns the package's output.
func (o *Operation) Log() Log { return o.log }

// Warnings returns what is worth mending in the package's Headerfile.
func (o *Operation) Warnings() headerfile.Problems { return o.warnings }

// Waiting says why a running operation has no answer yet.
func (o *Operation) Waiting() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.rejection != nil:
		return fmt.Sprintf("its response was refused: %v", o.rejection)
	case o.stray != "":
		return o.stray
	}
	if o.tree != nil {
		if _, exited := o.tree.Exit(); exited && len(o.tree.Group().Known) > 0 {
			return "its first process has exited, but one that it started may still answer"
		}
	}
	return fmt.Sprintf("nothing was posted to http://localhost:%d%s", o.port, CallbackPath)
}
