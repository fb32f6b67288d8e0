package server

import (
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gce-pkg/gce/internal/service/keys"
	"github.com/gce-pkg/gce/runner"
	"github.com/gce-pkg/gce/server/internal/access"
)

const anyLook = "/epkg/processes"

func (r rig) login(v visitor) visitor { return r.with(r.core.Auth.Login(r.caller(v)).Token) }

func TestHosts(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	for _, host := range []string{"localhost", "LocalHost:1", "127.0.0.1:7420", "[::1]:7420", "[::1]"} {
		assert.Equal(t, http.StatusOK, r.get(anyLook, "Host", host).status, host)
	}
	for _, host := range []string{"example.com", "localhost.example.com", "127.0.0.1.example.com:7420"} {
		r.get(anyLook, "Host", host, "Origin", "http://"+host).refused(http.StatusForbidden, "forbidden", "Host")
	}
}

func TestOrigins(t *testing.T) {
	t.Parallel()
	const frontEnd = "https://app.example.com"
	r := newRig(t, Options{AllowOrigins: []string{"HTTPS://App.example.com:443/"}})
	preflight := func(origin string) answer {
		return r.with("").do(http.MethodOptions, "/epkg/request", "", "Origin", origin,
			"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
	}
	for _, origin := range []string{"null", "http://localhost:1", "http://app.example.com", frontEnd + ":8443", frontEnd + ".example.org"} {
		for _, a := range []answer{r.get(anyLook, "Origin", origin), preflight(origin)} {
			a.refused(http.StatusForbidden, "forbidden", origin)
			assert.Empty(t, a.header.Get("Access-Control-Allow-Origin"))
		}
	}
	for _, origin := range []string{r.URL, strings.Replace(r.URL, "127.0.0.1", "localhost", 1), frontEnd} {
		assert.Equal(t, http.StatusOK, r.get(anyLook, "Origin", origin).status, origin)
	}

	leave := preflight(frontEnd)
	assert.Equal(t, http.StatusNoContent, leave.status)
	assert.Equal(t, frontEnd, leave.header.Get("Access-Control-Allow-Origin"))
	assert.Equal(t, "authorization", leave.header.Get("Access-Control-Allow-Headers"))
	assert.Contains(t, leave.header.Get("Access-Control-Allow-Methods"), "DELETE")

	// An admitted page still needs a key, and can read that it does.
	keyless := r.with("").get(anyLook, "Origin", frontEnd)
	keyless.refused(http.StatusUnauthorized, "unauthorized", "needs a key")
	assert.Equal(t, frontEnd, keyless.header.Get("Access-Control-Allow-Origin"))
	assert.Equal(t, "Location, Retry-After", keyless.header.Get("Access-Control-Expose-Headers"))
}

func TestKeyInTheAddressIsOnlyForWebsockets(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.with("").get(anyLook+"?k="+r.Key).refused(http.StatusUnauthorized, "unauthorized", "needs a key")
	r.with("").do(http.MethodPost, "/epkg/request?k="+r.Key, `{"package": "puppet"}`, "Upgrade", "websocket").
		refused(http.StatusUnauthorized, "unauthorized", "needs a key")
}

func TestTokenHasItsKeysRole(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	reader := r.login(r.addKey(keys.Read))
	assert.Empty(t, reader.processes())
	reader.request(nil).refused(http.StatusForbidden, "forbidden", "role run")
}

func TestTokenExpires(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{TokenLifetime: 100 * time.Millisecond})
	session := r.login(r.visitor)
	require.Eventually(t, func() bool { return session.get(anyLook).status != http.StatusOK }, testTimeout, pollInterval)
	session.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "token has expired or was revoked")
	assert.Empty(t, r.processes())
}

func TestRevokedKey(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	editor := r.addKey(keys.Run)
	session := r.login(editor)
	waiter := session.requestAside("silent", "sleep")

	r.revoke(keys.Run)
	(<-waiter).refused(http.StatusUnauthorized, "unauthorized", "has expired") // though nobody has called since
	editor.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "not valid")
	session.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "token has expired or was revoked")
	assert.Equal(t, runner.Running, r.get("/epkg/operations/silent").operation(http.StatusOK).Status)

	r.addKey(keys.Run)
	editor.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "not valid")
}

func TestDamagedKeysAdmitOnlyTheServicesOwn(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	editor := r.addKey(keys.Run)
	sound, err := os.ReadFile(r.home.Keys())
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(r.home.Keys(), sound[:len(sound)/2], 0o600))
	editor.get(anyLook).refused(http.StatusUnauthorized, "unauthorized", "cannot be read")
	assert.Empty(t, r.processes())
	require.NoError(t, os.WriteFile(r.home.Keys(), sound, 0o600))
	assert.Empty(t, editor.processes())
}

func TestSupervisorLock(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	editor, owner := r.addKey(keys.Run), r.addKey(keys.Admin)
	wait, open := gate(t)
	waiter := editor.requestAside("earlier", wait, "say=heard")

	require.NoError(t, r.core.Supervisor.Lock(r.caller(owner), access.SameKey, access.SameKey))
	editor.request(nil, "say=hi").refused(http.StatusLocked, "supervisor-lock", "admin has locked")
	assert.Equal(t, "hi", owner.request(nil, "say=hi").text())
	open()
	assert.Equal(t, "heard", (<-waiter).text())

	r.revoke(keys.Admin)
	require.Eventually(t, func() bool { return editor.request(nil).status == http.StatusOK }, testTimeout, pollInterval)
}

func TestLockHoldsForARequestWhoseBodyIsLate(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	editor := r.addKey(keys.Run)
	body, send := io.Pipe()
	answered := make(chan answer, 1)
	go func() { answered <- editor.stream(http.MethodPost, "/epkg/request", body, "Expect", "100-continue") }()
	_, err := io.WriteString(send, `{"package": `) // returns once the handler has asked for the body
	require.NoError(t, err)
	require.NoError(t, r.core.Supervisor.Lock(r.caller(r.visitor), access.AnyAdmin, access.AnyAdmin))
	_, err = io.WriteString(send, `"puppet"}`)
	require.NoError(t, err)
	require.NoError(t, send.Close())
	(<-answered).refused(http.StatusLocked, "supervisor-lock", "locked")
}
