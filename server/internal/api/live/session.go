package live

import (
	"cmp"
	"context"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/state"
)

type credentials struct {
	User     string `json:"u"`
	Password string `json:"p"`
	Token    string `json:"a"`
}

func (a *api) login(_ context.Context, c call) (any, error) {
	var p credentials
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	caller, err := a.identify(p, c.secret)
	if err != nil {
		return nil, err
	}
	// A client that starts again sends its old token too. It keeps that, if it is still good.
	if p.Token != "" {
		if old, err := a.Gate.Authenticate(p.Token); err == nil && old.Name == caller.Name {
			caller = old
		}
	}
	caller = a.Gate.Login(caller)
	return map[string]any{"token": caller.Token, "key": caller.Name, "user": caller.Name, "role": caller.Role, "mode": "normal"}, nil
}

func (a *api) identify(p credentials, key string) (*access.Caller, error) {
	if p.User == "" && p.Password == "" {
		return a.Gate.Authenticate(cmp.Or(key, p.Token))
	}
	caller, err := a.Gate.Authenticate(p.Password)
	if err != nil || headerfile.Key(caller.Name) != headerfile.Key(p.User) {
		return nil, fault.Errorf("the name or the password is wrong").Kind(access.ErrUnauthorized).
			WithHint("u is the name of a key, and p is the key that `gce key add` has printed")
	}
	return caller, nil
}

func (a *api) logout(_ context.Context, c call) (any, error) {
	c.caller.Logout()
	return acknowledged{true}, nil
}

// test never has "cvars", whatever is asked: the JavaScript client passes them to eval.
func (a *api) test(_ context.Context, c call) (any, error) {
	name, role := c.caller.Name, c.caller.Role
	return map[string]any{
		"ok": true, "time": state.Seconds(time.Now()), "uptime": int(time.Since(a.started).Seconds()), "boot_id": a.Boot,
		"system": a.host, "controller": state.Controller, "product_name": "gce", "product_code": "gce", "version": a.Version,
		"log_level":       levelInfo,
		"acl":             map[string]any{"key_id": name, "role": role, "master": role.Includes(keys.Admin)},
		"aci":             map[string]any{"key_id": name, "u": name},
		"supervisor_lock": describeLock(a.Supervisor.Current()),
	}, nil
}
