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

// ErrNoService is the kind of error for a wish that no service is there to carry out.
var ErrNoService = errors.New("no service is running")

// State is where an app stands.
type State string

// The states.
const (
	Disabled   State = "disabled"
	Waiting    State = "waiting" // enabled, and no service has taken that up
	Starting   State = "starting"
	Enabled    State = "enabled"
	Restarting State = "restarting" // it has died or hung
	Stopping   State = "stopping"
	Stopped    State = "stopped" // by `pkg stop`, until it is enabled again or the service restarts
	Failed     State = "failed"  // gce has given up, until the same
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

// Status is how an app stands.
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
	Wish     int64  `json:"wish"`           // the registry.App's that this answers
}

// Settled reports whether the app stays as it is unless something happens.
func (s Status) Settled() bool {
	return s.State != Waiting && s.State != Starting && s.State != Restarting && s.State != Stopping
}

// Err says why a settled app is not as it was wished, and is nil if it is.
func (s Status) Err(wish registry.App) error {
	switch {
	case wish.Enabled && s.State == Enabled, !wish.Enabled && s.State == Disabled:
		return nil
	case s.State == Failed:
		return fault.Errorf("%s has failed: %s", s.Name, s.Error).WithHint("%s", s.Hint)
	}
	return fault.Errorf("%s was %s meanwhile", s.Name, s.State).WithHint("`gce pkg show %s` tells how it stands", s.Name)
}

// Statuses returns how the apps stand that have ever been enabled, by the key
// of their names. Any process may ask, whether a service is running or not.
func Statuses(ctx context.Context, inventory *registry.Inventory) (map[string]Status, error) {
	wishes, err := inventory.Apps(ctx)
	statuses := map[string]Status{}
	if len(wishes) == 0 {
		return statuses, err
	}
	reported, _ := readBoard(home.Dir(inventory.Home()))
	for _, wish := range wishes {
		status, known := reported[headerfile.Key(wish.Name)]
		if !known {
			if status = (Status{Name: wish.Name, State: Disabled, Wish: wish.Wish}); wish.Enabled {
				status.State = Waiting
			}
		}
		statuses[headerfile.Key(wish.Name)] = status
	}
	return statuses, nil
}

// Follow reports each status that the home's service gives for a wish, and returns the outcome.
func Follow(ctx context.Context, inventory *registry.Inventory, wish registry.App, report func(Status)) (Status, error) {
	// Once the service has taken the wish up, each of its steps has a deadline.
	const pause, takeUp = 20 * time.Millisecond, 2 * time.Minute
	for last, began := (Status{}), time.Now(); ; {
		statuses, running := readBoard(home.Dir(inventory.Home()))
		status, known := statuses[headerfile.Key(wish.Name)]
		switch {
		case !running:
			return last, fault.Errorf("no service is running in this home").Kind(ErrNoService).WithHint("start one with `gce serve`")
		case status.Wish < wish.Wish && time.Since(began) > takeUp:
			return last, fault.Errorf("the service has not turned to %s within %s", wish.Name, takeUp).WithHint("the output of `gce serve` may say why")
		case !known:
			if _, err := inventory.Get(ctx, wish.Name); err != nil {
				return last, err
			}
		case status.Wish >= wish.Wish && status.Settled():
			return status, nil
		case status.Wish >= wish.Wish && status != last:
			last = status
			report(status)
		}
		if err := sleep(ctx, pause); err != nil {
			return last, err
		}
	}
}
