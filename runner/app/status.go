package app

import (
	"context"
	"errors"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/home"
	"github.com/gce-pkg/gce/registry"
)

// ErrNoService is the kind of error for a desired state that no service is there to apply.
var ErrNoService = errors.New("no service is running")

// State is an app's place in its life cycle.
type State string

// The states.
const (
	Disabled   State = "disabled"
	Waiting    State = "waiting" // enabled, and no service has acted on that yet
	Starting   State = "starting"
	Enabled    State = "enabled"
	Restarting State = "restarting" // it has died or hung
	Stopping   State = "stopping"
	Stopped    State = "stopped" // by `pkg stop`, until it is enabled again or the service restarts
	Failed     State = "failed"  // gce has given up, until it is enabled again or the service restarts
	Removed    State = "removed" // its last status
)

// Step is a part of starting an app.
type Step string

// The steps, in order. Only a container has the first and the third.
const (
	StepPull        Step = "pull"
	StepStart       Step = "start"
	StepHealthcheck Step = "healthcheck"
	StepHeartbeat   Step = "heartbeat"
	StepInit        Step = "init"
	StepEnable      Step = "enable"
)

// Status is an app's state, with the details.
type Status struct {
	Name     string `json:"name"`
	Version  string `json:"version,omitempty"` // known to a service only
	State    State  `json:"state"`
	Step     Step   `json:"step,omitempty"` // under way, or the one that failed
	Progress int    `json:"progress"`       // of its init, from 0 to 100
	Restarts int    `json:"restarts"`
	Error    string `json:"error,omitempty"`
	Hint     string `json:"hint,omitempty"`
	Note     string `json:"note,omitempty"` // why this is the previous version again

	// Wish is the generation of the desired state that this status results from.
	// It is comparable with the field of that name in [registry.App].
	Wish int64 `json:"wish"`
}

// Stable reports whether the app is not on its way to another state.
func (s Status) Stable() bool {
	switch s.State {
	case Waiting, Starting, Restarting, Stopping:
		return false
	default:
		return true
	}
}

// Err says why a stable app is not in its desired state, and is nil if it is.
func (s Status) Err(desired registry.App) error {
	switch {
	case desired.Enabled && s.State == Enabled, !desired.Enabled && s.State == Disabled:
		return nil
	case s.State == Failed:
		return fault.Errorf("%s has failed: %s", s.Name, s.Error).WithHint("%s", s.Hint)
	}
	return fault.Errorf("%s was %s meanwhile", s.Name, s.State).WithHint("`gce pkg show %s` shows its status", s.Name)
}

// Statuses returns the status of each app that has ever been enabled, by the key
// of its name. Any process may ask, whether a service is running or not.
func Statuses(ctx context.Context, inventory *registry.Inventory) (map[string]Status, error) {
	apps, err := inventory.Apps(ctx)
	statuses := map[string]Status{}
	if len(apps) == 0 {
		return statuses, err
	}

	reported, _ := readStatusFile(home.Dir(inventory.Home()))
	for _, desired := range apps {
		key := headerfile.Key(desired.Name)
		status, known := reported[key]
		if !known {
			status = unreportedStatus(desired)
		}
		statuses[key] = status
	}
	return statuses, nil
}

// unreportedStatus is the status of an app that no service has acted on.
func unreportedStatus(desired registry.App) Status {
	status := Status{Name: desired.Name, State: Disabled, Wish: desired.Wish}
	if desired.Enabled {
		status.State = Waiting
	}
	return status
}

// Follow reports each status that the home's service gives on the way to a desired
// state, and returns the first stable one. With an error, it returns the last one reported.
func Follow(ctx context.Context, inventory *registry.Inventory, desired registry.App, report func(Status)) (Status, error) {
	const (
		pollInterval = 20 * time.Millisecond
		// Only the wait for the service to begin needs a timeout, since each of its steps has one.
		beginTimeout = 2 * time.Minute
	)
	var last Status
	began := time.Now()
	for {
		statuses, running := readStatusFile(home.Dir(inventory.Home()))
		status, known := statuses[headerfile.Key(desired.Name)]
		hasBegun := status.Wish >= desired.Wish
		switch {
		case !running:
			return last, fault.Errorf("no service is running in this home").
				Kind(ErrNoService).WithHint("start one with `gce serve`")
		case !hasBegun && time.Since(began) > beginTimeout:
			return last, fault.Errorf("the service has not acted on %s within %s", desired.Name, beginTimeout).
				WithHint("the output of `gce serve` may say why")
		case !known: // the app may have been removed
			if _, err := inventory.Get(ctx, desired.Name); err != nil {
				return last, err
			}
		case hasBegun && status.Stable():
			return status, nil
		case hasBegun && status != last:
			last = status
			report(status)
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return last, err
		}
	}
}
