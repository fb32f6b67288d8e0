package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
)

const (
	// maxFailures in a row are a crash loop, and the app is not restarted again.
	maxFailures = 5
	// healthyAfter is how long an app must work for its earlier failures to be forgotten.
	healthyAfter = time.Minute
)

// errReplaced is the cause of an attempt's end when the desired state has changed.
// The app is then told that it is disabled, which it is not when the Controller ends.
var errReplaced = errors.New("the desired state has changed")

// desiredState says whether an app should run, and from which package.
// The zero value is for an app that was removed.
type desiredState struct {
	registry.App
	pkg registry.Package
}

// generation rises each time the app is enabled or disabled.
func (d desiredState) generation() int64 { return d.Wish }

// runsSamePackage reports whether both states have the very same package running.
func (d desiredState) runsSamePackage(other desiredState) bool {
	return d.Enabled && other.Enabled &&
		d.pkg.Dir == other.pkg.Dir &&
		bytes.Equal(d.pkg.Headerfile, other.pkg.Headerfile) &&
		maps.Equal(d.pkg.Variant, other.pkg.Variant)
}

// unchangedFrom reports whether d asks for nothing that old did not.
func (d desiredState) unchangedFrom(old desiredState) bool {
	if d.generation() != old.generation() || d.pkg.Version != old.pkg.Version {
		return false
	}
	return !d.Enabled || d.runsSamePackage(old)
}

// previousIsProven reports whether a rollback would return to the commit that last became ready.
func (d desiredState) previousIsProven() bool {
	return d.Proven != "" && d.pkg.Previous != nil && d.pkg.Previous.Commit == d.Proven
}

// A supervisor brings one app to its desired state, and keeps it there.
type supervisor struct {
	*Controller
	name    string
	pending chan desiredState // holds the latest one that run has not taken

	rollbackNote string // set by a rollback, for the status of the next desired state
}

// setDesired replaces any pending state. Only one goroutine calls it, so the send never blocks.
func (s *supervisor) setDesired(desired desiredState) {
	select {
	case <-s.pending:
	default:
	}
	s.pending <- desired
}

// run applies each new desired state until ctx is done, and returns once the app has ended.
func (s *supervisor) run(ctx context.Context) {
	var current desiredState
	stop := func() {}
	for {
		select {
		case <-ctx.Done():
			stop()
			return
		case next := <-s.pending:
			if !s.carryOver(current, next) {
				stop()
				stop = s.apply(ctx, next)
			}
			current = next
		}
	}
}

// carryOver lets the app continue undisturbed under the next state, and reports whether it can.
func (s *supervisor) carryOver(current, next desiredState) bool {
	if next.unchangedFrom(current) {
		return true
	}
	if !next.runsSamePackage(current) {
		return false
	}
	return s.statuses.setGenerationIfActive(s.name, next.generation())
}

// apply starts the app if it is enabled. The function that it returns ends the app, and waits for that.
func (s *supervisor) apply(ctx context.Context, desired desiredState) (stop func()) {
	initial := s.initialStatus(desired)
	s.rollbackNote = ""
	s.updateStatus(func(status *Status) { *status = initial })
	if !desired.Enabled {
		return func() {}
	}

	ctx, cancel := context.WithCancelCause(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.keepRunning(ctx, desired)
	}()
	return func() {
		cancel(errReplaced)
		<-done
	}
}

func (s *supervisor) initialStatus(desired desiredState) Status {
	status := Status{Name: s.name, Version: desired.pkg.Version, Wish: desired.generation()}
	switch {
	case desired.Enabled:
		status.State = Starting
	case desired.Name == "":
		status.State = Removed
	default:
		status.State = Disabled
	}
	if desired.pkg.Commit == desired.Proven { // otherwise a change by the user came before the rollback
		status.Note = s.rollbackNote
	}
	return status
}

