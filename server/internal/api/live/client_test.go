package live_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

type object = map[string]any

// rig is a service, and the ways of the JavaScript client to talk to it.
type rig struct {
	*servertest.Service
	t testing.TB
}

func start(t *testing.T) rig {
	t.Parallel()
	return rig{servertest.Start(t, server.Options{Version: "1.2.3"}), t}
}

// try makes a call with its key in k, and returns the error's code, or 0.
func (r rig) try(key, method string, params object) (result json.RawMessage, code int) {
	r.t.Helper()
	if params == nil {
		params = object{}
	}
	if key != "" {
		params["k"] = key
	}
	result, failure := r.Call("/jrpc", "", method, params)
	if failure != nil {
		require.NotEmpty(r.t, failure.Message)
		return nil, failure.Code
	}
	return result, 0
}

func (r rig) code(key, method string, params object) int {
	r.t.Helper()
	_, code := r.try(key, method, params)
	return code
}

func must[T any](r rig, key, method string, params object) T {
	r.t.Helper()
	result, code := r.try(key, method, params)
	require.Zero(r.t, code, "%s %v", method, params)
	return servertest.Decode[T](r.t, result)
}

func (r rig) admin(method string, params object) object {
	r.t.Helper()
	return must[object](r, r.Key, method, params)
}

func (r rig) login(key string) (token string) {
	r.t.Helper()
	return must[object](r, key, "login", nil)["token"].(string)
}

func (r rig) pull(key string, params object) []object {
	r.t.Helper()
	return must[[]object](r, key, "state_all", params)
}

func oids(states []object) []string {
	names := []string{}
	for _, state := range states {
		names = append(names, state["oid"].(string))
	}
	return names
}

// newer is the protocol's rule for whether a state replaces the one that is held.
func newer(state, held object) bool {
	if held == nil {
		return true
	}
	a, b := state["ieid"].([]any), held["ieid"].([]any)
	return a[0].(float64) > b[0].(float64) || a[0] == b[0] && a[1].(float64) > b[1].(float64)
}

type event struct {
	Subject string          `json:"s"`
	Data    json.RawMessage `json:"d"`
}

type feed struct {
	*servertest.Socket
	t testing.TB
}

// listen opens a socket, and returns once the subscriptions are in force.
func (r rig) listen(key string, subscriptions ...string) feed {
	r.t.Helper()
	f := feed{r.Dial("/ws?k=" + key), r.t}
	for _, frame := range subscriptions {
		f.say(frame)
	}
	f.drain()
	return f
}

func (f feed) say(frame string) {
	f.Send(frame)
	f.Send("")
}

func (f feed) event() event { return servertest.Decode[event](f.t, f.Next()) }

// drain returns all that the service has queued so far.
func (f feed) drain() (events []event) {
	f.say(`{"s":"ping"}`)
	for e := f.event(); e.Subject != "pong"; e = f.event() {
		events = append(events, e)
	}
	return events
}

// pushed returns the states or log records that the service has queued so far.
func (f feed) pushed() (all []object) {
	for _, e := range f.drain() {
		all = append(all, servertest.Decode[[]object](f.t, e.Data)...)
	}
	return all
}

// await returns the next pushed state or log record that has all these fields.
func (f feed) await(fields object) object {
	f.t.Helper()
	for {
		state, matches := servertest.Decode[[]object](f.t, f.event().Data)[0], true
		for name, want := range fields {
			matches = matches && state[name] == want
		}
		if matches {
			return state
		}
	}
}
