package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
	"github.com/gce-pkg/gce/runner"
)

const (
	// A crash loop is this many ends in a row, none of them after steadyAfter of being enabled.
	crashLoop   = 5
	steadyAfter = time.Minute
)

// errReplaced is the cause of an attempt's end when the goal has changed. The
// app is then told that it is disabled, which it is not when the Controller ends.
var errReplaced = errors.New("the goal has changed")

// A goal is what should become of an app. The zero goal is for one that was removed.
type goal struct {
	registry.App
	pkg registry.Package
}

// sameRun reports whether both goals want the very same package running.
func (g goal) sameRun(other goal) bool {
	return g.Enabled && other.Enabled && g.pkg.Dir == other.pkg.Dir && bytes.Equal(g.pkg.Headerfile, other.pkg.Headerfile) &&
		maps.Equal(g.pkg.Variant, other.pkg.Variant)
}

// A keeper looks after one app, and pursues one goal at a time.
type keeper struct {
	*Controller
	name  string
	goals chan goal // holds the latest one that keep has not taken

	note string // from a pursuit that has rolled back, for the next
}

// aim is called by one goroutine alone, so there is room once the old goal is out.
func (k *keeper) aim(g goal) {
	select {
	case <-k.goals:
	default:
	}
	k.goals <- g
}

func (k *keeper) keep(ctx context.Context) {
	var current goal
	abandon := func() {}
	defer func() { abandon() }()
	for {
		var next goal
		select {
		case <-ctx.Done():
			return
		case next = <-k.goals:
		}
		unchanged := next.Wish == current.Wish && next.pkg.Version == current.pkg.Version && (!next.Enabled || next.sameRun(current))
		if unchanged || next.sameRun(current) && k.board.adoptWish(k.name, next.Wish) {
			current = next
			continue
		}
		abandon()
		current, abandon = next, k.begin(ctx, next)
	}
}

// begin turns to a goal, and returns what ends its pursuit.
func (k *keeper) begin(ctx context.Context, g goal) (abandon func()) {
	status := Status{Name: k.name, Version: g.pkg.Version, Wish: g.Wish, State: Disabled}
	if g.pkg.Commit == g.Proven { // or else the user's change came first
		status.Note = k.note
	}
	if k.note = ""; g.Enabled {
		status.State = Starting
	} else if g.Name == "" {
		status.State = Removed
	}
	if k.board.update(k.name, func(s *Status) { *s = status }); !g.Enabled {
		return func() {}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		k.pursue(ctx, g)
	}()
	return func() {
		cancel(errReplaced)
		<-done
	}
}

// pursue keeps an app running until ctx is done, or until there is no point.
func (k *keeper) pursue(ctx context.Context, g goal) {
	proven, err := k.retry(ctx, g)
	switch {
	case ctx.Err() != nil:
	case endedByUser(err):
		k.board.update(k.name, func(s *Status) { s.State, s.Step = Stopped, "" })
	case !proven && g.Proven != "" && g.pkg.Previous != nil && g.pkg.Previous.Commit == g.Proven:
		k.rollBack(ctx, g, err)
	default:
		k.fail(err)
	}
}

func endedByUser(err error) bool {
	return errors.Is(err, runner.ErrStopped) || errors.Is(err, registry.ErrRemoving) || errors.Is(err, registry.ErrNotFound)
}

// retry runs the app again and again, and returns why it has given up. Proven
// is whether this version was ever enabled.
func (k *keeper) retry(ctx context.Context, g goal) (proven bool, err error) {
	proven = g.Proven == g.pkg.Commit
	for ends, everEnabled := 1, false; ; ends++ {
		a := &attempt{keeper: k, goal: g}
		err := a.run(ctx)
		if !a.enabledAt.IsZero() {
			if proven, everEnabled = true, true; a.workedFor > steadyAfter {
				ends = 1
			}
		}
		switch {
		case ctx.Err() != nil, endedByUser(err):
			return proven, err
		case !everEnabled && !errors.Is(err, errExited): // a refusal would only be repeated
			return proven, err
		case ends == crashLoop:
			return proven, fault.Errorf("gave up after %d failures in a row: %w", crashLoop, err)
		}
		pause := k.options.Backoff << (ends - 1)
		k.options.Logger.Warn("restarting an app", "package", k.name, "in", pause, "error", err)
		k.board.update(k.name, func(s *Status) {
			s.State, s.Step, s.Progress, s.Error = Restarting, "", 0, err.Error()
			s.Restarts++
		})
		if sleep(ctx, pause) != nil {
			return proven, err
		}
	}
}

// rollBack returns to the version that worked. The change comes back as the next goal.
func (k *keeper) rollBack(ctx context.Context, g goal, cause error) {
	k.note = fmt.Sprintf("returned to %s, because %s did not become ready: %v", g.pkg.Previous.Version, g.pkg.Version, cause)
	k.options.Logger.Warn("rolling an app back", "package", k.name, "to", g.pkg.Previous.Version, "error", cause)
	_, err := install.Run(ctx, k.inventory, install.Request{Rollback: []string{k.name}}, onlyFrom{commit: g.pkg.Commit, name: k.name})
	if err != nil && ctx.Err() == nil { // that goal may end this pursuit before Run returns
		k.note = ""
		k.fail(fault.Errorf("%w; and it cannot return to %s: %w", cause, g.pkg.Previous.Version, err))
	}
}

// onlyFrom agrees to a rollback unless the user has changed the app meanwhile.
type onlyFrom struct {
	install.Unattended
	name, commit string
}

func (o onlyFrom) ConfirmPlan(_ context.Context, plan *install.Plan) error {
	if slices.ContainsFunc(plan.Steps, func(s install.Step) bool { return s.Name == o.name && s.Old != nil && s.Old.Commit == o.commit }) {
		return nil
	}
	return registry.ErrStale
}

func (k *keeper) fail(err error) {
	k.options.Logger.Error("an app has failed", "package", k.name, "error", err)
	k.board.update(k.name, func(s *Status) { s.State, s.Error, s.Hint = Failed, err.Error(), fault.Hint(err) })
}

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(pause):
		return nil
	}
}
