package app

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/tick"
	"github.com/gce-pkg/gce/runner"
)

const (
	callTimeout         = 30 * time.Second // for /init and /enabled to answer
	disableTimeout      = 5 * time.Second
	maxMissedHeartbeats = 3 // in a row; the app then counts as hung
)

// Kinds of error for the end of an attempt.
var (
	errExited  = errors.New("the app has exited")
	errRefused = errors.New("the app reported an error")
)

// An attempt is one try at running an app, from its start to the end of its processes.
type attempt struct {
	*supervisor
	desired   desiredState
	instance  *Instance
	enabledAt time.Time
	workedFor time.Duration // from then on, not counting the time that it hung
}

func (a *attempt) wasEnabled() bool { return !a.enabledAt.IsZero() }

// run starts the app, and returns why it has ended. The error is never nil.
func (a *attempt) run(ctx context.Context) error {
	instance, err := newInstance(a.desired.pkg)
	if err != nil {
		return err
	}
	a.instance = instance
	if err := a.register(ctx, instance); err != nil {
		return err
	}
	defer a.unregister(instance)
	a.updateStatus(func(s *Status) { s.Version = instance.Version }) // a folder's Headerfile may have been edited

	deployed := a.deployment()
	start, err := deployed.prepare(ctx, a.environment())
	if err != nil {
		return err
	}
	defer deployed.remove(context.WithoutCancel(ctx))

	a.setStep(StepStart)
	op, err := a.runner.Start(ctx, runner.Request{Package: a.name, App: start})
	if err != nil {
		return err
	}
	defer op.Stop() //nolint:errcheck // what will not end stays on record, and `ps` lists it

	cause := a.followOperation(ctx, op, deployed)
	if errors.Is(cause, errReplaced) && a.wasEnabled() {
		a.disable(context.WithoutCancel(ctx))
	} else if errors.Is(cause, runner.ErrStopped) {
		// Before the clean-up, which may take long enough for the user to enable it again.
		a.updateStatus(func(s *Status) { s.State = Stopping })
	}
	return fault.Errorf("%w", a.noteConfinement(cause, op)).WithHint("`gce pkg logs %s` shows its output", a.name)
}

// noteConfinement adds to a confined app's own failure. That goes into the message, since an app's status has no hint.
func (a *attempt) noteConfinement(cause error, op *runner.Operation) error {
	isOwnFailure := errors.Is(cause, errExited) || errors.Is(cause, errRefused)
	if !isOwnFailure || !op.Result().Confined {
		return cause
	}
	return fmt.Errorf("%w; it ran confined, and `gce pkg permissions %s` grants more", cause, a.name)
}

// followOperation enables and monitors a started app, and returns why that has ended.
func (a *attempt) followOperation(ctx context.Context, op *runner.Operation, deployed deployment) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		<-op.Done()
		cancel(exitCause(op))
	}()

	err := a.bringUp(ctx, deployed)
	if err == nil {
		a.markEnabled(ctx)
		err = a.monitor(ctx)
	}
	if errors.Is(err, errRefused) {
		return err
	}
	// A call fails an instant before the exit of the process is seen, and the exit explains more.
	if cause := sleep(ctx, 100*time.Millisecond); cause != nil {
		return cause
	}
	return err
}

func (a *attempt) environment() []string {
	return []string{
		"APP_ID=" + a.instance.Name,
		"APP_DISPLAY_NAME=" + a.instance.Name,
		"APP_VERSION=" + a.instance.Version,
		"APP_SECRET=" + a.instance.secret,
		"APP_HOST=127.0.0.1",
		"APP_PORT=" + a.instance.URL.Port(),
		"AA_VERSION=" + ProtocolVersion,
		"NEXTCLOUD_URL=" + a.options.URL,
		"COMPUTE_DEVICE=" + strings.ToUpper(a.options.ComputeDevice),
		"HP_SHARED_KEY=", // inherited, it would make the Python SDK listen on a Unix socket
	}
}

func exitCause(op *runner.Operation) error {
	result := op.Result()
	if result.ExitCode == nil { // it was stopped, or could not be started
		return result.Err
	}
	text := fmt.Sprint("it exited with status ", *result.ExitCode)
	if last := strings.TrimSpace(op.Log().Tail(1)); last != "" {
		text += fmt.Sprintf(", last saying %.200q", last)
	}
	return fault.Errorf("%s", text).Kind(errExited)
}

