package lockapi

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// The limits.
const (
	maxOperations    = 8
	operationTimeout = time.Hour
	stopGrace        = 10 * time.Second // for operations to end once the service stops
)

// The statuses of an event.
const (
	statusProgress  = "Progress"
	statusSuccess   = "Success"
	statusFailed    = "Failed"
	statusCancelled = "Cancelled"
)

// An operation is an install or an uninstall, from its handle to its last event.
type operation struct {
	about event
	stop  context.CancelCauseFunc
	done  chan struct{}

	mu      sync.Mutex
	percent int
	settled bool // it is too late to cancel
}

func (op *operation) event(status, details string) event {
	e := op.about
	e.Status, e.Details = status, details
	return e
}

// settle passes the point up to which cancel works. An error means that a cancel came first.
func (op *operation) settle(ctx context.Context) error {
	op.mu.Lock()
	defer op.mu.Unlock()
	op.settled = true
	return ctx.Err()
}

type operationTable struct {
	mu      sync.Mutex
	running map[string]*operation // by handle
}

// add admits op, unless the service's life has ended: wait would miss it then.
func (t *operationTable) add(life context.Context, op *operation) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if life.Err() != nil {
		return errStopping
	}
	for _, other := range t.running {
		if headerfile.Key(other.about.ID) == headerfile.Key(op.about.ID) {
			return fault.Errorf("another operation on %s is under way", other.about.ID).Kind(errBusy).WithHint("wait for its last event")
		}
	}
	if len(t.running) == maxOperations {
		return fault.Errorf("%d operations are under way, which is the limit", maxOperations).Kind(errBusy).WithHint("wait for one to end")
	}
	if t.running == nil {
		t.running = map[string]*operation{}
	}
	t.running[op.about.Handle] = op
	return nil
}

// remove forgets op, and calls last in the same step: whoever hears the last
// event finds the package free, and wait cannot return before that event.
func (t *operationTable) remove(op *operation, last func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.running, op.about.Handle)
	last()
	op.stop(nil)
	close(op.done)
}

func (t *operationTable) find(handle string) (*operation, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if op := t.running[handle]; op != nil {
		return op, nil
	}
	return nil, invalid("handle: no operation that is under way has it")
}

func (t *operationTable) wait() {
	t.mu.Lock()
	running := slices.Collect(maps.Values(t.running))
	t.mu.Unlock()
	overdue := time.After(stopGrace)
	for _, op := range running {
		select {
		case <-op.done:
		case <-overdue:
			return
		}
	}
}

// work is what an operation does after its handle is given out. It returns the details of its success.
type work func(ctx context.Context) (details string, err error)

// begin starts an operation and returns its handle. What prepare refuses is the
// call's error, with no event. The work that it returns is sure to be called.
func (a *api) begin(x *exchange, name string, about subject, prepare func(*operation) (work, error)) (string, error) {
	ctx, stop := context.WithCancelCause(a.Life)
	op := &operation{about: event{Handle: runner.NewOID(), Operation: name, subject: about}, stop: stop, done: make(chan struct{})}
	if err := a.operations.add(a.Life, op); err != nil {
		stop(nil)
		return "", err
	}
	do, err := prepare(op)
	if err != nil {
		a.operations.remove(op, func() {})
		return "", err
	}
	a.Go(func() {
		<-x.replied
		ctx, cancel := context.WithTimeoutCause(ctx, operationTimeout, fault.Errorf("it has taken longer than %s", operationTimeout))
		defer cancel()
		details, err := do(ctx)
		last := op.event(statusSuccess, details)
		if err != nil {
			last = op.event(outcome(ctx, err))
			a.Logger.Warn("an operation did not succeed", "operation", name, "package", about.ID, "status", last.Status, "details", last.Details)
		}
		a.operations.remove(op, func() { a.sessions.publish(last) })
	})
	return op.about.Handle, nil
}

func outcome(ctx context.Context, err error) (status, details string) {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, errCancelled):
		return statusCancelled, cause.Error()
	case errors.Is(cause, context.Canceled):
		return statusCancelled, errStopping.Error()
	case cause != nil:
		return statusFailed, cause.Error()
	case fault.Hint(err) != "":
		return statusFailed, err.Error() + "; " + fault.Hint(err)
	}
	return statusFailed, err.Error()
}

func (a *api) getProgress(_ context.Context, _ *exchange, p handle) (any, error) {
	op, err := a.operations.find(p.Handle)
	if err != nil {
		return nil, err
	}
	op.mu.Lock()
	defer op.mu.Unlock()
	return op.percent, nil
}

func (a *api) cancel(_ context.Context, _ *exchange, p handle) (any, error) {
	op, err := a.operations.find(p.Handle)
	if err != nil {
		return nil, err
	}
	op.mu.Lock()
	defer op.mu.Unlock()
	if op.settled {
		return nil, invalid("handle: that operation can no longer be cancelled")
	}
	op.stop(errCancelled)
	return struct{}{}, nil
}
