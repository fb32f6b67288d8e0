package operations

import (
	"context"
	"time"

	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/jobs"
)

// Entry is an operation of the service.
type Entry struct {
	*runner.Operation
	Request Request // with its OID and timeout filled in, and without its stdin and input
	Started time.Time

	job       *jobs.Job[*Entry]
	launched  chan struct{} // closed once Operation or launchErr is set
	launchErr error

	settingUp chan struct{}           // closed if the launch turns out to include a folder's set-up
	endLaunch context.CancelCauseFunc // set before settingUp is closed
}

// Ended returns when the operation was done, and the zero time until it is.
func (e *Entry) Ended() time.Time {
	select {
	case <-e.Done():
		<-e.job.Done() // which follows at once
		return e.job.Ended()
	default:
		return time.Time{}
	}
}

// Wait returns once the operation or ctx is done.
func (e *Entry) Wait(ctx context.Context) {
	select {
	case <-e.Done():
	case <-ctx.Done():
	}
}

func (e *Entry) waitForLaunch() error {
	<-e.launched
	return e.launchErr
}

// isSettingUp waits until the launch is over or has come to a set-up, and reports whether one is under way.
func (e *Entry) isSettingUp() bool {
	select {
	case <-e.launched:
	case <-e.settingUp:
	}
	select {
	case <-e.launched:
		return false
	default:
		return true
	}
}

// unlaunched describes an operation whose package has not started.
func (e *Entry) unlaunched(status runner.Status) runner.Result {
	return runner.Result{OID: e.Request.OID, Package: e.Request.Package, Status: status}
}

func (e *Entry) hasResult() bool {
	select {
	case <-e.launched:
		return e.launchErr == nil && e.Result().Status != runner.Running
	default:
		return false
	}
}

// size counts the text that an entry holds, which is what can be large.
func (e *Entry) size() int {
	size := 0
	for _, arg := range e.Request.Args {
		size += len(arg)
	}
	result := e.Result()
	if result.Stdout != nil {
		size += len(*result.Stdout) + len(*result.Stderr)
	}
	if result.Progress != nil {
		size += len(result.Progress.Message)
	}
	response := result.Response
	if response == nil {
		return size
	}
	size += len(response.Text())
	if response.Result != nil {
		size += len(*response.Result)
	}
	if response.HasData && response.Message != nil {
		size += len(*response.Message)
	}
	return size
}