// bringUp takes a started app through the remaining steps.
func (a *attempt) bringUp(ctx context.Context, deployed deployment) error {
	if err := deployed.awaitHealthy(ctx); err != nil {
		return fmt.Errorf("%s: %w", StepHealthcheck, err)
	}
	if err := a.runStep(ctx, StepHeartbeat, a.awaitHeartbeat); err != nil {
		return err
	}
	if err := a.runStep(ctx, StepInit, a.initialize); err != nil {
		return err
	}
	return a.runStep(ctx, StepEnable, a.enable)
}

func (a *attempt) runStep(ctx context.Context, step Step, run func(context.Context) error) error {
	a.setStep(step)
	if err := run(ctx); err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}

func (a *attempt) markEnabled(ctx context.Context) {
	a.enabledAt = time.Now()
	// The record comes first: whoever sees "enabled" may update the app, and rely on a rollback.
	if commit := a.desired.pkg.Commit; commit != a.desired.Proven {
		if err := a.inventory.MarkReady(ctx, a.name, commit); err != nil {
			a.options.Logger.Warn("cannot record that an app's version works", "package", a.name, "error", err)
		}
	}
	a.updateStatus(func(s *Status) {
		s.State = Enabled
		s.Step = ""
		s.Progress = 100
		s.Error = ""
	})
	a.options.Logger.Info("an app is enabled", "package", a.name, "version", a.instance.Version)
}

func (a *attempt) setStep(step Step) {
	a.updateStatus(func(s *Status) { s.Step = step })
}

func (a *attempt) awaitHeartbeat(ctx context.Context) error {
	began := time.Now()
	for {
		err := a.instance.heartbeat(ctx, min(a.options.StartTimeout, callTimeout))
		waited := time.Since(began)
		if err == nil {
			return nil
		}
		if waited > a.options.StartTimeout {
			return fmt.Errorf("no successful response within %s: %w", a.options.StartTimeout, err)
		}
		// The pause grows with the wait, so it adds only a fraction to any start.
		pause := min(max(waited/16, 5*time.Millisecond), time.Second)
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// initialize calls the app's init, and waits until it has answered and reported 100%.
func (a *attempt) initialize(ctx context.Context) error {
	// An app may report, even 100, before it has answered the call.
	reply := make(chan error, 1)
	go func() { reply <- a.instance.init(ctx) }()

	stallTimeout := a.options.InitTimeout
	totalTimeout := 6 * stallTimeout
	stalled := time.NewTimer(stallTimeout)
	overdue := time.After(totalTimeout)

	answered := false
	progress := 0
	for !answered || progress < 100 {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-reply:
			if err != nil {
				return err
			}
			answered = true
		case <-stalled.C:
			return a.stallError(progress, stallTimeout)
		case <-overdue:
			return fmt.Errorf("still at %d%% after %s", progress, totalTimeout)
		case <-a.instance.reported:
			report := a.instance.lastReport()
			if report.progress != progress || report.progress == 0 {
				progress = report.progress
				stalled.Reset(stallTimeout)
				a.updateStatus(func(s *Status) { s.Progress = progress })
			}
			if report.failure != "" {
				return fault.Errorf("failed at %d%%: %s", progress, report.failure).Kind(errRefused)
			}
		}
	}
	return nil
}

func (a *attempt) stallError(progress int, timeout time.Duration) error {
	if a.instance.sawWrongSecret.Load() {
		return fmt.Errorf("stalled at %d%% for %s, and calls in its name were refused for a wrong secret", progress, timeout)
	}
	return fmt.Errorf("stalled at %d%% for %s", progress, timeout)
}

func (a *attempt) enable(ctx context.Context) error {
	return a.instance.setEnabled(ctx, true, callTimeout)
}

// monitor checks an enabled app's heartbeat until the app hangs or ctx is done.
func (a *attempt) monitor(ctx context.Context) error {
	missed := 0
	for {
		err := sleep(ctx, tick.Align(a.options.Heartbeat))
		if missed == 0 {
			a.workedFor = time.Since(a.enabledAt)
		}
		if err != nil {
			return err
		}

		err = a.instance.heartbeat(ctx, max(a.options.Heartbeat, time.Second))
		if err == nil {
			missed = 0
			continue
		}
		missed++
		if missed == maxMissedHeartbeats {
			return fmt.Errorf("%s: missed %d times in a row: %w", StepHeartbeat, missed, err)
		}
	}
}

// disable tells an app that it is disabled. It is ended whatever it answers.
func (a *attempt) disable(ctx context.Context) {
	a.updateStatus(func(s *Status) { s.State = Stopping })
	if err := a.instance.setEnabled(ctx, false, disableTimeout); err != nil {
		a.options.Logger.Warn("an app returned an error when it was disabled", "package", a.name, "error", err)
	}
}
