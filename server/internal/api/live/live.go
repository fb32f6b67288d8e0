// Package live serves the protocol of live clients: JSON-RPC calls at /jrpc, and
// a websocket at /ws that pushes every change. docs/clients.md is its reference.
package live

import (
	"cmp"
	"net/http"
	"os"
	"time"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/admission"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/web"
)

type api struct {
	*service.Service
	started    time.Time
	host       string
	dispatcher *jsonrpc.Dispatcher[credential]
	actions    *jobs.Table[*action]
	hub        hub
}

// Routes returns the protocol's routes, and has the service's changes pushed to their clients.
func Routes(s *service.Service) []service.Route {
	a := &api{Service: s, started: time.Now(), actions: newActionTable()}
	a.host, _ = os.Hostname() // only for show
	a.dispatcher = &jsonrpc.Dispatcher[credential]{
		Methods:     a.methodTable(),
		Manual:      "clients",
		Admit:       a.admit,
		Codes:       errorCodes,
		DefaultCode: codeFailed,
		EncodeError: encodeError,
		Logger:      s.Logger,
	}

	s.State.Observe(a.pushState)
	s.Journal.Observe(a.pushLog)
	s.Supervisor.Changed = a.pushLock
	return []service.Route{
		{Pattern: "POST /jrpc", Need: access.Open, Handle: a.post}, // each method has a need of its own
		{Pattern: "GET /ws", Need: access.Read, Handle: a.socket},
	}
}

func (a *api) methodTable() map[string]jsonrpc.Method[credential] {
	// The supervisor's methods pass its lock, which has its own rule for who may lift it.
	supervise := access.Need{Role: keys.Admin}
	return map[string]jsonrpc.Method[credential]{
		"login":              jsonrpc.NewMethod(access.Open, a.login),
		"logout":             jsonrpc.NewMethod(access.Read, a.logout),
		"set_token_readonly": jsonrpc.NewMethod(access.Read, a.setTokenReadOnly),
		"test":               jsonrpc.NewMethod(access.Read, a.test),
		"state":              jsonrpc.NewMethod(access.Read, a.state),
		"state_all":          jsonrpc.NewMethod(access.Read, a.stateAll),
		"log_get":            jsonrpc.NewMethod(access.Read, a.logGet),
		"result":             jsonrpc.NewMethod(access.Read, a.result),
		"run":                jsonrpc.NewStrictMethod(access.Run, a.run),
		"action":             jsonrpc.NewStrictMethod(access.Run, a.action),
		"action_toggle":      jsonrpc.NewStrictMethod(access.Run, a.actionToggle),
		"kill":               jsonrpc.NewStrictMethod(access.Run, a.kill),
		"terminate":          jsonrpc.NewStrictMethod(access.Run, a.terminate),
		"reload_clients":     jsonrpc.NewMethod(access.Change, a.reloadClients),
		"supervisor_lock":    jsonrpc.NewStrictMethod(supervise, a.supervisorLock),
		"supervisor_unlock":  jsonrpc.NewMethod(supervise, a.supervisorUnlock),
		"supervisor_message": jsonrpc.NewStrictMethod(supervise, a.supervisorMessage),
	}
}

// credential is what a call has shown, and whose it is.
type credential struct {
	secret string         // the parameter k, or else the request's bearer token
	caller *access.Caller // nil if the method needs no role
	trust  func()         // exempts the request from the limits on anonymous ones
}

func (a *api) post(w http.ResponseWriter, r *http.Request, _ *access.Caller) error {
	bearer := credential{secret: web.Bearer(r), trust: func() { admission.Trust(r.Context()) }}
	return a.dispatcher.Handler(bearer).PostWithKeys(w, r, a.Auth.RecognizesIn)
}

func (a *api) admit(bearer credential, call jsonrpc.Call) (credential, error) {
	var p keyParam
	if err := jsonrpc.Decode(call.Params, &p); err != nil {
		return credential{}, err
	}
	secret := cmp.Or(p.Key, bearer.secret)
	if call.Need == access.Open {
		return credential{secret: secret}, nil
	}

	caller, err := a.Auth.Authenticate(secret)
	if err != nil {
		return credential{}, err
	}
	bearer.trust() // RecognizesIn misses a key that is very new, or written with escapes
	if err := a.Supervisor.Allow(caller, call.Need); err != nil {
		return credential{}, err
	}
	return credential{secret: secret, caller: caller}, nil
}

// acknowledged is the result of a method that has nothing more to tell.
var acknowledged = map[string]bool{"ok": true}
