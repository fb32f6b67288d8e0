package operations

import (
	"context"
	"errors"
	"iter"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
)

// ErrForeign is the kind of error for following an operation that the service has not started.
var ErrForeign = errors.New("not an operation of the service")

// Feed is one operation, for a client to follow. It stays valid when the table forgets the operation.
type Feed struct {
	entry  *Entry        // nil if the operation is known only from its processes
	result runner.Result // in that case
}

// Feed returns the feed of the operation with that OID, which may be finished or still wait for a set-up.
func (t *Table) Feed(oid string) (Feed, error) {
	if job := t.jobs.Find(oid); job != nil {
		return Feed{entry: job.Value}, nil
	}
	result, err := t.Find(oid)
	if err != nil {
		return Feed{}, err
	}
	if result.Status == runner.Running {
		return Feed{}, fault.Errorf("another program has started the operation %s, and only that gets its events", oid).
			Kind(ErrForeign).WithHint("its output is at /epkg/operations/%s/log", oid)
	}
	return Feed{result: result}, nil
}

// Events yields the operation's progress and output, until it or ctx is done.
func (f Feed) Events(ctx context.Context) iter.Seq[runner.Event] {
	return func(yield func(runner.Event) bool) {
		if f.entry == nil {
			return
		}
		select {
		case <-f.entry.launched:
		case <-ctx.Done():
			return
		}
		if f.entry.launchErr == nil {
			f.entry.Events(ctx)(yield)
		}
	}
}

// Result returns how the operation has ended. Call it once Events has come to its end.
func (f Feed) Result() runner.Result {
	if f.entry == nil {
		return f.result
	}
	if err := f.entry.waitForLaunch(); err != nil {
		result := f.entry.unlaunched(runner.Failed)
		result.Error = err.Error()
		return result
	}
	return f.entry.Result()
}
