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

type loginParams struct {
	User     string `json:"u"`
	Password string `json:"p"`
	Token    string `json:"a"` // a client sends it when it starts again, and to leave read-only mode
}

func (a *api) login(_ context.Context, c credential, p loginParams) (any, error) {
	caller, err := a.identify(p, c.secret)
	if err != nil {
		return nil, err
	}
	caller = a.Auth.Resume(caller, p.Token)
	return map[string]any{
		"token": caller.Token,
		"key":   caller.Name,
		"user":  caller.Name,
		"role":  caller.Role,
		"mode":  tokenMode(caller),
	}, nil
}

func (a *api) identify(p loginParams, secret string) (*access.Caller, error) {
	if p.User == "" && p.Password == "" {
		return a.Auth.Authenticate(cmp.Or(secret, p.Token))
	}
	caller, err := a.Auth.Authenticate(p.Password)
	if err != nil || headerfile.Key(caller.Name) != headerfile.Key(p.User) {
		return nil, fault.Errorf("the name or the password is wrong").Kind(access.ErrUnauthorized).
			WithHint("u is the name of a key, and p is the key that `gce key add` has printed")
	}
	return caller, nil
}

func tokenMode(caller *access.Caller) string {
	if caller.ReadOnly() {
		return "readonly"
	}
	return "normal"
}

func (a *api) logout(_ context.Context, c credential, _ struct{}) (any, error) {
	c.caller.Logout()
	return acknowledged, nil
}

func (a *api) setTokenReadOnly(_ context.Context, c credential, _ struct{}) (any, error) {
	if c.caller.Token == "" {
		return nil, jsonrpc.Invalid("k: only a token can be made read-only, and this is a key").
			WithHint("call login to get a token")
	}
	c.caller.SetReadOnly()
	return acknowledged, nil
}

// test never has "cvars", whatever is asked: the JavaScript client passes them to eval.
func (a *api) test(_ context.Context, c credential, _ struct{}) (any, error) {
	caller := c.caller
	return map[string]any{
		"ok":              true,
		"time":            state.Seconds(time.Now()),
		"uptime":          int(time.Since(a.started).Seconds()),
		"boot_id":         a.Boot,
		"system":          a.host,
		"controller":      state.Controller,
		"product_name":    "gce",
		"product_code":    "gce",
		"version":         a.Version,
		"log_level":       levelInfo,
		"acl":             map[string]any{"key_id": caller.Name, "role": caller.Role, "master": caller.Role.Includes(keys.Admin)},
		"aci":             map[string]any{"key_id": caller.Name, "u": caller.Name, "token_mode": tokenMode(caller)},
		"supervisor_lock": describeLock(a.Supervisor.Current()),
	}, nil
}
