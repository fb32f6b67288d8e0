package live

import (
	"context"
	"encoding/json"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/state"
)

// selectionParams is the parameters by which a pull selects items.
type selectionParams struct {
	Types  stringList `json:"p"`
	Groups stringList `json:"g"`
}

func (p selectionParams) filter() filter { return filter{Types: p.Types, Groups: p.Groups} }

// An itemEncoder returns an item in its brief or its full form.
type itemEncoder func(*state.Item) []byte

func (a *api) stateAll(ctx context.Context, c credential, p selectionParams) (any, error) {
	return a.pull(ctx, c.caller, p.filter(), (*state.Item).Full)
}

type stateParams struct {
	selectionParams
	Item string `json:"i"`
	Full flag   `json:"full"`
}

func (a *api) state(ctx context.Context, c credential, p stateParams) (any, error) {
	if p.Item == "" && p.Types == nil {
		return nil, fault.Errorf("state needs an item (i) or a type (p)").Kind(errNoItem).WithHint("state_all returns all items")
	}
	encode := (*state.Item).Brief
	if p.Full {
		encode = (*state.Item).Full
	}
	if p.Item == "" {
		return a.pull(ctx, c.caller, p.filter(), encode)
	}

	name, err := packageName(p.Item)
	if err != nil {
		return nil, err
	}
	a.State.RefreshFiles(name)
	states, err := a.pull(ctx, c.caller, filter{Types: p.Types, Items: stringList{p.Item}}, encode)
	if err != nil {
		return nil, err
	}
	if len(states) == 0 || p.Item == wildcard {
		return nil, fault.Errorf("there is no item %.120q", p.Item).
			Kind(errNoItem).WithHint("a package is %s", state.UnitOID("NAME"))
	}
	return states[0], nil
}

// pull refreshes first, so that a script sees the change that it has just made on the command line.
func (a *api) pull(ctx context.Context, caller *access.Caller, f filter, encode itemEncoder) ([]json.RawMessage, error) {
	if err := a.State.Refresh(ctx); err != nil {
		return nil, err
	}
	states := []json.RawMessage{}
	for _, item := range a.State.Items() {
		if maySee(caller, item) && f.matches(item) {
			states = append(states, encode(item))
		}
	}
	return states, nil
}

func (a *api) pushState(item *state.Item) {
	a.hub.publish(
		func(c *client) bool { return c.items != nil && maySee(c.caller, item) && c.items.matches(item) },
		// Always the full form: a client drops the pull that has the same IEID.
		func() []byte { return event("state", []json.RawMessage{item.Full()}) },
	)
}

func maySee(caller *access.Caller, item *state.Item) bool {
	return !item.Secret() || caller.Current().Role.Includes(keys.Run)
}
