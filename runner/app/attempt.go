package app

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/process/beat"
	"github.com/gce-pkg/gce/runner"
)

const (
	callTimeout    = 30 * time.Second // for /init and /enabled to answer
	goodbyeTimeout = 5 * time.Second
	missedBeats    = 3 // in a row make an app count as hung
)

// Kinds of error for the end of an attempt.
var (
	errExited     = errors.New("the app has exited")
	errGaveReason = errors.New("the app has said why it cannot work")
)

// An attempt is one life of an app, from its start to the end of its processes.
type attempt struct {
	*keeper
	goal      goal
	in        *Instance
	enabledAt time.Time
	workedFor time.Duration // from then on, not counting the time that it hung
}

func (a *attempt) run(ctx context.Context) (err error) {
	if a.in, err = newInstance(a.goal.pkg); err != nil {
		return err
	}
	if err := a.admit(ctx, a.in); err != nil {
		return err
	}
	defer a.dismiss(a.in)
	a.board.update(a.name, func(s *Status) { s.Version = a.in.Version }) // a folder's Headerfile may have been edited
	deployed := a.deployment()
	start, err := deployed.prepare(ctx, a.environment())
	if err != nil {
		return err
	}
	defer deployed.remove(context.WithoutCancel(ctx))
	a.step(StepStart)
	op, err := a.runner.Start(ctx, runner.Request{Package: a.name, App: start})
	if err != nil {
		return err
	}
	defer op.Stop() //nolint:errcheck // what will not end stays on record, and `ps` lists it

	alive, ended := context.WithCancelCause(ctx)
	defer ended(nil)
	go func() {
		<-op.Done()
		ended(exitCause(op))
	}()
	err = a.live(alive, deployed)
	// A call fails an instant before the end of the process is seen, and the end says more.
	if !errors.Is(err, errGaveReason) && sleep(alive, 100*time.Millisecond) != nil {
		err = context.Cause(alive)
	}
	if errors.Is(err, errReplaced) && !a.enabledAt.IsZero() {
		a.sayGoodbye(context.WithoutCancel(ctx))
	} else if errors.Is(err, runner.ErrStopped) {
		// Before the clean-up, which may take long enough for the user to enable it again.
		a.board.update(a.name, func(s *Status) { s.State = Stopping })
	}
	return fault.Errorf("%w", err).WithHint("`gce pkg logs %s` shows its output", a.name)
}

func (a *attempt) environment() []string {
	return []string{
		"APP_ID=" + a.in.Name,
		"APP_DISPLAY_NAME=" + a.in.Name,
		"APP_VERSION=" + a.in.Version,
		"APP_SECRET=" + a.in.secret,
		"APP_HOST=127.0.0.1",
		"APP_PORT=" + a.in.URL.Port(),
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

// live takes the app through its steps and watches it. It returns why that has ended.
func (a *attempt) live(ctx context.Context, deployed deployment) error {
	if err := deployed.awaitHealthy(ctx); err != nil {
		return fmt.Errorf("%s: %w", StepHealthcheck, err)
	}
	for _, step := range []struct {
		name Step
		pass func(context.Context) error
	}{{StepHeartbeat, a.awaitHeartbeat}, {StepInit, a.initialize}, {StepEnable, a.enable}} {
		a.step(step.name)
		if err := step.pass(ctx); err != nil {
			return fmt.Errorf("%s: %w", step.name, err)
		}
	}
	a.enabledAt = time.Now()
	// First the record: whoever hears "enabled" may update the app, and count on a way back.
	if commit := a.goal.pkg.Commit; commit != a.goal.Proven {
		if err := a.inventory.Prove(ctx, a.name, commit); err != nil {
			a.options.Logger.Warn("cannot record that an app's version works", "package", a.name, "error", err)
		}
	}
	a.board.update(a.name, func(s *Status) { s.State, s.Step, s.Progress, s.Error = Enabled, "", 100, "" })
	a.options.Logger.Info("an app is enabled", "package", a.name, "version", a.in.Version)
	return a.watch(ctx)
}

func (a *attempt) step(step Step) {
	a.board.update(a.name, func(s *Status) { s.Step = step })
}

func (a *attempt) awaitHeartbeat(ctx context.Context) error {
	began := time.Now()
	for {
		err := a.in.heartbeat(ctx, min(a.options.StartTimeout, callTimeout))
		waited := time.Since(began)
		if err == nil {
			return nil
		} else if waited > a.options.StartTimeout {
			return fmt.Errorf("no good answer within %s: %w", a.options.StartTimeout, err)
		}
		// The pause grows with the wait, so it adds only a fraction to any start.
		if err := sleep(ctx, min(max(waited/16, 5*time.Millisecond), time.Second)); err != nil {
			return err
		}
	}
}

func (a *attempt) initialize(ctx context.Context) error {
	// An app may report, even 100, before it has answered the call.
	answered := make(chan error, 1)
	go func() { answered <- a.in.init(ctx) }()
	patience := a.options.InitTimeout
	stalled, overdue := time.NewTimer(patience), time.After(6*patience)
	for progress := 0; answered != nil || progress < 100; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case err := <-answered:
			if answered = nil; err != nil {
				return err
			}
		case <-stalled.C:
			if a.in.misidentified.Load() {
				return fmt.Errorf("stalled at %d%% for %s, and calls in its name were refused for a wrong secret", progress, patience)
			}
			return fmt.Errorf("stalled at %d%% for %s", progress, patience)
		case <-overdue:
			return fmt.Errorf("still at %d%% after %s", progress, 6*patience)
		case <-a.in.reported:
			report := a.in.lastReport()
			if report.progress != progress || report.progress == 0 {
				progress = report.progress
				stalled.Reset(patience)
				a.board.update(a.name, func(s *Status) { s.Progress = progress })
			}
			if report.failure != "" {
				return fault.Errorf("failed at %d%%: %s", progress, report.failure).Kind(errGaveReason)
			}
		}
	}
	return nil
}

func (a *attempt) enable(ctx context.Context) error { return a.in.setEnabled(ctx, true, callTimeout) }

func (a *attempt) watch(ctx context.Context) error {
	for missed := 0; ; {
		err := sleep(ctx, beat.Align(a.options.Heartbeat))
		if missed == 0 {
			a.workedFor = time.Since(a.enabledAt)
		}
		if err != nil {
			return err
		}
		if err := a.in.heartbeat(ctx, max(a.options.Heartbeat, time.Second)); err == nil {
			missed = 0
		} else if missed++; missed == missedBeats {
			return fmt.Errorf("%s: missed %d times in a row: %w", StepHeartbeat, missed, err)
		}
	}
}

// sayGoodbye tells an app that it is disabled. It is ended whatever it answers.
func (a *attempt) sayGoodbye(ctx context.Context) {
	a.board.update(a.name, func(s *Status) { s.State = Stopping })
	if err := a.in.setEnabled(ctx, false, goodbyeTimeout); err != nil {
		a.options.Logger.Warn("an app did not take being disabled well", "package", a.name, "error", err)
	}
}
