package lockapi

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

// The limits.
const (
	maxJobs     = 8
	jobTimeout  = time.Hour
	stopTimeout = 10 * time.Second // for jobs to end once the service stops
)

// A job is an install or an uninstall, from its handle to its last event. The protocol calls it an operation.
type job struct {
	handle    string
	kind      string // as events name it
	target    packageVersion
	stop      context.CancelCauseFunc
	lastEvent event

	mu        sync.Mutex
	percent   int
	committed bool // it is too late to cancel
}

func (j *job) event(status, details string) event {
	return event{Handle: j.handle, Kind: j.kind, packageVersion: j.target, Status: status, Details: details}
}

// commit passes the point up to which cancel works. An error means that a cancel came first.
func (j *job) commit(ctx context.Context) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.committed = true
	return ctx.Err()
}

func (j *job) cancel() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.committed {
		return jsonrpc.Invalid("handle: that operation can no longer be cancelled")
	}
	j.stop(errCancelled)
	return nil
}

func (j *job) progress() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.percent
}

// work is what a job does after its handle is given out. It returns the details of its success.
type work func(ctx context.Context) (details string, err error)

// startJob starts a job and returns its handle. What prepare refuses is the
// call's error, with no event. The work that it returns is sure to be called.
func (a *api) startJob(x *exchange, kind string, target packageVersion, prepare func(*job) (work, error)) (string, error) {
	ctx, stop := context.WithCancelCause(a.Life)
	j := &job{handle: runner.NewOID(), kind: kind, target: target, stop: stop}
	entry, err := a.addJob(j)
	if err != nil {
		stop(nil)
		return "", err
	}
	do, err := prepare(j)
	if err != nil {
		stop(nil)
		a.jobs.Discard(entry)
		return "", err
	}

	a.Go(func() {
		defer stop(nil)
		<-x.replied
		j.lastEvent = a.runJob(ctx, j, do)
		a.jobs.Finish(entry)
	})
	return j.handle, nil
}

func (a *api) addJob(j *job) (*jobs.Job[*job], error) {
	entry, _, err := a.jobs.Add(j.target.ID, j)
	if errors.Is(err, jobs.ErrIDInUse) {
		return nil, fault.Errorf("another operation on %s is under way", j.target.ID).
			Kind(jobs.ErrBusy).WithHint("wait for its last event")
	}
	if err != nil {
		return nil, fault.Errorf("%d operations are under way, which is the limit", maxJobs).
			Kind(err).WithHint("wait for one to end")
	}
	// This comes after Add, so that waitForJobs cannot miss a job that goes on.
	if a.Life.Err() != nil {
		a.jobs.Discard(entry)
		return nil, errStopping
	}
	return entry, nil
}

// runJob does a job's work, and returns its last event.
func (a *api) runJob(ctx context.Context, j *job, do work) event {
	ctx, cancel := context.WithTimeoutCause(ctx, jobTimeout, fault.Errorf("it has taken longer than %s", jobTimeout))
	defer cancel()
	details, err := do(ctx)
	if err == nil {
		return j.event(statusSuccess, details)
	}
	status, details := describeFailure(ctx, err)
	a.Logger.Warn("a job failed", "job", j.kind, "package", j.target.ID, "status", status, "details", details)
	return j.event(status, details)
}

func describeFailure(ctx context.Context, err error) (status, details string) {
	cause := context.Cause(ctx)
	switch {
	case errors.Is(cause, errCancelled):
		return statusCancelled, cause.Error()
	case errors.Is(cause, context.Canceled):
		return statusCancelled, errStopping.Error()
	case cause != nil:
		return statusFailed, cause.Error()
	case fault.Hint(err) != "":
		return statusFailed, err.Error() + "; " + fault.Hint(err)
	default:
		return statusFailed, err.Error()
	}
}

func (a *api) waitForJobs() {
	timeout := time.After(stopTimeout)
	for _, entry := range a.jobs.Active() {
		select {
		case <-entry.Done():
		case <-timeout:
			return
		}
	}
}

func (a *api) findJob(handle string) (*job, error) {
	for _, entry := range a.jobs.Active() {
		if entry.Value.handle == handle {
			return entry.Value, nil
		}
	}
	return nil, jsonrpc.Invalid("handle: no operation that is under way has it")
}

func (a *api) getProgress(_ context.Context, _ *exchange, p handle) (any, error) {
	j, err := a.findJob(p.Handle)
	if err != nil {
		return nil, err
	}
	return j.progress(), nil
}

func (a *api) cancel(_ context.Context, _ *exchange, p handle) (any, error) {
	j, err := a.findJob(p.Handle)
	if err != nil {
		return nil, err
	}
	if err := j.cancel(); err != nil {
		return nil, err
	}
	return struct{}{}, nil
}
