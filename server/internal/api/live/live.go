// Package live serves the protocol of live clients: JSON-RPC calls at /jrpc, and
// a websocket at /ws that pushes every change. docs/live.md is its reference.
package live

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/operations"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

type api struct {
	*service.Service
	started time.Time
	host    string
	methods map[string]method
	hub     hub
	actions actions
}

// Routes returns the protocol's routes, and has the service's changes pushed to their clients.
func Routes(s *service.Service) []service.Route {
	a := &api{Service: s, started: time.Now()}
	a.host, _ = os.Hostname() // only for show
	a.methods = a.methodTable()
	s.State.Observe(a.pushState)
	s.Journal.Observe(a.pushLog)
	s.Supervisor.Changed = a.pushLock
	return []service.Route{
		{Pattern: "POST /jrpc", Need: access.Open, Handle: a.post}, // each method has a need of its own
		{Pattern: "GET /ws", Need: access.Look, Handle: a.socket},
	}
}

type method struct {
	need access.Need
	do   func(context.Context, call) (any, error)
}

// call is one call of a method.
type call struct {
	params json.RawMessage
	secret string         // the parameter k, or else the request's bearer token
	caller *access.Caller // nil if the method needs no role
}

func (a *api) methodTable() map[string]method {
	// The supervisor's methods pass its lock, which has its own rule for who may lift it.
	supervise := access.Need{Role: keys.Admin}
	return map[string]method{
		"login":              {access.Open, a.login},
		"logout":             {access.Look, a.logout},
		"test":               {access.Look, a.test},
		"state":              {access.Look, a.state},
		"state_all":          {access.Look, a.stateAll},
		"log_get":            {access.Look, a.logGet},
		"result":             {access.Look, a.result},
		"run":                {access.Run, a.run},
		"action":             {access.Run, a.action},
		"reload_clients":     {access.Change, a.reloadClients},
		"supervisor_lock":    {supervise, a.supervisorLock},
		"supervisor_unlock":  {supervise, a.supervisorUnlock},
		"supervisor_message": {supervise, a.supervisorMessage},
	}
}

func (a *api) post(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	return jsonrpc.Handler(func(ctx context.Context, name string, params json.RawMessage) (any, *jsonrpc.Error) {
		result, err := a.dispatch(ctx, name, call{params: params, secret: web.Bearer(r)})
		if err != nil {
			return nil, a.explain(name, err)
		}
		return result, nil
	}).Post(w, r)
}

// keyed is the parameter that every method takes.
type keyed struct {
	Key string `json:"k"`
}

func (a *api) dispatch(ctx context.Context, name string, c call) (result any, err error) {
	m, known := a.methods[name]
	if !known {
		return nil, fault.Errorf("there is no method %.80q", name).Kind(errNoMethod).WithHint("`gce man live` lists the methods")
	}
	var p keyed
	if err := jsonrpc.Decode(c.params, &p); err != nil {
		return nil, err
	}
	if p.Key != "" {
		c.secret = p.Key
	}
	if m.need.Role != "" {
		if c.caller, err = a.Gate.Authenticate(c.secret); err != nil {
			return nil, err
		}
	}
	if err := a.Supervisor.Allow(c.caller, m.need); err != nil {
		return nil, err
	}
	return m.do(ctx, c)
}

// acknowledged is the result of a method that has nothing more to tell.
type acknowledged struct {
	OK bool `json:"ok"`
}

var (
	errNoMethod = errors.New("no such method")
	errNoItem   = errors.New("no such item")
)

const codeFailed = 10

var codes = []struct {
	kind error
	code int
}{
	{errNoItem, 1}, {registry.ErrNotFound, 1}, {runner.ErrNoOperation, 1},
	{access.ErrUnauthorized, 2}, {access.ErrForbidden, 2}, {access.ErrMaintenance, 2},
	{errNoMethod, 6},
	{runner.ErrCannotRun, codeFailed}, {runner.ErrClosed, codeFailed}, {context.Canceled, codeFailed},
	{jsonrpc.ErrParams, 11}, {operations.ErrInvalid, 11}, {headerfile.ErrBadName, 11},
	{runner.ErrOIDInUse, 12},
	{operations.ErrBusy, 13},
}

func (a *api) explain(method string, err error) *jsonrpc.Error {
	failure := &jsonrpc.Error{Code: codeFailed, Message: err.Error()}
	if hint := fault.Hint(err); hint != "" {
		failure.Data = map[string]string{"hint": hint}
	}
	for _, known := range codes {
		if errors.Is(err, known.kind) {
			failure.Code = known.code
			return failure
		}
	}
	a.Logger.Error("a call failed", "method", method, "error", err)
	return failure
}

func invalid(format string, args ...any) *fault.Error {
	return fault.Errorf(format, args...).Kind(jsonrpc.ErrParams)
}
