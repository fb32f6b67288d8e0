package live_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server"
	"github.com/gce-pkg/gce/server/internal/api/live"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

const (
	notFound = 1
	denied   = 2
	invalid  = 11
	exists   = 12
)

func TestTheJavaScriptClientsConversation(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	post := func(format string, args ...any) object {
		status, body := r.Do(http.MethodPost, "/jrpc", "", fmt.Sprintf(format, args...))
		require.Equal(t, http.StatusOK, status)
		reply := servertest.Decode[object](t, body)
		require.NotContains(t, reply, "error")
		return reply
	}
	session := post(`{"jsonrpc":"2.0","method":"login","params":{"u":"acme","p":%q},"id":1}`, r.NewKey("acme", keys.Run))["result"].(object)
	token := session["token"].(string)
	assert.Regexp(t, `^token:\w+$`, token, "it goes into an address unescaped")
	assert.Equal(t, "acme", session["user"])
	assert.NotContains(t, session, "api_version")

	states := post(`{"jsonrpc":"2.0","method":"state_all","params":{"k":%q},"id":2}`, token)["result"].([]any)
	require.Len(t, states, 1)
	assert.Subset(t, states[0], object{"oid": "unit:pkg/hello", "full_id": "pkg/hello", "status": 0.0, "nstatus": 0.0, "value": "1.0.0", "nvalue": "1.0.0"})
	info := post(`{"jsonrpc":"2.0","method":"test","params":{"icvars":1,"k":%q},"id":3}`, token)["result"].(object)
	assert.InDelta(t, time.Now().Unix(), info["time"], 60)
	assert.Subset(t, info, object{"ok": true, "version": "1.2.3", "supervisor_lock": nil})
	assert.NotContains(t, info, "cvars")
	assert.IsType(t, []any{}, post(`{"jsonrpc":"2.0","method":"log_get","params":{"l":20,"n":200,"k":%q},"id":4}`, token)["result"])

	f := r.listen(token+"&buf_ttl=0.1&client_id=x", `{"s":"state"}`, `{"s":"log","l":20}`)
	uuid := post(`{"jsonrpc":"2.0","method":"run","params":{"i":"hello","a":"sleep","k":%q},"id":5}`, token)["result"].(object)["uuid"]
	assert.True(t, newer(f.await(object{"oid": "unit:pkg/hello", "status": 1.0}), states[0].(object)))
	stop := post(`{"jsonrpc":"2.0","method":"action","params":{"i":"unit:pkg/hello","v":0,"k":%q},"id":6}`, token)["result"].(object)["uuid"]
	for uuid, want := range map[any]string{uuid: "terminated", stop: "completed"} {
		servertest.Eventually(t, "it has finished", func() bool {
			record := post(`{"jsonrpc":"2.0","method":"result","params":{"u":%q,"k":%q},"id":7}`, uuid, token)["result"].(object)
			return record["finished"] == true && assert.Equal(t, want, record["status"])
		})
	}
	f.await(object{"oid": "unit:pkg/hello", "status": 0.0})

	post(`{"jsonrpc":"2.0","method":"logout","params":{"k":%q},"id":8}`, token)
	_, status := f.Rest()
	assert.Equal(t, websocket.StatusPolicyViolation, status)
	assert.Equal(t, denied, r.code(token, "test", nil))
}

func TestEveryMethodNeedsItsRole(t *testing.T) {
	r := start(t)
	type rule struct {
		role   keys.Role
		locked bool // the supervisor's lock holds it
	}
	rules := map[string]rule{
		"login": {keys.Read, false}, "logout": {keys.Read, false}, "test": {keys.Read, false}, "log_get": {keys.Read, false},
		"state": {keys.Read, false}, "state_all": {keys.Read, false}, "result": {keys.Read, false},
		"set_token_readonly": {keys.Read, false}, "action_toggle": {keys.Run, true}, "kill": {keys.Run, true}, "terminate": {keys.Run, true},
		"run": {keys.Run, true}, "action": {keys.Run, true}, "reload_clients": {keys.Admin, true},
		"supervisor_lock": {keys.Admin, true}, "supervisor_unlock": {keys.Admin, true}, "supervisor_message": {keys.Admin, false},
	}
	secrets := map[keys.Role]string{}
	for _, role := range []keys.Role{keys.Read, keys.Run, keys.Admin} {
		secrets[role] = r.NewKey(string(role), role)
	}
	require.Len(t, live.Methods(), len(rules))
	for _, method := range live.Methods() {
		rule, known := rules[method]
		require.True(t, known, "say here who may call %s", method)
		assert.Equal(t, denied, r.code("", method, nil), "%s without a key", method)
		assert.Equal(t, denied, r.code("wrong", method, nil), "%s with a wrong key", method)
		for role, secret := range secrets {
			assert.Equal(t, !role.Includes(rule.role), r.code(secret, method, nil) == denied, "%s as %s", method, role)
		}
		r.admin("supervisor_lock", object{"l": "k", "c": "k"})
		assert.Equal(t, rule.locked, r.code(secrets[keys.Admin], method, nil) == denied, "%s under another's lock", method)
		r.admin("supervisor_unlock", nil)
	}
	assert.Equal(t, 6, r.code(r.Key, "shutdown_core", nil))
}

func TestLogin(t *testing.T) {
	r := start(t)
	key := r.NewKey("acme", keys.Read)
	token := r.login(key)
	again := func(params object) any { return must[object](r, "", "login", params)["token"] }

	assert.Equal(t, token, again(object{"a": token}))
	assert.Equal(t, token, again(object{"u": "acme", "p": key, "a": token}))
	assert.NotEqual(t, "token:dead", again(object{"u": "acme", "p": key, "a": "token:dead"}))
	other := r.login(r.Key)
	assert.NotEqual(t, other, again(object{"u": "acme", "p": key, "a": other}))
	for _, params := range []object{{"a": "token:dead"}, {"u": "other", "p": key}, {"u": "acme"}, {"p": key}, {"u": "acme", "p": "wrong", "a": token}} {
		assert.Equal(t, denied, r.code("", "login", params), "%v", params)
	}
	_, failure := r.Call("/jrpc", token, "test", nil)
	assert.Nil(t, failure, "a bearer token serves as k does")
}

func TestRevokingAKeyEndsItsTokensAndSockets(t *testing.T) {
	r := start(t)
	key := r.NewKey("acme", keys.Run)
	token := r.login(key)
	feeds, bystander := []feed{r.listen(key), r.listen(token)}, r.listen(r.Key)

	r.Revoke("acme")
	for _, f := range feeds {
		_, status := f.Rest()
		assert.Equal(t, websocket.StatusPolicyViolation, status)
	}
	assert.Equal(t, denied, r.code(token, "test", nil))
	_, response, err := websocket.Dial(t.Context(), r.URL+"/ws?k="+token, nil) //nolint:bodyclose // the library closes it
	require.Error(t, err)
	assert.Equal(t, http.StatusUnauthorized, response.StatusCode)
	assert.Empty(t, bystander.drain())
}

func TestATokenExpires(t *testing.T) {
	t.Parallel()
	r := rig{servertest.Start(t, server.Options{TokenLifetime: 50 * time.Millisecond}), t}
	token := r.login(r.Key)
	servertest.Eventually(t, "the token has ended", func() bool { return r.code(token, "test", nil) == denied })
}
