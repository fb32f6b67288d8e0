package live

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/manager"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

// The limits.
const (
	maxActiveActions = 256
	keptActions      = 256
)

// A direction is what a client asks an action to do.
type direction int

const (
	turnOff direction = iota
	turnOn
	toggle
)

// An action enables or disables an app, or stops any other package.
type action struct {
	uuid      string
	name      string // of the package
	direction direction
	turnsOn   bool  // what the direction meant when the action began
	err       error // set before its job is finished
}

func (act *action) sameRequest(other *action) bool {
	return act.name == other.name && act.direction == other.direction
}

func newActionTable() *jobs.Table[*action] {
	return jobs.New(jobs.Options[*action]{MaxActive: maxActiveActions, MaxKept: keptActions, Same: (*action).sameRequest})
}

type actionParams struct {
	jobParams
	Status *flag           `json:"s"`
	Value  json.RawMessage `json:"v"` // used only without s
}

func (p actionParams) direction() (direction, error) {
	status := p.Status
	if status == nil {
		if err := json.Unmarshal(p.Value, &status); err != nil || status == nil {
			return 0, jsonrpc.Invalid("s: must be 1 or 0")
		}
	}
	if *status {
		return turnOn, nil
	}
	return turnOff, nil
}

func (a *api) action(ctx context.Context, c credential, p actionParams) (any, error) {
	dir, err := p.direction()
	if err != nil {
		return nil, err
	}
	return a.performAction(ctx, c.caller, p.jobParams, dir)
}

func (a *api) actionToggle(ctx context.Context, c credential, p jobParams) (any, error) {
	return a.performAction(ctx, c.caller, p, toggle)
}

func (a *api) performAction(ctx context.Context, caller *access.Caller, p jobParams, dir direction) (any, error) {
	uuid := cmp.Or(p.UUID, runner.NewOID())
	if err := headerfile.CheckName(uuid); err != nil {
		return nil, jsonrpc.Invalid("u: %w", err)
	}
	if a.Operations.Entry(uuid) != nil {
		return nil, uuidInUse(uuid)
	}
	target, err := a.prepareTarget(ctx, caller, p.Item)
	if err != nil {
		return nil, err
	}

	turnsOn := dir == turnOn || (dir == toggle && !isOn(target))
	job, err := a.startAction(&action{uuid: uuid, name: target.Name, direction: dir, turnsOn: turnsOn}, target)
	if err != nil {
		return nil, err
	}

	ctx, cancel := context.WithTimeout(ctx, p.waitTime())
	defer cancel()
	job.Wait(ctx)
	return actionRecord(job), nil
}

// prepareTarget returns the package that an item names, if the caller may turn it on and off.
func (a *api) prepareTarget(ctx context.Context, caller *access.Caller, item string) (manager.Description, error) {
	name, err := packageName(item)
	if err != nil {
		return manager.Description{}, err
	}
	target, err := a.Manager.Describe(ctx, name)
	if err != nil {
		return manager.Description{}, err
	}
	if target.ManagedAsApp() {
		if err := a.Supervisor.Allow(caller, access.Change); err != nil {
			return manager.Description{}, err
		}
	}
	// Clients must hear of a package that was just added before they hear of its change.
	if err := a.State.Refresh(ctx); err != nil {
		return manager.Description{}, err
	}
	return target, nil
}

// isOn reports whether a toggle turns a package off. A failed app is on, as in the original.
func isOn(d manager.Description) bool {
	if !d.ManagedAsApp() {
		return d.Running
	}
	return d.App.State != app.Disabled && d.App.State != app.Stopped && d.App.State != app.Stopping
}

// startAction returns the job of an action, or that of the same request if it was made before.
func (a *api) startAction(act *action, target manager.Description) (*jobs.Job[*action], error) {
	// A repeated toggle finds the package changed by itself, and must not be refused for that.
	if earlier := a.actions.Find(act.uuid); earlier != nil && earlier.Value.sameRequest(act) {
		return earlier, nil
	}
	if act.turnsOn && !target.ManagedAsApp() {
		return nil, jsonrpc.Invalid("%s is not an app, so it cannot be enabled", act.name).
			WithHint("start it with the method run")
	}

	job, isNew, err := a.actions.Add(act.uuid, act)
	if errors.Is(err, jobs.ErrIDInUse) {
		return nil, uuidInUse(act.uuid)
	}
	if err != nil {
		return nil, fault.Errorf("%d actions are under way, which is the limit", maxActiveActions).
			Kind(err).WithHint("try again shortly")
	}
	if isNew {
		a.Go(func() {
			act.err = a.switchPackage(target, act.turnsOn)
			a.actions.Finish(job)
		})
	}
	return job, nil
}

// switchPackage returns once a package is on or off. Each step on the way has its own deadline.
func (a *api) switchPackage(target manager.Description, on bool) error {
	if !target.ManagedAsApp() {
		_, err := a.Manager.StopPackages(target.Name)
		return err
	}
	outcome, err := a.Manager.SetEnabled(a.Life, target.Name, on, func(app.Status) {}) // progress is pushed as state
	if err != nil {
		return err
	}
	if outcome.Deferred {
		return fault.Errorf("the service is stopping; the next one will act on this")
	}
	return outcome.Failure
}

func actionRecord(job *jobs.Job[*action]) record {
	act := job.Value
	ended := job.Ended()

	var r record
	switch {
	case ended.IsZero():
		r = newRecord(act.uuid, act.name, runner.Running)
	case act.err != nil:
		r = newRecord(act.uuid, act.name, runner.Failed)
		r.Err = act.err.Error()
	default:
		r = newRecord(act.uuid, act.name, runner.Completed)
	}
	r.setTimes(job.Started, ended)
	if act.turnsOn {
		r.NextStatus = 1
	}
	return r
}

func uuidInUse(uuid string) error {
	return fault.Errorf("the uuid %s belongs to another request", uuid).
		Kind(runner.ErrOIDInUse).WithHint("choose another, or leave it out")
}
