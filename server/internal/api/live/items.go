package live

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/state"
)

// selection is the parameters by which a pull selects items.
type selection struct {
	Types  words `json:"p"`
	Groups words `json:"g"`
}

func (a *api) stateAll(ctx context.Context, c call) (any, error) {
	var p selection
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	return a.pull(ctx, c.caller, filter{Types: p.Types, Groups: p.Groups}, (*state.Item).Full)
}

func (a *api) state(ctx context.Context, c call) (any, error) {
	var p struct {
		selection
		Item string `json:"i"`
		Full toggle `json:"full"`
	}
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	form := (*state.Item).Brief
	if p.Full {
		form = (*state.Item).Full
	}
	if p.Item == "" && p.Types == nil {
		return nil, fault.Errorf("state needs an item (i) or a type (p)").Kind(errNoItem).WithHint("state_all returns all items")
	} else if p.Item == "" {
		return a.pull(ctx, c.caller, filter{Types: p.Types, Groups: p.Groups}, form)
	}
	states, err := a.pull(ctx, c.caller, filter{Types: p.Types, Items: words{p.Item}}, form)
	if err != nil {
		return nil, err
	}
	if len(states) == 0 || p.Item == everything {
		return nil, fault.Errorf("there is no item %.120q", p.Item).Kind(errNoItem).WithHint("a package is %s", state.UnitOID("NAME"))
	}
	return states[0], nil
}

// pull catches up first, so that a script sees the change that it has just made on the command line.
func (a *api) pull(ctx context.Context, caller *access.Caller, f filter, form func(*state.Item) []byte) ([]json.RawMessage, error) {
	if err := a.State.Refresh(ctx); err != nil {
		return nil, err
	}
	states := []json.RawMessage{}
	for _, item := range a.State.Items() {
		if maySee(caller, item) && f.matches(item) {
			states = append(states, form(item))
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
	return !item.Secret() || caller.Role.Includes(keys.Run)
}

// packageName reads "NAME", "pkg/NAME" or "unit:pkg/NAME".
func packageName(item string) (string, error) {
	if item == "" {
		return "", invalid("i: must name a package")
	}
	if name, isOID := strings.CutPrefix(item, state.UnitOID("")); isOID {
		return name, nil
	}
	return strings.TrimPrefix(item, state.UnitGroup+"/"), nil
}

// toggle is 1 or 0, in any of the ways that clients write them.
type toggle bool

func (t *toggle) UnmarshalJSON(data []byte) error {
	switch strings.ToLower(strings.Trim(string(data), `"`)) {
	case "1", "true", "on":
		*t = true
	case "0", "false", "off", "null":
		*t = false
	default:
		return invalid("%.40s is neither 1 nor 0", data)
	}
	return nil
}
