package live

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/runner/app"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
)

const keptActions = 256

func (a *api) action(ctx context.Context, c call) (any, error) {
	var p struct {
		order
		Status *toggle         `json:"s"`
		Value  json.RawMessage `json:"v"` // counts only without s
	}
	if err := jsonrpc.DecodeStrict(c.params, &p); err != nil {
		return nil, err
	}
	if p.Status == nil && (json.Unmarshal(p.Value, &p.Status) != nil || p.Status == nil) {
		return nil, invalid("s: must be 1 or 0")
	}
	act := &action{uuid: cmp.Or(p.UUID, runner.NewOID()), on: bool(*p.Status), started: time.Now(), done: make(chan struct{})}
	if err := headerfile.CheckName(act.uuid); err != nil {
		return nil, invalid("u: %w", err)
	} else if a.Operations.Entry(act.uuid) != nil {
		return nil, uuidInUse(act.uuid)
	}
	work, err := a.plan(ctx, c.caller, p.Item, act)
	if err != nil {
		return nil, err
	}
	kept, err := a.actions.add(act)
	if err != nil {
		return nil, err
	}
	if kept == act {
		a.Go(func() {
			defer close(act.done)
			act.err = work()
			act.ended = time.Now()
		})
	}
	ctx, cancel := p.patience(ctx)
	defer cancel()
	select {
	case <-kept.done:
	case <-ctx.Done():
	}
	return kept.describe(), nil
}

// plan gives act the name of its package, and returns what it has to do.
func (a *api) plan(ctx context.Context, caller *access.Caller, item string, act *action) (work func() error, err error) {
	name, err := packageName(item)
	if err != nil {
		return nil, err
	}
	p, err := a.Inventory.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	if err := a.State.Refresh(ctx); err != nil {
		return nil, err
	}
	act.name = p.Name
	// A package that was an app when it was enabled must still be disabled, not merely stopped.
	switch status, kept := a.Apps.Status(p.Name); {
	case a.State.IsApp(p.Name), kept && status.State != app.Disabled:
		return func() error { return a.setEnabled(a.Life, p.Name, act.on) }, a.Supervisor.Allow(caller, access.Change)
	case act.on:
		return nil, invalid("%s is not an app, so it cannot be enabled", p.Name).WithHint("start it with the method run")
	}
	return func() error {
		_, err := a.Runner.Stop(func(process runner.Process) bool { return headerfile.Key(process.Package) == headerfile.Key(p.Name) })
		return err
	}, nil
}

// setEnabled stores a wish, and waits for its outcome. Each step on the way has its own deadline.
func (a *api) setEnabled(ctx context.Context, name string, enabled bool) error {
	wish, err := a.Apps.Enable(ctx, name, enabled)
	if err != nil {
		return err
	}
	status, err := app.Follow(ctx, a.Inventory, wish, func(app.Status) {}) // clients see the way in pushed state
	if err != nil {
		return err
	}
	return status.Err(wish)
}

// action enables an app, or disables or stops a package.
type action struct {
	uuid, name string
	on         bool
	started    time.Time

	done  chan struct{} // closed once the rest is set
	ended time.Time
	err   error
}

func (act *action) finished() bool {
	select {
	case <-act.done:
		return true
	default:
		return false
	}
}

func (act *action) describe() (r record) {
	switch {
	case !act.finished():
		r = newRecord(act.uuid, act.name, runner.Running, "").timed(act.started, time.Time{})
	case act.err != nil:
		r = newRecord(act.uuid, act.name, runner.Failed, act.err.Error()).timed(act.started, act.ended)
	default:
		r = newRecord(act.uuid, act.name, runner.Completed, "").timed(act.started, act.ended)
	}
	if act.on {
		r.NextStatus = 1
	}
	return r
}

// actions is the latest actions, oldest first. The zero value is empty.
type actions struct {
	mu   sync.Mutex
	kept []*action
}

func (as *actions) find(uuid string) *action {
	as.mu.Lock()
	defer as.mu.Unlock()
	return as.lookUp(uuid)
}

func (as *actions) lookUp(uuid string) *action {
	if i := slices.IndexFunc(as.kept, func(act *action) bool { return headerfile.Key(act.uuid) == headerfile.Key(uuid) }); i >= 0 {
		return as.kept[i]
	}
	return nil
}

// add keeps and returns act, or else returns the same action that was asked for before.
func (as *actions) add(act *action) (*action, error) {
	as.mu.Lock()
	defer as.mu.Unlock()
	if twin := as.lookUp(act.uuid); twin != nil && twin.name == act.name && twin.on == act.on {
		return twin, nil
	} else if twin != nil {
		return nil, uuidInUse(act.uuid)
	}
	if len(as.kept) == keptActions {
		oldest := slices.IndexFunc(as.kept, (*action).finished)
		if oldest < 0 {
			return nil, fault.Errorf("%d actions are under way, which is the limit", keptActions).Kind(operations.ErrBusy).WithHint("try again shortly")
		}
		as.kept = slices.Delete(as.kept, oldest, oldest+1)
	}
	as.kept = append(as.kept, act)
	return act, nil
}

func uuidInUse(uuid string) error {
	return fault.Errorf("the uuid %s belongs to another request", uuid).Kind(runner.ErrOIDInUse).WithHint("choose another, or leave it out")
}
