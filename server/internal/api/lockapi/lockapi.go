// Package lockapi serves the lock API at /jsonrpc: locks on packages, and
// installs and uninstalls that report through events. docs/clients.md is its reference.
package lockapi

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jobs"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
	"github.com/gce-pkg/gce/server/internal/service"
	"github.com/gce-pkg/gce/server/internal/socket"
)

type api struct {
	*service.Service
	dispatcher *jsonrpc.Dispatcher[*exchange]
	jobs       *jobs.Table[*job] // by the name of their package, which may have one at a time
	sessions   sessionTable
}

// Routes returns the protocol's routes.
func Routes(s *service.Service) []service.Route {
	a := &api{Service: s}
	a.dispatcher = &jsonrpc.Dispatcher[*exchange]{
		Methods:     a.methodTable(),
		Manual:      "clients",
		Admit:       a.admit,
		Codes:       errorCodes,
		DefaultCode: jsonrpc.CodeInternal,
		EncodeError: encodeError,
		Logger:      s.Logger,
	}
	a.jobs = jobs.New(jobs.Options[*job]{
		MaxActive: maxJobs,
		OnFinish:  func(j *job) { a.sessions.publish(j.lastEvent) },
	})
	s.Go(a.announceReady)
	return []service.Route{
		{Pattern: "POST /jsonrpc", Need: access.Read, Handle: a.post, Early: true},
		{Pattern: "GET /jsonrpc", Need: access.Read, Handle: a.socket, Early: true},
	}
}

func (a *api) methodTable() map[string]jsonrpc.Method[*exchange] {
	return map[string]jsonrpc.Method[*exchange]{
		"register":    jsonrpc.NewMethod(access.Read, a.register),
		"unregister":  jsonrpc.NewMethod(access.Read, a.unregister),
		"getList":     jsonrpc.NewMethod(access.Read, a.getList),
		"getLockInfo": jsonrpc.NewMethod(access.Read, a.getLockInfo),
		"getProgress": jsonrpc.NewMethod(access.Read, a.getProgress),
		"lock":        jsonrpc.NewMethod(access.Run, a.lock),
		"unlock":      jsonrpc.NewMethod(access.Run, a.unlock),
		"install":     jsonrpc.NewMethod(access.Change, a.install),
		"uninstall":   jsonrpc.NewMethod(access.Change, a.uninstall),
		"cancel":      jsonrpc.NewMethod(access.Change, a.cancel),
	}
}

// An exchange is one message, which may be a batch, and its reply.
type exchange struct {
	caller  *access.Caller
	session *session      // nil for a POST
	replied chan struct{} // jobs wait for it, so that no event overtakes its handle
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

func (a *api) socket(w http.ResponseWriter, r *http.Request, caller *access.Caller) error {
	options := socket.Options{Subprotocols: []string{"notification"}, ReadLimit: jsonrpc.MaxMessageSize}
	s := &session{awaitsReady: !a.isReady()}
	return socket.Serve(a.Service, w, r, caller.Reader(), options, func(ctx context.Context, conn *socket.Conn) {
		s.conn = conn
		a.sessions.add(s)
		defer a.sessions.remove(s)

		for frame := range conn.Frames(ctx) {
			x := &exchange{caller: caller, session: s, replied: make(chan struct{})}
			if reply := a.handler(x).Answer(ctx, frame); reply != nil {
				conn.Send(reply)
			}
			close(x.replied)
			if a.isReady() {
				a.sessions.sendReadyTo(s) // it may have subscribed too late for announceReady
			}
		}
		if a.Life.Err() != nil {
			a.waitForJobs() // for their last events
		}
	})
}

func (a *api) handler(x *exchange) jsonrpc.Handler {
	dispatch := a.dispatcher.Handler(x)
	return func(ctx context.Context, name string, params json.RawMessage) (any, *jsonrpc.Error) {
		return dispatch(ctx, withoutPrefix(name), params)
	}
}

// withoutPrefix removes a prefix such as "LISA.1." from a method's name.
func withoutPrefix(name string) string {
	return name[strings.LastIndexByte(name, '.')+1:]
}

func (a *api) admit(x *exchange, call jsonrpc.Call) (*exchange, error) {
	if err := a.Supervisor.Allow(x.caller.Current(), call.Need); err != nil {
		return nil, err
	}
	worksDuringRecovery := call.Method == "register" || call.Method == "unregister"
	if !worksDuringRecovery && !a.isReady() {
		return nil, fault.Errorf("the service is still starting").
			Kind(errInitializing).WithHint("wait for an %s event", eventName)
	}
	return x, nil
}

func (a *api) isReady() bool {
	select {
	case <-a.Ready:
		return true
	default:
		return false
	}
}
