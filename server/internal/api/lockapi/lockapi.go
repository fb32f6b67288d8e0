// Package lockapi serves the lock API at /jsonrpc: locks on packages, and
// installs and uninstalls that report through events. docs/lock-api.md is its reference.
package lockapi

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/service"
)

type api struct {
	*service.Service
	methods    map[string]method
	operations operationTable
	sessions   sessionTable
}

// Routes returns the protocol's routes.
func Routes(s *service.Service) []service.Route {
	a := &api{Service: s}
	a.methods = a.methodTable()
	s.Go(a.announceReady)
	return []service.Route{
		{Pattern: "POST /jsonrpc", Need: access.Look, Handle: a.post, Early: true},
		{Pattern: "GET /jsonrpc", Need: access.Look, Handle: a.socket, Early: true},
	}
}

type method struct {
	need  access.Need
	do    func(context.Context, *exchange, json.RawMessage) (any, error)
	early bool // it works while the service recovers
}

func (a *api) methodTable() map[string]method {
	return map[string]method{
		"register":    {need: access.Look, do: withParams(a.register), early: true},
		"unregister":  {need: access.Look, do: withParams(a.unregister), early: true},
		"getList":     {need: access.Look, do: withParams(a.getList)},
		"getLockInfo": {need: access.Look, do: withParams(a.getLockInfo)},
		"getProgress": {need: access.Look, do: withParams(a.getProgress)},
		"lock":        {need: access.Run, do: withParams(a.lock)},
		"unlock":      {need: access.Run, do: withParams(a.unlock)},
		"install":     {need: access.Change, do: withParams(a.install)},
		"uninstall":   {need: access.Change, do: withParams(a.uninstall)},
		"cancel":      {need: access.Change, do: withParams(a.cancel)},
	}
}

func withParams[P any](do func(context.Context, *exchange, P) (any, error)) func(context.Context, *exchange, json.RawMessage) (any, error) {
	return func(ctx context.Context, x *exchange, raw json.RawMessage) (any, error) {
		var params P
		if err := jsonrpc.Decode(raw, &params); err != nil {
			return nil, err
		}
		return do(ctx, x, params)
	}
}

// An exchange is one message, which may be a batch, and its reply.
type exchange struct {
	caller  *access.Caller
	session *session      // nil for a POST
	replied chan struct{} // operations wait for it, so that no event overtakes its handle
}

func (a *api) post(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	x := &exchange{caller: caller, replied: make(chan struct{})}
	defer close(x.replied)
	if err := a.handler(x).Post(w, r); err != nil {
		return err
	}
	_ = http.NewResponseController(w).Flush() // a client that has left cannot be told
	return nil
}

func (a *api) handler(x *exchange) jsonrpc.Handler {
	return func(ctx context.Context, name string, params json.RawMessage) (any, *jsonrpc.Error) {
		name = name[strings.LastIndexByte(name, '.')+1:] // less a prefix such as "LISA.1."
		result, err := a.dispatch(ctx, x, name, params)
		if err != nil {
			return nil, a.explain(name, err)
		}
		return result, nil
	}
}

func (a *api) dispatch(ctx context.Context, x *exchange, name string, params json.RawMessage) (any, error) {
	m, known := a.methods[name]
	if !known {
		return nil, fault.Errorf("there is no method %.80q", name).Kind(errNoMethod).WithHint("`gce man lock-api` lists the methods")
	}
	if err := a.Supervisor.Allow(x.caller, m.need); err != nil {
		return nil, err
	}
	if !m.early && !a.isReady() {
		return nil, fault.Errorf("the service is still starting").Kind(errInitializing).WithHint("wait for an %s event", eventName)
	}
	return m.do(ctx, x, params)
}

func (a *api) isReady() bool {
	select {
	case <-a.Ready:
		return true
	default:
		return false
	}
}