// keepRunning runs the app until ctx is done, the user ends it, or it has failed for good.
func (s *supervisor) keepRunning(ctx context.Context, desired desiredState) {
	wasEnabled, err := s.runWithRestarts(ctx, desired)
	if ctx.Err() != nil {
		return
	}

	proven := wasEnabled || desired.Proven == desired.pkg.Commit
	switch {
	case endedByUser(err):
		s.updateStatus(func(status *Status) {
			status.State = Stopped
			status.Step = ""
		})
	case !proven && desired.previousIsProven():
		s.rollBack(ctx, desired, err)
	default:
		s.fail(err)
	}
}

func endedByUser(err error) bool {
	return errors.Is(err, runner.ErrStopped) || errors.Is(err, registry.ErrRemoving) || errors.Is(err, registry.ErrNotFound)
}

// runWithRestarts runs the app, and restarts it while that may help. It returns
// whether any attempt got as far as being enabled, and why there is no further one.
func (s *supervisor) runWithRestarts(ctx context.Context, desired desiredState) (wasEnabled bool, cause error) {
	failures := 0
	for {
		a := &attempt{supervisor: s, desired: desired}
		cause = a.run(ctx)
		if a.wasEnabled() {
			wasEnabled = true
		}
		if a.workedFor > healthyAfter {
			failures = 0
		}
		failures++

		wouldRepeat := !wasEnabled && !errors.Is(cause, errExited) // it did not crash, but failed a step
		if ctx.Err() != nil || endedByUser(cause) || wouldRepeat {
			return wasEnabled, cause
		}
		if failures == maxFailures {
			return wasEnabled, fault.Errorf("gave up after %d failures in a row: %w", maxFailures, cause)
		}

		backoff := s.options.Backoff << (failures - 1)
		s.reportRestart(backoff, cause)
		if err := sleep(ctx, backoff); err != nil {
			return wasEnabled, cause
		}
	}
}

func (s *supervisor) reportRestart(backoff time.Duration, cause error) {
	s.options.Logger.Warn("restarting an app", "package", s.name, "in", backoff, "error", cause)
	s.updateStatus(func(status *Status) {
		status.State = Restarting
		status.Step = ""
		status.Progress = 0
		status.Error = cause.Error()
		status.Restarts++
	})
}

// rollBack returns to the version that worked. The change comes back as the next desired state.
func (s *supervisor) rollBack(ctx context.Context, desired desiredState, cause error) {
	previous := desired.pkg.Previous.Version
	s.rollbackNote = fmt.Sprintf("returned to %s, because %s did not become ready: %v", previous, desired.pkg.Version, cause)
	s.options.Logger.Warn("rolling an app back", "package", s.name, "to", previous, "error", cause)

	request := install.Request{Rollback: []string{s.name}}
	_, err := install.Run(ctx, s.inventory, request, rollbackUI{name: s.name, failedCommit: desired.pkg.Commit})
	if err != nil && ctx.Err() == nil { // the next desired state may cancel ctx before Run returns
		s.rollbackNote = ""
		s.fail(fault.Errorf("%w; and it cannot return to %s: %w", cause, previous, err))
	}
}

// rollbackUI agrees to a rollback unless the user has changed the app meanwhile.
type rollbackUI struct {
	install.Unattended
	name         string
	failedCommit string
}

func (ui rollbackUI) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	for _, step := range plan.Steps {
		if step.Name == ui.name && step.Old != nil && step.Old.Commit == ui.failedCommit {
			return nil
		}
	}
	return registry.ErrStale
}

func (s *supervisor) fail(err error) {
	s.options.Logger.Error("an app has failed", "package", s.name, "error", err)
	s.updateStatus(func(status *Status) {
		status.State = Failed
		status.Error = err.Error()
		status.Hint = fault.Hint(err)
	})
}

func (s *supervisor) updateStatus(change func(*Status)) { s.statuses.update(s.name, change) }

// sleep returns the context's cause if that ends first.
func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(pause):
		return nil
	}
}
