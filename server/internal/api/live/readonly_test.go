package live_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/server/internal/servertest"
)

const readOnly = 15

func TestOnlyItsKeyRestoresAReadOnlyToken(t *testing.T) {
	r := start(t)
	key := r.NewKey("acme", keys.Admin)
	token, sibling := r.login(key), r.login(key)
	mode := func() any { return must[object](r, token, "test", nil)["aci"].(object)["token_mode"] }
	assert.Equal(t, invalid, r.code(key, "set_token_readonly", nil))
	assert.Equal(t, "normal", mode())

	for _, restoring := range []object{{"k": key, "a": token}, {"u": "acme", "p": key, "a": token}} {
		must[object](r, token, "set_token_readonly", nil)
		for _, params := range []object{
			{"a": token}, {"k": token}, {"k": token, "a": token}, {"u": "acme", "p": token, "a": token}, {"k": sibling, "a": token},
		} {
			assert.Subset(t, must[object](r, "", "login", params), object{"token": token, "mode": "readonly"}, "%v", params)
		}
		assert.NotEqual(t, token, r.admin("login", object{"a": token})["token"], "another key gets its own")
		assert.Equal(t, "readonly", mode())
		assert.Equal(t, readOnly, r.code(token, "reload_clients", nil))
		assert.Zero(t, r.code(sibling, "reload_clients", nil))

		assert.Subset(t, must[object](r, "", "login", restoring), object{"token": token, "mode": "normal"})
		assert.Equal(t, "normal", mode())
		assert.Zero(t, r.code(token, "reload_clients", nil))
	}
}

func TestAReadOnlyTokenOnlyLooksOnEveryRoute(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	token := r.login(r.Key)
	must[object](r, token, "set_token_readonly", nil)
	r.admin("run", object{"i": "hello", "a": "sleep", "u": "waiting-oid"})

	for _, method := range []string{"run", "action", "action_toggle", "kill", "terminate", "supervisor_lock", "supervisor_message"} {
		assert.Equal(t, readOnly, r.code(token, method, nil), method)
	}
	for _, path := range []string{"/epkg/request", "/plugins.add", "/apps/hello/x"} {
		status, _ := r.Do(http.MethodPost, path, token, "{}")
		assert.Equal(t, http.StatusForbidden, status, path)
	}
	assert.Equal(t, []string{"unit:pkg/hello"}, oids(r.pull(token, nil)))
	status, body := r.Do(http.MethodGet, "/epkg/processes", token, "")
	assert.Equal(t, http.StatusOK, status)
	assert.NotContains(t, string(body), "waiting-oid")
}

func TestOpenSocketsFollowTheTokensMode(t *testing.T) {
	r := start(t)
	r.AddPuppet("hello", nil)
	token := r.login(r.Key)
	r.pull(token, nil) // the service has now noticed the package
	states := r.listen(token, all)
	locks := r.Dial("/jsonrpc?k=" + token)
	lock := func() object {
		locks.Send(`{"jsonrpc":"2.0","id":1,"method":"lock","params":{"type":"t","id":"hello","version":"1.0.0"}}`)
		return servertest.Decode[object](t, locks.Next())
	}

	must[object](r, token, "set_token_readonly", nil)
	assert.Subset(t, lock()["error"], object{"code": -32001.0, "message": "the token is read-only"})
	r.admin("run", object{"i": "hello", "a": "sleep", "u": "hidden"})
	pushed := oids(states.pushed())
	assert.Contains(t, pushed, "unit:pkg/hello")
	assert.NotContains(t, pushed, "lvar:op/hidden")

	r.admin("login", object{"a": token})
	require.Contains(t, lock(), "result")
	r.admin("run", object{"i": "hello", "a": "sleep", "u": "shown"})
	assert.Contains(t, oids(states.pushed()), "lvar:op/shown")
}
