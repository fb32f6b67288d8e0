package runner

import (
	"context"
	"iter"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/operation"
)

// Operation is one run of a package. It is safe for concurrent use.
type Operation struct {
	run      *operation.Operation
	warnings headerfile.Problems
}

// Done is closed once the operation has answered or ended.
func (o *Operation) Done() <-chan struct{} { return o.run.Done() }

// Gone is closed once the operation is done and no process of it is left, or
// the Runner has closed.
func (o *Operation) Gone() <-chan struct{} { return o.run.Gone() }

// Result returns the operation's current state. It is final once Done is closed.
func (o *Operation) Result() Result { return newResult(o.run.Result()) }

// Progress returns the package's latest report, if there has been one.
func (o *Operation) Progress() (Progress, bool) { return o.run.Progress() }

// Events yields the latest progress and the output so far, and then both as they come. It ends
// when ctx is done, or when the operation is done and all has been yielded.
//
// There may be any number of readers. A slow one delays nobody, and of
// the reports that came meanwhile it gets only the latest.
func (o *Operation) Events(ctx context.Context) iter.Seq[Event] { return o.run.Events(ctx) }

// Leftovers waits until the operation is done and its processes have had a
// moment to end. It returns the PIDs of those that keep running without isOpened.
func (o *Operation) Leftovers() []int { return o.run.Leftovers() }

// Stop ends the operation and all its processes, and returns once they are gone.
func (o *Operation) Stop() error { return o.run.Stop() }

// Log returns the package's output.
func (o *Operation) Log() Log {
	log := o.run.Log()
	return Log{OID: log.OID, log: log}
}

// Warnings returns the problems of the package's Headerfile that do not prevent a run.
func (o *Operation) Warnings() headerfile.Problems { return o.warnings }

// WaitReason says why a running operation has no answer yet.
func (o *Operation) WaitReason() string { return o.run.WaitReason() }
